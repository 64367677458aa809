"""What the words in a channel's name suggest that it carries."""

import re

from ....traces.model import Channel
from ..names import NUMBERED, leaf_of

# An MCU's name for a pin, like PB3, GPIO12 or out[2].
_PORT_PIN = re.compile(r"[a-z]{0,2}\d*|(?:gpio|gp|io|pin|port|sig|out|wire)[ _]?[a-z]?[ _]?\[?\d*\]?", re.IGNORECASE)
_DRIVER_PINS = {"en", "ena", "enable", "pwm", "bl", "backlight", "dim", "brightness", "cabc", "led", "shdn", "ctrl"}
_LAMPS = {
    "led", "leds", "pwm", "bl", "backlight", "dim", "brightness", "lamp",
    "red", "green", "blue", "white", "amber", "yellow", "cyan", "magenta", "orange", "warm", "cool",
}  # fmt: skip
_ONE_WIRE_PINS = {"en", "ctrl", "bl", "dim"}
_CLOCK = re.compile(r".*(?:clk|clock)|scl|sck|tck|mdc|bck|mck|lrck|xtal|osc")
# Names of signals that often pulse steadily, and are no PWM.
_OTHER_SIGNALS = {
    "cs", "ss", "ce", "ws", "fs", "sync", "hsync", "vsync", "framesync", "latch", "lat", "stb", "strobe", "step",
    "tx", "rx", "txd", "rxd", "uart", "dmx", "ir", "sda", "mosi", "miso", "sdi", "sdo", "sdata", "din", "dout",
    "data", "tms", "tdi", "tdo", "irq", "int", "count", "counter", "cnt", "tick",
}  # fmt: skip


def may_be_any_pin(channel: Channel) -> bool:
    """Its name is the analyzer's number for it, an MCU's for a port pin, or one that LED drivers' pins have."""
    is_numbered = NUMBERED.fullmatch(channel.name) or _PORT_PIN.fullmatch(leaf_of(channel))
    return bool(is_numbered or _words_of(channel) & _DRIVER_PINS)


def is_named_for_a_clock(channel: Channel) -> bool:
    return any(_CLOCK.fullmatch(word) for word in _words_of(channel))


def is_named_for_another_signal(channel: Channel) -> bool:
    return is_named_for_a_clock(channel) or bool(_words_of(channel) & _OTHER_SIGNALS)


def is_named_for_light(channel: Channel) -> bool:
    return bool(_words_of(channel) & _LAMPS) and not is_named_for_another_signal(channel)


def is_named_for_a_family(channel: Channel) -> bool:
    """As the one pin of a one-wire chip often is."""
    return bool(_words_of(channel) & _ONE_WIRE_PINS)


def _words_of(channel: Channel) -> set[str]:
    return set(re.findall("[a-z]+", leaf_of(channel).lower()))
