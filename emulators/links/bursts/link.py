"""Edges in, bursts of low pulses out.

    idle --a pulse--> in a burst --a pause, the window's end, or the capture's--> idle
    any state --`drop_burst`, or a shutdown--> idle
    any state --`ignore_until_high`--> ignoring
    ignoring --a pulse after a long enough high--> in a burst
    ignoring --a long low ends--> idle

It is in a burst while `burst` is set, and ignoring while `ignores_until_high` is.

A low is judged when it ends, because only then is it known whether it was a pulse or a long low. A rising edge is held
for a moment, since a spike does not end the low.
"""

from collections.abc import Callable
from typing import NamedTuple

from ...core.capture import CaptureFacts
from ...core.clock import Timer
from ...core.context import OFF, Context
from ...core.facts import Rule
from ...core.judging.sampling import SAMPLING
from ...core.link import Link, Start, Trust
from ...core.units import LONG_AGO, NOT_YET
from ..long_low import LongLow
from ..pwm.detector import PwmDetector, is_alike
from .burst import Burst, BurstFacts
from .pulses import BurstJudge
from .spikes import HighSpikes
from .undersampling import BurstUndersampling


class BurstHandlers(NamedTuple):
    """What the chip hears.

    For a burst: `on_pulse` for each pulse, and then `on_burst`, unless the burst has been dropped by then.
    For a low that is no pulse: `on_long_low` if it lasts long enough, and then `on_rise`.
    `on_rise` also comes at the start, if an earlier pass has shown that no count can be trusted.
    """

    on_pulse: Callable[[Burst], None]  # at its rising edge
    on_burst: Callable[[int, Burst], None]
    on_long_low: Callable[[int], None]
    on_rise: Callable[[int, Trust], None]  # WHOLE if the low was certainly a long one, and legal


class HighTimer:
    """Acts whenever the pin has certainly been high for longer than `length`. The action is dated at that length."""

    def __init__(self, owner: Context, length: int, action: Callable[[int], None]) -> None:
        self.wait = owner.judge.over(length)
        self.lateness = self.wait - length
        self.action = action
        self.timer = Timer(owner.clock, self._act)

    def rise(self, time: int) -> None:
        self.timer.set(time + self.wait)

    def fall(self) -> None:
        self.timer.cancel()

    def _act(self, time: int) -> None:
        self.action(time - self.lateness)


class BurstLink(Link):
    def __init__(self, owner: Context, facts: BurstFacts, handlers: BurstHandlers) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.facts = facts
        self.handlers = handlers
        self.pins = facts.long_low.pins
        self.enables = facts.long_low.shuts_down  # it is the chip's enable pin too
        self.undersampling = BurstUndersampling(owner.capture, facts)
        self.detector = PwmDetector(facts.stray_pwm, self.judge)
        # Of timers that are due at once, the first that was made fires first. So the order of these matters.
        self.long_low = LongLow(owner, facts.long_low, handlers.on_long_low)
        self.window = Timer(owner.clock, self._close_window)
        self.high_timers: list[HighTimer] = []
        if facts.pause_ps:
            self.after_high(facts.pause_ps, self._end_burst)
        self.after_high(facts.idle_ps, self._on_idle)
        self.high_spikes = HighSpikes(owner, facts, self._rise)
        self.pulses = BurstJudge(owner, facts, self.high_spikes)
        self.burst: Burst | None = None
        self.ignores_until_high = 0  # of this length
        self.rose = LONG_AGO  # stays so for a high whose start was not captured
        self.follows_a_long_low = False  # the high since then
        self.unseen_until = LONG_AGO  # as in a `Burst`
        self.finished_at = NOT_YET
        owner.links.append(self)

    # What the chip asks.

    def long_low_ps(self) -> int:
        """How long a low takes to act."""
        return self.long_low.after

    def low_began(self) -> int:
        """In `on_long_low`."""
        return self.long_low.fell

    def low_has_spikes(self) -> bool:
        return self.high_spikes.any_in_this_low()

    def has_finished(self) -> bool:
        """In `on_burst`: whether it is the end of the capture, or a gap, that ends the burst."""
        return self.finished_at != NOT_YET

    def may_continue(self, burst: Burst, pause_ps: int) -> bool:
        """Whether it may follow, within this time, pulses that came before the capture."""
        return burst.start - burst.unseen_until < self.judge.over(pause_ps)

    def is_count_sure(self, burst: Burst) -> bool:
        """Of an earlier burst, now that the samples have proved too coarse for a later one."""
        return not self.undersampling.may_miss_highs() and self.undersampling.is_wide(burst.first_low)

    def are_alike(self, one: Burst, other: Burst) -> bool:
        return one.is_even and other.is_even and is_alike(other.first_low, one.first_low, self.judge.slack)

    # What the chip calls.

    def after_high(self, length: int, action: Callable[[int], None]) -> None:
        """Only from its `__init__`."""
        self.high_timers.append(HighTimer(self.owner, length, action))

    def edge(self, time: int, levels: int) -> None:
        if levels & self.pins:
            self.high_spikes.rise(time, min(self.long_low.next_time_out(), self.window.at))
        elif not self.high_spikes.absorb_fall(time):
            self._fall(time)

    def drop_burst(self) -> None:
        """The next pulse begins a new one."""
        self.ignore_until_high(0)

    def ignore_until_high(self, length: int) -> None:
        """Drop the burst, and the pulses that follow until the pin has been high for so long."""
        self.burst = None
        self.ignores_until_high = length
        self.window.cancel()

    def see_command(self) -> None:
        """The pulses so far have made sense, so they do not count towards PWM."""
        self.detector.see_command()

    def judge_pause(self, burst: Burst, rule: Rule | None, effect: str = "") -> bool:
        """False if the high before the burst certainly breaks the rule."""
        if burst.idle_since == LONG_AGO:
            return True
        return self.judge.check(rule, burst.idle_since, burst.start, effect)

    def give_up(self, burst: Burst, what: str, until: str = "") -> None:
        """Say why the burst leaves `what` unknown. One that is whole may belong to a command that is not."""
        if burst.trust is Trust.UNDERSAMPLED:
            cause = f"{self.facts.pin} has pulses too short for the samples to count"
            effect = f"Some may be missing, so {what} is unknown{until}."
            self.judge.fail(SAMPLING, burst.start, burst.end, cause, effect)
        elif burst.broken is not None:
            self.judge.explain(burst.broken, f"The count may be off, so {what} is unknown{until}.")
        elif self.has_finished():
            self.owner.assume_cut(self.finished_at, what)
        elif burst.unseen_until != LONG_AGO and not burst.is_pwm:
            self.owner.assume("The first pulses may belong to a command that began before the capture.")

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        self.drop_burst()
        self.detector.restart()
        self.rose = LONG_AGO
        self.follows_a_long_low = False
        self.finished_at = NOT_YET
        self.unseen_until = start.time if self._may_start_in_a_command(start) else LONG_AGO
        if self.facts.is_cumulative and self.undersampling.can_hide_a_pulse:
            self.owner.assume(
                "A legal pulse can be shorter than a sample here. If some left no trace, the count is wrong."
            )
        if self.owner.power != OFF and self.undersampling.spoils_every_count():
            self.handlers.on_rise(start.time, Trust.UNDERSAMPLED)

    def on_shutdown(self, time: int) -> None:
        self.drop_burst()
        self.unseen_until = LONG_AGO
        self.detector.end_run()

    def on_last_change(self, time: int) -> None:
        self.high_spikes.release(time)

    def finish(self, time: int) -> None:
        self.high_spikes.release(time)
        self.high_spikes.report_as_glitches()
        self.finished_at = time
        self.detector.end_run()
        burst = self.burst
        if burst is not None and burst.trust is Trust.WHOLE:
            burst.distrust(Trust.CUT)
        self._end_burst(time)

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.undersampling.learned(known)

    def _may_start_in_a_command(self, start: Start) -> bool:
        if start.is_reset:
            return False
        starts_in_a_long_low = not (start.levels | start.cut_lows) & self.pins
        return self.enables or not starts_in_a_long_low

    # Clean edges.

    def _is_shut_down(self) -> bool:
        """So the pin's next rise wakes the chip, however short the low."""
        return self.enables and self.owner.power == OFF

    def _fall(self, time: int) -> None:
        for high_timer in self.high_timers:
            high_timer.fall()
        self.detector.fall(time)
        if not self._is_shut_down():
            self.long_low.fall(time)

    def _rise(self, time: int) -> None:
        is_pwm = self.detector.rise(time)
        fall = self.long_low.fell
        if self._is_shut_down() or self.long_low.is_long(time):
            self._end_long_low(time, is_captured=True)
        elif fall == NOT_YET:
            self._end_long_low(time, is_captured=False)
        else:
            self.long_low.cancel()
            self._end_pulse(fall, time, is_pwm)
        self.high_spikes.report_as_glitches()
        for high_timer in self.high_timers:
            high_timer.rise(time)

    # A low that is no pulse.

    def _end_long_low(self, rise: int, is_captured: bool) -> None:
        may_be_pulses = self._may_be_merged_pulses(rise)
        if may_be_pulses:
            cause = f"a low on {self.facts.pin} may be several pulses, whose highs fell between the samples"
            self.judge.fail(SAMPLING, self.long_low.fell, rise, cause)
            self.long_low.cancel()
        is_legal = self.long_low.rise(rise)
        # A spike may have woken the chip, which then took the rest of the low as a pulse.
        may_have_counted = self.long_low.is_too_short(rise - self.high_spikes.last_end())
        self.high_spikes.report_as_glitches()
        if not is_captured and self.unseen_until != LONG_AGO:  # it may be a pulse of a command that began earlier
            trust = Trust.CUT
            self.unseen_until = rise
        elif may_be_pulses or may_have_counted or self._may_miss_a_burst():
            trust = Trust.UNDERSAMPLED
        elif is_legal:
            trust = Trust.WHOLE
        else:
            trust = Trust.DAMAGED
        self.rose = rise
        self.follows_a_long_low = trust is not Trust.CUT
        self.ignores_until_high = 0
        self.handlers.on_rise(rise, trust)

    def _may_be_merged_pulses(self, rise: int) -> bool:
        """A low of full length is taken as meant, but one that would be a fault may only seem so."""
        length = rise - self.long_low.fell  # negative if its fall was not seen
        return self.undersampling.may_miss_highs() and length > 0 and self.long_low.is_too_short(length)

    def _may_miss_a_burst(self) -> bool:
        return self.undersampling.may_miss_lows() or self.undersampling.spoils_every_count()

    # A pulse.

    def _end_pulse(self, fall: int, rise: int, is_pwm: bool) -> None:
        rose = self.rose
        high = fall - rose
        low = rise - fall
        is_undersampled = self.undersampling.see_pulse(high, low, self.follows_a_long_low)
        self.follows_a_long_low = False
        if self.ignores_until_high and high <= self.judge.under(self.ignores_until_high):
            self.rose = rise
            self.high_spikes.forget()
            return
        if self.pulses.is_runt(low):  # the chip does not see it, so the high goes on
            self.pulses.judge_runt(self.burst, fall, rise)
            return
        self.rose = rise
        self.ignores_until_high = 0
        burst = self.burst
        if burst is None:
            burst = self._begin_burst(rose, fall, low)
        burst.add_pulse(fall, rise, is_pwm, self.judge.slack)
        self.pulses.judge_pulse(burst, rose, fall, is_undersampled)
        self.handlers.on_pulse(burst)
        if self.owner.detail and self.burst is burst:  # the chip may have dropped it
            self.owner.note("bit", fall, rise, f"pulse {burst.count}", str(burst.count))

    def _begin_burst(self, rose: int, fall: int, low: int) -> Burst:
        burst = Burst(fall, low, rose, self.unseen_until)
        self.burst = burst
        # A chip that adds up its pulses does not mind where a burst began.
        if self.may_continue(burst, self.facts.longest_ps) and not self.facts.is_cumulative:
            burst.distrust(Trust.CUT)
        if self.facts.window_ps:
            self.window.set(fall + self.judge.over(self.facts.window_ps))
        return burst

    # Time-outs.

    def _close_window(self, time: int) -> None:
        if self.burst is not None:
            self._end_burst(self.burst.start + self.facts.window_ps)

    def _end_burst(self, time: int) -> None:
        burst = self.burst
        if burst is None:
            return
        self.burst = None
        if burst.trust is Trust.WHOLE and self.undersampling.is_suspected():
            burst.distrust(Trust.UNDERSAMPLED)
        self.handlers.on_burst(time, burst)

    def _on_idle(self, time: int) -> None:
        self.detector.end_run()
        self.judge.flush()
