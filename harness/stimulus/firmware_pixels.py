"""Firmware for a chain of addressable LEDs."""

from collections.abc import Callable

from ...emulators.chips.ws2812.facts import HALF_RATE
from ...emulators.core.errors import UsageError
from ...emulators.core.text.colours import parse_colour
from ...emulators.core.units import NS, US
from ...emulators.links.width.facts import MOST_BITS
from .firmware import Firmware, Plan

_SHORTEST_LOW = 200 * NS
_HALF_RATE_TIMING = {"T0H": 500 * NS, "T1H": 1200 * NS, "period": 2500 * NS, "reset": 400 * US}


class PixelFirmware(Firmware):
    idle = {"DIN": 0}
    timing = {"T0H": 300 * NS, "T1H": 800 * NS, "period": 1250 * NS, "reset": 400 * US}
    also_overridable = ("pause",)

    def __init__(self, plan: Plan) -> None:
        if HALF_RATE.id in (plan.chip.id, plan.settings.word("part")):
            self.timing = _HALF_RATE_TIMING
        super().__init__(plan)

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {"frame": self._frame_step}

    def power_up(self) -> None:
        """The wire has no enable."""

    def _frame_step(self, text: str) -> None:
        pixels = [self._bits(colour) for colour in _colours(text)]
        for number, bits in enumerate(pixels):
            for place, bit in enumerate(bits):
                if (number, place) == (len(pixels) // 2, 0 if number else 8) and "pause" in self.overrides:
                    self.now = self.edges["DIN"][-1][0] + self.span("pause")
                self._send_bit(bit == "1")
        self.now = self.edges["DIN"][-1][0] + self.span("reset")

    def _bits(self, colour: str) -> str:
        values, order = dict(zip("RGBW", bytes.fromhex(colour[1:]))), self.settings.word("order")
        letters = ("GRBW" if "W" in values else "GRB") if order == "auto" else order
        if "W" in values and "W" not in letters:
            raise UsageError(f"frame: {colour} has white, and the order {order} has none. Leave out one of them.")
        return "".join(f"{values.get(letter, 0):08b}" for letter in letters)

    def _send_bit(self, is_one: bool) -> None:
        high, period = self.span("T1H" if is_one else "T0H"), self.span("period")
        if "period" in self.overrides and high >= period:
            raise UsageError("a bit's high is as long as its period. Override T0H and T1H too.")
        self.hold("DIN", 1, high)
        self.hold("DIN", 0, period - high if "period" in self.overrides else max(period - high, _SHORTEST_LOW))


def _colours(text: str) -> list[str]:
    """Like #ff0000,#000000*20."""
    colours: list[str] = []
    for word in text.split(","):
        colour, has_count, count = word.partition("*")
        if has_count and not (count.strip().isdecimal() and len(count) < 9 and int(count) > 0):
            raise UsageError(f"frame: cannot read '{word}'. Write a run of one colour like #000000*20.")
        if (len(colours) + int(count or 1)) * 24 > MOST_BITS:
            raise UsageError(f"frame: that is over {MOST_BITS // 24:,} pixels. Give fewer.")
        colours += [parse_colour(colour)] * int(count or 1)
    return colours
