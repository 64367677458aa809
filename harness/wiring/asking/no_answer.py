"""What ledwire says where it finds no chip to check: a question, or that it does not know the protocol."""

from ....emulators.chips import i2c, pwm
from ....emulators.chips.ws2812 import facts as ws2812_facts
from ....emulators.core.errors import UsageError
from ....emulators.core.facts import Chip
from ....emulators.core.units import plural
from ....emulators.families.chip_file import STEP_COUNTER
from ....traces.model import Channel
from ...common.chips import parts, takes_pwm_at
from ...common.text import listing, printable
from ...replay.connections import Wiring
from ..channels.carried import Leftovers, SignalKind
from ..channels.words import is_named_for_a_family
from ..clues.family import families_on
from ..clues.one_wire import names_are_evidence
from ..clues.strips import may_be_undersampled
from ..guess_board import NoAnswer
from ..guess_pins import free_channels, has_its_required_pins, likeliest_first, with_pins_on
from ..trials import Trials
from .miswiring import hint_for
from .questions import MOST_OFFERED, Unclear, as_offers, check_command, commands_to_choose_from, what_was_seen

_LEAST_TRAFFIC = 24  # edges; with fewer than a dozen pulses, it would be rash to speak of a protocol
_MOST_TRIED_FOR_A_FAMILY = 4  # channels; each takes a trial of every part
# So that neither PWM nor one candidate takes up all of the commands that are offered.
_MOST_PWM_OFFERS = MOST_OFFERED // 2
_MOST_CHANNELS_FOR_A_PIN = 2


def question(nothing: NoAnswer) -> UsageError:
    if nothing.seen.ambiguity is not None and not nothing.candidates:
        return nothing.seen.ambiguity
    return Unclear(_Explanation(nothing).text())


class _Explanation:
    def __init__(self, nothing: NoAnswer) -> None:
        self.trials = nothing.trials
        self.seen = nothing.seen
        self.candidates = nothing.candidates
        self.leftovers = Leftovers(self.trials)

    def text(self) -> str:
        trials = self.trials
        bus = self.seen.by_name.get(i2c.CHIP.id)
        hint = hint_for(trials, bus) if bus and not self.candidates else None
        opening, advice = self._opening_and_advice(is_mended=hint is not None and bool(hint.command))
        lines = [f"{trials.trace.name}: {opening}"]
        lines += what_was_seen(trials, trials.active, self.candidates)
        lines += map(printable, trials.trace.warnings)
        if hint:
            lines += hint.lines()
        if advice:
            lines.append(advice)
        return "\n".join(lines)

    def _opening_and_advice(self, is_mended: bool) -> tuple[str, str]:
        """If a hint has the command that mends it, there is no more to advise."""
        active = self.trials.active
        if not active:
            advice = "Check the probes and the trigger. To emulate a chip with steady pins, name it with --chip."
            return "no channel ever changes.", advice
        names = listing([channel.name for channel in active], MOST_OFFERED)
        traffic = f"{plural(len(active), 'active channel')} ({names})"
        advice = "" if is_mended else self._advice()
        if advice or is_mended:
            return f"no one chip clearly explains the traffic on {traffic}.", advice
        if all(self.trials.activity(channel).edges < _LEAST_TRAFFIC for channel in active):
            advice = "If you know the chip, name it and its pins; `ledwire chips` lists them."
            return f"too little happens on {traffic} to tell a chip by.", advice
        advice = "It checks LED drivers, LED strips, PWM and I2C; `ledwire chips` lists them."
        if self.leftovers.of_kind(SignalKind.PWM):
            advice += "\nA steady pulse may be a part of that protocol, so PWM is measured here only if you name it."
        return f"ledwire does not know this protocol, on {traffic}.", advice

    def _advice(self) -> str:
        """Empty if nothing fits. A chip with some evidence comes before a family, and a family before mere names."""
        offers = self._offers()
        advice = "\n".join(["Name the chip:", *as_offers(offers)]) if offers else ""
        if family := self._family_advice():
            return f"{advice}\nOr {family}" if self.candidates else family
        if not offers:
            return self._sampling_advice()
        if not self.candidates:
            advice += "\n`ledwire chips` lists the others, the one-wire families among them."
        return advice

    def _offers(self) -> list[str]:
        """The commands for the candidates, or else for the chips that the names suggest. Plain PWM goes before them."""
        trials = self.trials
        offers = []
        for wiring in self.candidates:
            channels = likeliest_first(trials, wiring, free_channels(trials, wiring))
            offers += commands_to_choose_from(trials, wiring, channels[:_MOST_CHANNELS_FOR_A_PIN])
        if not offers:
            offers = [check_command(trials, wiring.chip, _example_pins(wiring)) for wiring in self._named_chips()]
        if not offers:
            return []
        dimming = self.leftovers.of_kind(SignalKind.PWM)
        unused = [channel for channel in dimming if not any(wiring.uses(channel) for wiring in self.candidates)]
        as_pwm = [check_command(trials, pwm.CHIP, {"PWM": channel.name}) for channel in unused[:_MOST_PWM_OFFERS]]
        return as_pwm + offers

    def _named_chips(self) -> list[Wiring]:
        """Those whose own pins some active channels are named after, and those that PWM on such a pin could dim."""
        by_name = self.seen.by_name.values()
        named = [wiring for wiring in by_name if self._is_named_for(wiring)]
        with_pwm = self.leftovers.of_kind(SignalKind.PWM)
        dimming = [channel for channel in with_pwm if any(wiring.uses(channel) for wiring in named)]
        if not dimming:
            return named
        period = self.trials.activity(dimming[0]).period
        others = [channel for channel in self.trials.active if channel not in dimming]
        channels = [*dimming, *others[:1], *dimming]  # a second pin gets another channel, or else shares the first
        for wiring in by_name:
            chip = wiring.chip
            if wiring not in named and not (chip.speaks_i2c or chip.duty_pins) and takes_pwm_at(chip, period):
                pins = [pin for pin in wiring.open_pins() if pin.dims]
                named.append(with_pins_on(wiring, pins, channels))
        return named

    def _is_named_for(self, wiring: Wiring) -> bool:
        active = [channel for channel in wiring.channels() if self.trials.is_active(channel)]
        if not active or wiring.chip.id == pwm.CHIP.id or not has_its_required_pins(wiring):
            return False
        if wiring.chip.speaks_i2c and not self.seen.bears_names(wiring):
            return False
        kinds = [self.leftovers.carried_by(channel).kind for channel in active]
        return SignalKind.SERIAL not in kinds and SignalKind.DATA not in kinds

    def _family_advice(self) -> str:
        """Empty if no family fits, or a candidate is more telling than a family could be."""
        if any(names_are_evidence(wiring.chip) for wiring in self.candidates):
            return ""
        unexplained = self.trials.without(self.leftovers.of_kind(SignalKind.SERIAL, SignalKind.DATA, SignalKind.PWM))
        channels = unexplained.active
        if len(channels) > _MOST_TRIED_FOR_A_FAMILY:
            channels = [channel for channel in channels if is_named_for_a_family(channel)]
        for channel in channels[:_MOST_TRIED_FOR_A_FAMILY]:
            if families := families_on(unexplained, channel, is_alone=len(self.trials.active) == 1):
                return _offer_of(families, unexplained, channel)
        return ""

    def _sampling_advice(self) -> str:
        for channel in self.leftovers.of_kind(SignalKind.OTHER):
            if may_be_undersampled(self.trials.activity(channel)):
                command = check_command(self.trials, ws2812_facts.CHIP, {"DIN": channel.name})
                cause = f"{channel.name} may hold pixels that are sampled too slowly"
                return f"{cause}. Sample at 12 MHz or more, or try:\n  {command}"
        return ""


def _example_pins(wiring: Wiring) -> dict[str, str]:
    """Those that are wired, and high for any other that must be given."""
    names = wiring.names()
    return {pin.name: names.get(pin.name, "high") for pin in wiring.chip.pins if pin.name in names or pin.tied is None}


def _offer_of(families: list[list[Chip]], trials: Trials, channel: Channel) -> str:
    names = " or ".join(fitting[0].family for fitting in families)
    offered = []
    commands = []
    for fitting in families:
        if fitting[0].family == STEP_COUNTER:  # a burst says nothing of the part, as a frame's shape does
            offered += [chip.id for chip in parts() if chip.family == STEP_COUNTER]
        else:
            offered += [chip.id for chip in fitting]
        commands.append("  " + check_command(trials, fitting[0], {"EN": channel.name}))
    question = (
        f"{channel.name} looks like the {names} family, whose parts cannot be told apart on the wire: "
        f"{', '.join(offered)}, or a chip file of your own. Name yours:"
    )
    return "\n".join([question, *commands])
