"""What is assumed of a chip at the start of a capture, and why."""

from ..core.settings import Setup
from ..links.start import FirstLow
from .registers import RegisterFile


def starts_at_power_on(setup: Setup) -> bool:
    """As a simulation does. An analyzer starts wherever it was triggered."""
    return setup.capture.from_power_on or setup.live or not setup.capture.resolution_ps


def assume_start(registers: RegisterFile, enable_pins: int, first_low: FirstLow | None) -> bool:
    """Set the registers, and say why. Whether the chip has just been powered on."""
    owner = registers.owner
    initial, is_certain = owner.capture.initial, starts_at_power_on(owner.setup)
    pins = " and ".join(pin.name for bit, pin in enumerate(owner.chip.pins) if enable_pins >> bit & 1)
    unknown = ": its registers are unknown until written, read or reset." if registers.names else "."
    is_reset = initial == "reset"
    if initial != "auto":
        owner.assume_routinely(f"The chip's state at the start is {initial}, as given.")
    elif first_low is None:
        owner.assume("The capture starts on a running chip" + unknown)
    elif not enable_pins:
        is_reset = True
        owner.assume_routinely("The chip is taken as just powered on.")
    elif owner.capture.was_running:
        owner.assume(f"The capture starts with {pins} low, but the chip's ACKs or reads show that it was running.")
    elif first_low == FirstLow.LONG:
        is_reset = True
        said = f"The capture starts with {pins} low, so the chip is taken as just powered on, and off."
        if is_certain:
            owner.assume_routinely(said)
        else:
            owner.assume(said + " If it has run before, give --initial unknown.")
    else:
        owner.assume(
            f"The first low on {pins} may be part of a command or of PWM, so the chip is taken as running"
            f"{unknown} If it had just been powered on, give --initial reset."
        )
    if is_reset:
        registers.reset()
        if first_low is None or not is_certain:
            registers.assumed.update(registers.names)
    for name, value in owner.setup.presets:
        registers.put(registers.places[name], value)
        registers.assumed.add(name)
        owner.assume_routinely(f"{name} is {value} at the start, as given.")
    return is_reset
