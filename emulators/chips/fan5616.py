"""FAN5616: three LEDs on a charge pump. EN1 and EN2 are a 2-bit DAC, and either may carry PWM.

    OFF --a pin rises--> SOFT START --250 µs with a pin high--> ON --both low for over 5 ms--> OFF

While both pins are low the soft start waits, so under PWM it takes 250 µs / duty.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.clock import Timer
from ..core.errors import UsageError
from ..core.facts import Chip, Pin, Setting, Spread, exactly, frequency_rule, logic_rule, pin_level_rules, timeout_rule
from ..core.sampling import SAMPLING
from ..core.units import MS, US, format_current, format_time
from ..led.driver import OFF, LedDriver
from ..led.opening import LowFacts
from ..led.protection import PROTECTION_RULES, Protection, protection_settings
from ..led.pump import PumpFacts, Stage
from ..led.ratings import Range
from ..pwm.gate import LONGEST_PERIOD
from ..pwm.ringing import GLITCH
from ..pwm.rules import PwmRules

if TYPE_CHECKING:
    from ..core.settings import Setup

EN1: Final = 1
EN2: Final = 2

# Electrical Characteristics; Smart Soft-Start.
SHUTDOWN: Final = 5 * MS
SOFT_START: Final = Spread(200 * US, 250 * US, 500 * US)  # the table's range around the text's 250 µs
RATIO: Final = Spread(230, 260, 280)  # I_LED / I_SET
REFERENCE_V: Final = Spread(0.588, 0.6, 0.612)
MAXIMUM_RANGE_MA: Final = (2.0, 40.0)  # Recommended Operating Conditions

F_PWM: Final = frequency_rule("f_PWM", "PWM frequency", "Recommended Operating Conditions", min_hz=200, max_hz=50_000)
T_OFF: Final = timeout_rule("shutdown", what="EN1 and EN2 were", source="Smart Soft-Start", after_ps=SHUTDOWN)
R_SET: Final = logic_rule(
    "R_SET",
    "the maximum current is 2 mA to 40 mA",
    "Recommended Operating Conditions",
    remedy="Choose a resistor of 3.9 kΩ to 78 kΩ, or with a control voltage other values.",
)

LEDS: Final = ("LED1", "LED2", "LED3")

# The datasheet gives no output resistance, so these put the transitions where its table has them:
# 3.9 V and 2.9 V for 3 × 20 mA at 3.5 V, with the typical 170 mV at the cathode.
_OHMS_1X: Final = (3.9 - 3.5 - 0.17) / 0.06
_OHMS_PUMPING: Final = (1.5 * 2.9 - 3.5 - 0.17) / 0.06
PROTECTION: Final = Protection(
    vin_range_v=(2.5, 5.5),
    ratings=(
        Range("vin", highest=6.0, absolute=True),
        Range("temp", lowest=-40, highest=125),
        Range("temp", lowest=-65, highest=150, absolute=True),  # the least is for storage
        Range("vf", highest=4.0),
    ),
    uvlo_rising_v=exactly(2.3),
    uvlo_falling_v=exactly(1.6),
    tsd_c=150,
    tsd_hysteresis_c=15,
    restart_ps=int(SOFT_START.typ),
    pump=PumpFacts(
        (
            Stage("1x", gain=1.0, ohms=_OHMS_1X),
            Stage("1.5x", gain=1.5, ohms=_OHMS_PUMPING),
            Stage("2x", gain=2.0, ohms=_OHMS_PUMPING),
        ),
        step_up_v=Spread(0.17, 0.17, 0.25),
        clamp_v=6.0,
        step_down_hysteresis_v=0.1,  # the text names a hysteresis but no figure
    ),
    open_effect="It is dark; the pump climbs to 2x and its output is held under 6 V.",
    short_effect="It is dark; its regulator takes the current instead.",
    output_short_effect="The LEDs are dark, and the output current is held to 65 mA.",
)

LOGIC_LEVELS_V: Final[tuple[float, ...]] = (0.4, 1.6)  # V_IL and V_IH

CHIP: Final = Chip(
    id="fan5616",
    name="FAN5616",
    summary="3-LED charge pump with a 2-bit DAC and PWM",
    pins=(
        Pin("EN1", "enable and PWM: a third of the current", dims=True),
        Pin("EN2", "enable and PWM: two thirds", dims=True),
    ),
    rules=(
        F_PWM,
        T_OFF,
        R_SET,
        GLITCH,
        SAMPLING,
        *pin_level_rules(LOGIC_LEVELS_V, "Electrical specifications"),
        *PROTECTION_RULES,
    ),
    settings=(
        Setting("rset", "resistor on R_SET", default="7.8k", unit="Ω", lowest=1, timed=True),
        Setting("r1", "with a control voltage: resistor from R_SET to ground", default="", unit="Ω", lowest=1),
        Setting("r2", "with a control voltage: resistor from R_SET to it", default="", unit="Ω", lowest=1),
        Setting("vext", "the control voltage", default="", unit="V", lowest=0, highest=20, timed=True),
        *protection_settings(LEDS, PROTECTION),
    ),
    leds=LEDS,
    advised_rate_hz=4_000_000,
    logic_levels_v=LOGIC_LEVELS_V,
    accuracy="the spread of the current ratio and of the reference: -13% to +10%",
)


class Fan5616(LedDriver):
    def __init__(self, setup: Setup) -> None:
        super().__init__(CHIP, setup, PROTECTION, (LowFacts(EN1 | EN2, longest_pwm_low_ps=SHUTDOWN),))
        given = self.settings.given
        named = given | {change.name for change in setup.changes}
        self.has_control_voltage = bool(named & {"r1", "r2", "vext"})
        if self.has_control_voltage and ("rset" in named or not given >= {"r1", "r2", "vext"}):
            raise UsageError("FAN5616 takes either rset, or all of r1, r2 and vext. Set one or the other.")
        if self.has_control_voltage:
            del self.settings.values["rset"]
        rules = PwmRules(self.judge, F_PWM)
        self.gate1 = self.light.gate("EN1", rules, 1 / 3)  # Table 2
        self.gate2 = self.light.gate("EN2", rules, 2 / 3)
        self.shutdown = self.low_shutdown(SHUTDOWN + self.judge.slack, self._power_down)
        self.low_time = self.judge.meter(T_OFF)
        # The pump must carry the highest DAC code of a PWM period, so its load falls only after the longest one.
        self.load_falls = Timer(self.clock, self._lower_load)
        self.load_code = 0
        self.lesser_code = 0  # the highest since load_code was last seen
        self.soft_start_began = 0
        self.soft_start_left = 0
        self.judged_ma: float | None = None

    def currents(self, time: int) -> tuple[float | None, ...]:
        ma = self._maximum_ma()
        low, high = MAXIMUM_RANGE_MA
        if ma != self.judged_ma and not self.judge.holds(R_SET, low <= ma <= high):
            cause = f"the settings give a maximum of {format_current(ma)}; allowed 2 mA to 40 mA"
            effect = "The current is not guaranteed." if ma > 0 else "vext must stay under 0.6 V·(1 + r2/r1)."
            self.judge.report(R_SET, time, cause, effect)
        self.judged_ma = ma
        self.guard.converter.load_share = self.load_code / 3
        return (None if ma > high else max(ma, 0.0),) * len(LEDS)  # nothing says that the output reaches more

    def tolerance(self) -> tuple[float, float]:
        nominal = RATIO.typ * REFERENCE_V.typ
        return RATIO.min * REFERENCE_V.min / nominal, RATIO.max * REFERENCE_V.max / nominal

    def startup_ps(self) -> int:
        return int(self.settings.at_corner(SOFT_START))

    def on_begin(self, time: int, fresh: bool) -> None:
        self.load_code = self.levels
        self.gate1.begin(time, bool(self.levels & EN1))
        self.gate2.begin(time, bool(self.levels & EN2))
        self.shutdown.begin(time, not fresh and not self.levels)

    def on_shutdown(self, time: int) -> None:
        self.load_code = 0
        self.load_falls.cancel()

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        levels = self.levels
        if changed & EN1:
            self.gate1.edge(time)
        if changed & EN2:
            self.gate2.edge(time)
        self._follow_load(time, levels)
        if not levels:
            self.shutdown.fall(time)
            if self.startup.running():  # the soft start counts enabled time only
                self.soft_start_left = self.startup.at - time
                self.startup.cancel()
        elif levels == changed:
            if time - self.shutdown.fell + self.judge.slack > SHUTDOWN:
                self.low_time.check(self.shutdown.fell, time)
            self.shutdown.cancel()
            if not self.started:
                self._go_on_starting(time)

    def complete_startup(self, time: int) -> None:
        length = format_time(time - self.soft_start_began, 4)
        self.note("soft-start", self.soft_start_began, time, f"soft start: {length}", "soft start")
        super().complete_startup(time)

    def _go_on_starting(self, time: int) -> None:
        if self.power == OFF:
            self.soft_start_began, self.soft_start_left = time, self.startup_ps()
        self.power_up(time, "an enable pin rose", self.soft_start_left)

    def _follow_load(self, time: int, code: int) -> None:
        if code >= self.load_code:
            self.load_falls.cancel()
            if code > self.load_code:
                self.load_code = code
                self.refresh(time, "an enable pin rose")
        elif self.load_falls.running():
            self.lesser_code = max(self.lesser_code, code)
        else:
            self.lesser_code = code
            self.load_falls.set(time + LONGEST_PERIOD)

    def _lower_load(self, time: int) -> None:
        self.load_code = self.lesser_code
        self._follow_load(time, self.levels)
        self.refresh(time, "an enable pin fell")

    def _power_down(self, time: int) -> None:
        self.shut_down(time - self.judge.slack, "EN1 and EN2 low for more than 5 ms")

    def _maximum_ma(self) -> float:
        number, reference = self.settings.number, REFERENCE_V.typ
        if self.has_control_voltage:
            amperes = reference / number("r1") + (reference - number("vext")) / number("r2")
        else:
            amperes = reference / number("rset")
        return round(1000 * RATIO.typ * amperes, 9)
