"""What each channel seems to carry: commands for a chip that is not checked, or something else."""

from ...emulators.links.i2c.pins import BUS_PINS
from ...traces.model import Channel
from ..replay.connections import Wiring
from .channels.carried import Carried, Leftovers, SignalKind
from .channels.words import is_named_for_a_family
from .recognition import Recognition
from .trials import Trials


def carried_on(trials: Trials) -> dict[Channel, str]:
    """For each active channel, in their order."""
    if not trials.active:
        return {}
    seen = Recognition(trials.unwired())
    texts: dict[Channel, str] = {}
    for wiring in seen.possible:
        if wiring.chip.address_bits and not wiring.chip.speaks_i2c:
            texts.update(dict.fromkeys(wiring.command_channels(), f"commands, perhaps for a {wiring.chip.name}"))
    for wiring in (*seen.buses, *seen.chips):
        texts.update(_commands_on(wiring))
    by_signal = {channel.signal: text for channel, text in texts.items()}
    leftovers = Leftovers(seen.unclaimed)
    carried = {}
    for channel in trials.active:
        if channel.signal in by_signal:
            carried[channel] = by_signal[channel.signal]
        else:
            carried[channel] = _text(seen.unclaimed, channel, leftovers.carried_by(channel))
    return carried


def _commands_on(wiring: Wiring) -> dict[Channel, str]:
    chip = wiring.chip
    if chip.speaks_i2c:
        return {line: f"{pin.name} of an I2C bus" for pin, line in zip(BUS_PINS, wiring.command_channels())}
    text = f"{chip.name} pixels" if "strip" in chip.outputs else f"{chip.name} commands"
    return dict.fromkeys(wiring.command_channels(), text)


def _text(trials: Trials, channel: Channel, carried: Carried) -> str:
    if carried.kind in (SignalKind.SWITCHING, SignalKind.OTHER) and _is_worth_trying_the_families(trials, channel):
        from .clues.family import families_on

        if families := families_on(trials, channel, is_alone=False):
            names = " or ".join(fitting[0].family for fitting in families)
            return f"commands for a chip of the {names} family"
    return carried.text


def _is_worth_trying_the_families(trials: Trials, channel: Channel) -> bool:
    """Trying every part takes a tenth of a second, which only a telling name on more than one pulse is worth."""
    return is_named_for_a_family(channel) and not trials.trace.is_a_dump and trials.activity(channel).edges > 2
