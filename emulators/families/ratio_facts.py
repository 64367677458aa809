"""The facts of a chip with ratio-coded frames, from its chip file."""

from typing import Final, NamedTuple

from ..core.facts import WARNING, Register, Rule, Spread, exactly
from ..core.judging.rules import MASK_FRAME, logic_rule, timeout_rule
from ..core.judging.sampling import SAMPLING
from ..core.units import format_time
from ..devices.pwm_pin import PWM
from ..links.long_low import LongLowFacts
from ..links.ratio.facts import AckFacts, BitRules, Detection, RatioFacts
from ..links.ratio.layout import FrameLayout
from ..links.ratio.unfinished import USUAL_LONGEST_PULSE
from ..links.ringing import GLITCH
from .limits import FAMILY_SOURCE, Limit, Limits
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
_LIMITS: Final = (
    _DELAY, _DETECT, _WINDOW, _START, _END, _LOW_OF_0, _HIGH_OF_0, _LOW_OF_1, _HIGH_OF_1, _ACK_DELAY, _ACK, _OFF,
    _PWM_OFF, _FREQUENCY,
)  # fmt: skip

STRAY: Final = logic_rule(
    "pwm", "EN carries no PWM once frames are selected", FAMILY_SOURCE,
    remedy="Send frames only; or for PWM, start it without a long low in the detection window.",
)  # fmt: skip
_STRAY_BESIDE_PWM: Final = STRAY._replace(meaning="EN carries no PWM", remedy="Move the PWM to the PWM pin.")
_RESERVED: Final = logic_rule("reserved", "a frame's reserved bits are 0", FAMILY_SOURCE, WARNING, "Send them as 0.")

# One or two bytes, with at most one A, and with the Cs in one run.
_DATA_PATTERN: Final = r"(?=.{8}$|.{16}$)(?!.*A.*A)[01xrA]*C{1,12}[01xrA]*"
_DATA_IN_WORDS: Final = (
    "8 or 16 letters, the MSB first: C for the code, in one run of up to 12; A for an ACK request; 0, 1, r or x"
)


class RatioPart(NamedTuple):
    register: Register
    frames: RatioFacts
    code_after_shutdown: str  # "kept", "reset", or empty if not known
    frequency: Rule | None
    from_zero: Rule | None
    rules: tuple[Rule, ...]
    pwm_pin_low: LongLowFacts | None  # where the PWM has a pin of its own


def read_ratio_part(chip_file: Section) -> RatioPart:
    limits = Limits(chip_file, _LIMITS)
    layout = _layout(chip_file.section("frame", ("address", "data", "order", "gaps")))
    code = chip_file.section("code", ("at_power_on", "after_shutdown", "never_raise_from_0"))
    register = _register(code, layout)
    from_zero = _from_zero(code, limits)
    bits = _bit_rules(limits)
    start = limits.rule(_START)
    end = limits.rule(_END)
    frequency = limits.rule(_FREQUENCY)
    off = _off(limits)
    ack = _ack(limits, layout)
    pwm_pin_low = _pwm_pin_low(limits)
    has_a_pwm_pin = pwm_pin_low is not None
    detection = _detection(limits, has_a_pwm_pin)
    limits.require_below(_DETECT, detection.low.min_ps, _OFF, off.min_ps or 0)
    address_rule = _address_rule(limits) if layout.fixed else None
    stray_pwm = _STRAY_BESIDE_PWM if has_a_pwm_pin else STRAY
    reserved = _RESERVED if layout.reserved else None
    frames = RatioFacts(
        layout=layout,
        detection=detection,
        bits=bits,
        start=start,
        end=end,
        ack=ack,
        off=off,
        frame=limits.logic("frame", f"a frame has {layout.bits} bits", MASK_FRAME),
        address=address_rule,
        mode=_mode_rule(limits),
        stray_pwm=stray_pwm,
        is_lenient=limits.is_lenient,
        reserved=reserved,
    )
    return RatioPart(
        register=register,
        frames=frames,
        code_after_shutdown=code.choice("after_shutdown", ("kept", "reset"), default=""),
        frequency=frequency,
        from_zero=from_zero,
        rules=_listed_rules(frames, frequency, pwm_pin_low, from_zero),
        pwm_pin_low=pwm_pin_low,
    )


def _listed_rules(
    frames: RatioFacts, frequency: Rule | None, pwm_pin_low: LongLowFacts | None, from_zero: Rule | None
) -> tuple[Rule, ...]:
    """In the order of a result's table: timing first, and then logic."""
    detection = frames.detection
    bits = frames.bits
    rules: list[Rule | None] = [detection.delay, detection.low, detection.window, frames.start, frames.end]
    rules += [bits.high_of_0, bits.low_of_0, bits.high_of_1, bits.low_of_1]
    if frames.ack is not None:
        rules.append(frames.ack.rule)
    rules += [frames.off, frequency]
    if pwm_pin_low is not None:
        rules.append(pwm_pin_low.rule)
    rules += [bits.ratio, frames.frame, frames.address, frames.mode, frames.reserved, from_zero, frames.stray_pwm]
    rules += [GLITCH, SAMPLING]
    return tuple(rule for rule in rules if rule is not None)


def _layout(frame: Section) -> FrameLayout:
    data = frame.word("data", _DATA_PATTERN, example="A00CCCCC", rule=_DATA_IN_WORDS)
    address = frame.integer("address", 0, 255, example=0x72) if frame.has("address") else None
    is_lsb_first = frame.choice("order", ("msb-first", "lsb-first"), default="msb-first") == "lsb-first"
    has_gaps = frame.flag("gaps", default=True)
    has_several_bytes = address is not None or len(data) > 8
    if is_lsb_first and has_gaps and has_several_bytes:
        raise frame.refusal("order", "several bytes can be sent LSB first only as one group. Add gaps = false.")
    return FrameLayout(address, data, is_lsb_first, has_gaps)


def _register(code: Section, layout: FrameLayout) -> Register:
    highest = layout.code_of(layout.code)
    default = code.integer("at_power_on", 0, highest, example=highest) if code.has("at_power_on") else None
    return Register("CODE", "brightness code", default=default, lowest=0, highest=highest)


def _from_zero(code: Section, limits: Limits) -> Rule | None:
    if not code.has("never_raise_from_0"):
        return None
    source = code.text("never_raise_from_0", example="section 9.3")
    remedy = "Keep the code above 0 and shut down for darkness, or shut down before raising it."
    return logic_rule("from_zero", "no frame raises the code from 0", source, limits.severity, remedy)


def _bit_rules(limits: Limits) -> BitRules:
    remedy = "Make the longer part of a bit three times the shorter."
    return BitRules(
        ratio=limits.logic("ratio", "a bit's high and low differ by at least 2:1", remedy),
        low_of_0=limits.rule(_LOW_OF_0),
        high_of_0=limits.rule(_HIGH_OF_0),
        low_of_1=limits.rule(_LOW_OF_1),
        high_of_1=limits.rule(_HIGH_OF_1),
    )


def _address_rule(limits: Limits) -> Rule:
    return limits.logic("address", "a frame's fixed bits are this chip's", "Check the address and the bit order.")


def _mode_rule(limits: Limits) -> Rule:
    remedy = "After each shutdown send the detection first, with interrupts masked."
    return limits.logic("mode", "frames were selected when a frame comes", remedy)


def _pwm_pin_low(limits: Limits) -> LongLowFacts | None:
    row = limits.rule(_PWM_OFF)
    if row is None or row.max_ps is None:
        return None
    return LongLowFacts(PWM, timeout_rule(row.symbol, "PWM was", row.source, row.max_ps), exactly(row.max_ps))


def _detection(limits: Limits, has_a_pwm_pin: bool) -> Detection:
    """A miss is only a warning, since PWM may be meant. A frame that follows it is a `mode` error."""
    delay = limits.needed_rule(_DELAY)._replace(severity=WARNING)
    low = limits.needed_rule(_DETECT)._replace(severity=WARNING)
    window = limits.needed_rule(_WINDOW)._replace(severity=WARNING)
    delay_ps = delay.min_ps or 0
    low_ps = low.min_ps or 0
    window_ps = window.max_ps or 0
    row = limits.row(_DETECT)
    doubtful_from = picoseconds(row.optional_quantity("doubtful_from", "s"))
    if doubtful_from is not None and doubtful_from > low_ps:
        raise row.refusal("doubtful_from", "it is over the min. Check their units, or swap them.")
    if delay_ps + low_ps > window_ps:
        raise limits.refusal(_WINDOW, "it has no room for `t_es_delay` and `t_es_det`. Check the units.")
    return Detection(
        delay,
        low,
        window,
        accepted_ps=exactly(window_ps),
        latest_ps=2 * window_ps + low_ps,  # a low that begins up to a window late is still meant as the detection
        takes_first_low_only=has_a_pwm_pin,  # as on the LV52207, where no PWM on EN comes before it
        may_select_from_ps=doubtful_from,
    )


def _off(limits: Limits) -> Rule:
    """The chip file gives the most that the chip takes to shut down, which is the least that the host must wait."""
    rule = limits.needed_rule(_OFF)
    off_ps = rule.max_ps or 0
    longest_low = picoseconds(limits.bounds(_LOW_OF_0).max) or USUAL_LONGEST_PULSE
    longest_low = min(longest_low, off_ps // 2)  # so that a bit's low is never near a shutdown
    return rule._replace(
        min_ps=rule.max_ps,
        max_ps=None,
        severity=WARNING,
        applies_above_ps=longest_low,
        limit_text=f"at most {format_time(longest_low)}, or at least {format_time(off_ps)}",
    )


def _ack(limits: Limits, layout: FrameLayout) -> AckFacts | None:
    rule = limits.rule(_ACK)
    longest_delay = picoseconds(limits.bounds(_ACK_DELAY).max) or 0
    if rule is None:
        return None
    if not layout.ack_request:
        raise limits.refusal(_ACK, "no bit asks for an ACK. Put an A in `frame.data`, or remove this.")
    # A chip file gives only the maxima. The LV52207's ACK usually lasts 500 µs of its 512.
    longest = rule.max_ps or 0
    usual = longest * 500 // 512
    usual_delay = longest_delay // 2
    return AckFacts(
        rule=rule._replace(max_ps=longest_delay + longest),
        delay=Spread(usual_delay, usual_delay, longest_delay),
        length=Spread(usual, usual, longest),
    )
