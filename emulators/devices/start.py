"""What is assumed of a chip at the start of a capture, and why."""

from ..core.context import Context
from ..core.settings import Setup
from ..links.start import FirstLow
from .registers import RegisterFile


def starts_at_power_on(setup: Setup) -> bool:
    """A simulation does, and its times are exact. An analyzer starts wherever it was triggered."""
    return setup.capture.from_power_on or setup.live or not setup.capture.resolution_ps


def is_plainly_reset(setup: Setup, is_enabled: bool) -> bool:
    """Whether the chip is known to have just been powered on, whatever its first edges show."""
    initial = setup.capture.initial
    if initial != "auto":
        return initial == "reset"
    return starts_at_power_on(setup) and not is_enabled


def assume_start(owner: Context, registers: RegisterFile, enable_pins: int, first_low: FirstLow | None) -> bool:
    """Give the registers their first values, and say why. Returns whether the chip has just been powered on.

    `first_low` is what the low on the enable pins was. It is None if the capture does not start in such a low.
    """
    is_reset = _assume_reset_or_running(owner, enable_pins, first_low)
    if is_reset:
        registers.reset()
        # Only a simulation that starts with the chip off proves the reset. Otherwise a read may still disprove it.
        is_proven = first_low is not None and starts_at_power_on(owner.setup)
        if not is_proven:
            registers.assume_all()
    for name, value in owner.setup.presets:
        registers.preset(name, value)
        owner.assume_routinely(f"{name} is {value} at the start, as given.")
    return is_reset


def _assume_reset_or_running(owner: Context, enable_pins: int, first_low: FirstLow | None) -> bool:
    """Adds the assumption to the result, and returns True for a reset."""
    initial = owner.capture.initial
    if initial != "auto":
        owner.assume_routinely(f"The chip's state at the start is {initial}, as given.")
        return initial == "reset"

    so_unknown = ": its registers are unknown until written, read or reset." if owner.chip.registers else "."
    if first_low is None:
        owner.assume("The capture starts on a running chip" + so_unknown)
        return False
    if not enable_pins:  # a live emulator, which begins with its supply
        owner.assume_routinely("The chip is taken as just powered on.")
        return True

    pins = " and ".join(pin.name for bit, pin in enumerate(owner.chip.pins) if enable_pins >> bit & 1)
    if owner.capture.was_running:  # an earlier pass assumed a reset, and the wire disproved it
        owner.assume(f"The capture starts with {pins} low, but the chip's ACKs or reads show that it was running.")
        return False
    if first_low != FirstLow.LONG:
        owner.assume(
            f"The first low on {pins} may be part of a command or of PWM, so the chip is taken as running"
            f"{so_unknown} If it had just been powered on, give --initial reset."
        )
        return False

    assumption = f"The capture starts with {pins} low, so the chip is taken as just powered on, and off."
    if starts_at_power_on(owner.setup):
        owner.assume_routinely(assumption)
    else:
        owner.assume(assumption + " If it has run before, give --initial unknown.")
    return True
