"""Firmware for a chain of addressable LEDs."""

from collections.abc import Callable

from ...emulators.chips.ws2812.facts import HALF_RATE
from ...emulators.core.errors import UsageError
from ...emulators.core.text.colours import parse_colour
from ...emulators.core.units import NS, US
from ...emulators.links.width.facts import MOST_BITS
from .firmware import Firmware, FirmwarePlan

_SHORTEST_LOW = 200 * NS  # where an overridden high would leave less of the period
_BITS_A_PIXEL = 24  # at least
_HALF_RATE_TIMING = {"T0H": 500 * NS, "T1H": 1200 * NS, "period": 2500 * NS, "reset": 400 * US}


class PixelFirmware(Firmware):
    idle = {"DIN": 0}
    timing = {"T0H": 300 * NS, "T1H": 800 * NS, "period": 1250 * NS, "reset": 400 * US}
    also_overridable = ("pause",)

    def __init__(self, plan: FirmwarePlan) -> None:
        if HALF_RATE.id in (plan.chip.id, plan.settings.word("part")):
            self.timing = _HALF_RATE_TIMING
        super().__init__(plan)

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        return {"frame": self._frame_step}

    def power_up(self) -> None:
        """The wire has no enable."""

    def _frame_step(self, text: str) -> None:
        pixels = [self._bits(colour) for colour in _colours(text)]
        # An overridden pause comes before the middle pixel, or after the first byte of a single one.
        pause_before = sum(map(len, pixels[: len(pixels) // 2])) if len(pixels) > 1 else 8
        for place, bit in enumerate("".join(pixels)):
            if place == pause_before and self.lengths.is_overridden("pause"):
                self._stretch_last_low("pause")
            self._send_bit(bit == "1")
        self._stretch_last_low("reset")

    def _stretch_last_low(self, rule: str) -> None:
        self.now = self.last_edge_at("DIN") + self.lengths.draw(rule)

    def _bits(self, colour: str) -> str:
        values = dict(zip("RGBW", bytes.fromhex(colour.removeprefix("#"))))
        order = self.settings.word("order")
        letters = order
        if order == "auto":
            letters = "GRBW" if "W" in values else "GRB"
        if "W" in values and "W" not in letters:
            raise UsageError(f"frame: {colour} has white, and the order {order} has none. Leave out one of them.")
        return "".join(f"{values.get(letter, 0):08b}" for letter in letters)

    def _send_bit(self, is_one: bool) -> None:
        high = self.lengths.draw("T1H" if is_one else "T0H")
        low = self.lengths.draw("period") - high
        if not self.lengths.is_overridden("period"):
            low = max(low, _SHORTEST_LOW)
        elif low <= 0:
            raise UsageError("a bit's high is as long as its period. Override T0H and T1H too.")
        self.hold("DIN", 1, high)
        self.hold("DIN", 0, low)


def _colours(text: str) -> list[str]:
    """Like #ff0000,#000000*20."""
    colours: list[str] = []
    for word in text.split(","):
        colour, has_count, count_text = word.partition("*")
        if has_count and not _is_a_count(count_text):
            raise UsageError(f"frame: cannot read '{word}'. Write a run of one colour like #000000*20.")
        count = int(count_text) if has_count else 1
        if (len(colours) + count) * _BITS_A_PIXEL > MOST_BITS:
            raise UsageError(f"frame: that is over {MOST_BITS // _BITS_A_PIXEL:,} pixels. Give fewer.")
        colours += [parse_colour(colour)] * count
    return colours


def _is_a_count(text: str) -> bool:
    return text.strip().isdecimal() and len(text) < 9 and int(text) > 0
