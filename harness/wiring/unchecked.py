"""What each channel seems to carry: commands for a chip that is not checked, or something else."""

from ...emulators.links.i2c.pins import BUS_PINS
from ...traces.model import Channel
from ..replay.connections import Wiring
from .carried import Kind, Leftovers
from .names import is_named_for_a_family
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
    leftovers = Leftovers(seen.trials)
    return {one: by_signal.get(one.signal) or _text(leftovers, one) for one in trials.active}


def _commands_on(wiring: Wiring) -> dict[Channel, str]:
    chip = wiring.chip
    if chip.speaks_i2c:
        return {one: f"{pin.name} of an I2C bus" for pin, one in zip(BUS_PINS, wiring.command_channels())}
    text = f"{chip.name} pixels" if "strip" in chip.outputs else f"{chip.name} commands"
    return dict.fromkeys(wiring.command_channels(), text)


def _text(leftovers: Leftovers, channel: Channel) -> str:
    carried = leftovers.carried_by(channel)
    # Trying every part takes a tenth of a second, which only a telling name is worth.
    is_worth_trying = carried.kind in (Kind.SWITCHING, Kind.OTHER) and is_named_for_a_family(channel)
    if is_worth_trying and not leftovers.trials.trace.is_a_dump and leftovers.trials.activity(channel).edges > 2:
        from .guess_family import family_on

        if fitting := family_on(leftovers.trials, channel, is_alone=False):
            return f"commands for a chip of the {fitting[0].family} family"
    return carried.text
