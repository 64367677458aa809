"""The facts of a chip with ratio-coded frames, from its description."""

from typing import Final, NamedTuple

from ..core.facts import WARNING, Register, Rule, Spread, exactly
from ..core.judging.rules import MASK_FRAME, logic_rule, timeout_rule
from ..core.judging.sampling import SAMPLING
from ..core.units import format_time
from ..devices.pwm_pin import PWM
from ..links.long_low import LongLowFacts
from ..links.ratio.facts import AckFacts, BitRules, Detection, RatioFacts
from ..links.ratio.layout import Layout
from ..links.ratio.unfinished import USUAL_LONGEST_PULSE
from ..links.ringing import GLITCH
from .limits import Limit, Limits
from .section import Section, picoseconds

KEYS: Final = ("frame", "code")

_DELAY: Final = Limit("t_es_delay", "the detection's high", ("min",), needs="min")
_DETECT: Final = Limit("t_es_det", "the detection's low", ("min", "doubtful_from"), needs="min")
_WINDOW: Final = Limit(
    "t_es_win",
    "from waking to the detection's end",
    ("max",),
    needs="max",
    phrase="the detection was done {} after waking",
)
_START: Final = Limit("t_start", "the high before a byte", ("min",))
_END: Final = Limit("t_EOS", "the low after a byte")
_HIGH_OF_0: Final = Limit("t_H_LB", "the high of a 0 bit")
_LOW_OF_0: Final = Limit("t_L_LB", "the low of a 0 bit")
_HIGH_OF_1: Final = Limit("t_H_HB", "the high of a 1 bit")
_LOW_OF_1: Final = Limit("t_L_HB", "the low of a 1 bit")
_ACK_DELAY: Final = Limit("t_valACKN", "from the last bit to the ACK", ("max",))
_RELEASE: Final = "Release EN with an open-drain output for the ACK, or do not ask for one."
_ACK: Final = Limit("t_ACKN", "the low with the ACK", ("max",), remedy=_RELEASE)
_OFF: Final = Limit("t_off", "a low that shuts down", ("max",), needs="max", phrase="EN was low for {}")
_PWM_OFF: Final = Limit("t_off_PWM", "a low on the PWM pin that shuts down", ("max",))
_FREQUENCY: Final = Limit("f_PWM", "PWM frequency", unit="Hz")
_BIT_PARTS: Final = (_LOW_OF_0, _HIGH_OF_0, _LOW_OF_1, _HIGH_OF_1)
STRAY: Final = logic_rule(
    "pwm", "EN carries no PWM once frames are selected", "The family's protocol",
    remedy="Send frames only; or for PWM, start it without a long low in the detection window.",
)  # fmt: skip
_STRAY_BESIDE_PWM: Final = STRAY._replace(meaning="EN carries no PWM", remedy="Move the PWM to the PWM pin.")
_RESERVED: Final = logic_rule(
    "reserved", "a frame's reserved bits are 0", "The family's protocol", WARNING, "Send them as 0."
)


class RatioPart(NamedTuple):
    register: Register
    frames: RatioFacts
    code_after_shutdown: str  # "kept", "reset", or empty if not known
    frequency: Rule | None
    from_zero: Rule | None
    rules: tuple[Rule, ...]
    pwm_pin_low: LongLowFacts | None  # where the PWM has a pin of its own


def read_ratio_part(description: Section) -> RatioPart:
    known = (_DELAY, _DETECT, _WINDOW, _START, _END, *_BIT_PARTS, _ACK_DELAY, _ACK, _OFF, _PWM_OFF, _FREQUENCY)
    limits = Limits(description, known)
    layout = _layout(description.section("frame", ("address", "data", "order", "gaps")))
    code = description.section("code", ("at_power_on", "after_shutdown", "never_raise_from_0"))
    highest = layout.code_of(layout.code)
    default = code.integer("at_power_on", 0, highest, highest) if code.has("at_power_on") else None
    from_zero = None
    if code.has("never_raise_from_0"):
        source = code.text("never_raise_from_0", "section 9.3")
        remedy = "Keep the code above 0 and shut down for darkness, or shut down before raising it."
        from_zero = logic_rule("from_zero", "no frame raises the code from 0", source, limits.severity, remedy)
    low_of_0, high_of_0, low_of_1, high_of_1 = [limits.rule(limit) for limit in _BIT_PARTS]
    ratio = limits.logic(
        "ratio", "a bit's high and low differ by at least 2:1", "Make the longer part of a bit three times the shorter."
    )
    start, end, frequency = [limits.rule(limit) for limit in (_START, _END, _FREQUENCY)]
    off, ack, pwm_low = _off(limits), _ack(limits, layout), _pwm_pin_low(limits)
    detection = _detection(limits)._replace(takes_first_low_only=pwm_low is not None)
    stray, reserved = STRAY if pwm_low is None else _STRAY_BESIDE_PWM, _RESERVED if layout.reserved else None
    limits.require_below(_DETECT, detection.low.min_ps, _OFF, off.min_ps or 0)
    frame = limits.logic("frame", f"a frame has {layout.bits} bits", MASK_FRAME)
    address = (
        limits.logic("address", "a frame's fixed bits are this chip's", "Check the address and the bit order.")
        if layout.fixed
        else None
    )
    mode = limits.logic(
        "mode",
        "frames were selected when a frame comes",
        "After each shutdown send the detection first, with interrupts masked.",
    )
    timing = (*detection[:3], start, end, high_of_0, low_of_0, high_of_1, low_of_1, ack and ack.rule, off, frequency)
    rules = (
        *timing,
        pwm_low and pwm_low.rule,
        ratio,
        frame,
        address,
        mode,
        reserved,
        from_zero,
        stray,
        GLITCH,
        SAMPLING,
    )
    bits, is_lenient = BitRules(ratio, low_of_0, high_of_0, low_of_1, high_of_1), limits.severity == WARNING
    return RatioPart(
        register=Register("CODE", "brightness code", default=default, lowest=0, highest=highest),
        frames=RatioFacts(
            layout, detection, bits, start, end, ack, off, frame, address, mode, stray, is_lenient, reserved
        ),
        code_after_shutdown=code.choice("after_shutdown", ("kept", "reset"), ""),
        frequency=frequency,
        from_zero=from_zero,
        rules=tuple(rule for rule in rules if isinstance(rule, Rule)),
        pwm_pin_low=pwm_low,
    )


def _layout(frame: Section) -> Layout:
    rule = "8 or 16 letters, the MSB first: C for the code, in one run of up to 12; A for an ACK request; 0, 1, r or x"
    data = frame.word("data", r"(?=.{8}$|.{16}$)(?!.*A.*A)[01xrA]*C{1,12}[01xrA]*", "A00CCCCC", rule)
    address = frame.integer("address", 0, 255, 0x72) if frame.has("address") else None
    is_lsb_first = frame.choice("order", ("msb-first", "lsb-first"), "msb-first") == "lsb-first"
    has_gaps = frame.flag("gaps", True)
    if is_lsb_first and has_gaps and (address is not None or len(data) > 8):
        raise frame.refusal("order", "several bytes can be sent LSB first only as one group. Add gaps = false.")
    return Layout(address, data, is_lsb_first, has_gaps)


def _pwm_pin_low(limits: Limits) -> LongLowFacts | None:
    row = limits.rule(_PWM_OFF)
    if row is None or row.max_ps is None:
        return None
    return LongLowFacts(PWM, timeout_rule(row.symbol, "PWM was", row.source, row.max_ps), exactly(row.max_ps))


def _detection(limits: Limits) -> Detection:
    """A miss is only a warning, since PWM may be meant. A frame that follows it is a `mode` error."""
    delay, low, window = [limits.needed_rule(limit)._replace(severity=WARNING) for limit in (_DELAY, _DETECT, _WINDOW)]
    row = limits.row(_DETECT)
    doubtful_from = picoseconds(row.optional_quantity("doubtful_from", "s"))
    if (doubtful_from or 0) > (low.min_ps or 0):
        raise row.refusal("doubtful_from", "it is over the min. Check their units, or swap them.")
    if (delay.min_ps or 0) + (low.min_ps or 0) > (window.max_ps or 0):
        raise limits.table.refusal(_WINDOW.key, "it has no room for `t_es_delay` and `t_es_det`. Check the units.")
    length = window.max_ps or 0
    return Detection(delay, low, window, exactly(length), 2 * length + (low.min_ps or 0), False, doubtful_from)


def _off(limits: Limits) -> Rule:
    rule = limits.needed_rule(_OFF)
    longest = min(picoseconds(limits.bounds(_LOW_OF_0).max) or USUAL_LONGEST_PULSE, (rule.max_ps or 0) // 2)
    text = f"at most {format_time(longest)}, or at least {format_time(rule.max_ps or 0)}"
    return rule._replace(min_ps=rule.max_ps, max_ps=None, severity=WARNING, applies_above_ps=longest, limit_text=text)


def _ack(limits: Limits, layout: Layout) -> AckFacts | None:
    rule = limits.rule(_ACK)
    delay = picoseconds(limits.bounds(_ACK_DELAY).max) or 0
    if rule is None:
        return None
    if not layout.ack_request:
        raise limits.table.refusal(_ACK.key, "no bit asks for an ACK. Put an A in `frame.data`, or remove this.")
    length = rule.max_ps or 0
    usual = length * 125 // 128  # both have only a maximum
    return AckFacts(
        rule._replace(max_ps=delay + length), Spread(delay // 2, delay // 2, delay), Spread(usual, usual, length)
    )
