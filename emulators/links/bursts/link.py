"""Edges in, bursts of low pulses out.

    no burst --a pulse--> BURST --a pause, or the window's end--> no burst
                          BURST --the chip says `ignore`--> IGNORING --a long enough high--> no burst

A low is judged when it ends, because only then is it known whether it was a pulse or a long low. A rising edge is held
for a moment, since a spike does not end the low.
"""

from collections.abc import Callable
from typing import NamedTuple

from ...core.capture import CaptureFacts
from ...core.clock import Timer
from ...core.context import OFF, Context
from ...core.facts import SPIKE, Rule
from ...core.judging.sampling import SAMPLING
from ...core.link import Link, Start, Trust
from ...core.units import NEVER
from ..long_low import LongLow
from ..pwm.detector import PwmDetector, is_alike
from .burst import Burst, BurstFacts
from .spikes import HighSpikes
from .undersampling import Undersampling


class Handlers(NamedTuple):
    on_pulse: Callable[[Burst], None]  # at each pulse's rising edge
    on_burst: Callable[[int, Burst], None]  # when it is over
    on_long_low: Callable[[int], None]  # when that has lasted long enough
    on_rise: Callable[[int, Trust], None]  # after a low that was no pulse


class HighTimer:
    """Acts whenever the pin has been high for so long."""

    def __init__(self, owner: Context, length: int, action: Callable[[int], None]) -> None:
        self.wait = owner.judge.over(length)
        self.lateness = self.wait - length
        self.action = action
        self.timer = Timer(owner.clock, self._act)

    def _act(self, time: int) -> None:
        self.action(time - self.lateness)


class BurstLink(Link):
    def __init__(self, owner: Context, facts: BurstFacts, handlers: Handlers) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.facts = facts
        self.handlers = handlers
        self.pins = facts.long_low.pins
        self.enables = facts.long_low.shuts_down
        self.too_long = self.judge.over(facts.longest_ps)
        self.long_low = LongLow(owner, facts.long_low, handlers.on_long_low)
        self.undersampling = Undersampling(owner.capture, facts.shortest_ps)
        self.pwm = PwmDetector(facts.stray_pwm, self.judge)
        self.window = Timer(owner.clock, self._close_window)
        self.high_timers: list[HighTimer] = []
        if facts.pause_ps:
            self.after_high(facts.pause_ps, self._end_burst)
        self.after_high(facts.idle_ps, self._on_idle)
        self.burst: Burst | None = None
        self.ignores_for = 0  # until a high of this length
        self.rose = -NEVER  # stays so for a high whose start was not captured
        self.is_first_high = False  # after a long low
        self.unseen_until = -NEVER
        self.spike_ended = -NEVER
        self.high_spikes = HighSpikes(owner, facts, self._rise)
        self.finished_at = NEVER
        owner.links.append(self)

    # What the chip calls.

    def edge(self, time: int, levels: int) -> None:
        if levels & self.pins:
            self.high_spikes.rise(time, min(self.long_low.timer.at, self.window.at))
        elif not self.high_spikes.absorb_fall(time):
            self._fall(time)

    def after_high(self, length: int, action: Callable[[int], None]) -> None:
        self.high_timers.append(HighTimer(self.owner, length, action))

    def ignore(self, until_high_ps: int = 0) -> None:
        """Drop the burst, and the pulses that follow until the pin has been high for so long."""
        self.burst, self.ignores_for = None, until_high_ps
        self.window.cancel()

    def judge_pause(self, burst: Burst, rule: Rule | None, effect: str = "") -> bool:
        """False if the high before the burst certainly breaks the rule."""
        return burst.idle_since == -NEVER or self.judge.check(rule, burst.idle_since, burst.start, effect)

    def may_continue(self, burst: Burst, pause_ps: int) -> bool:
        """Whether it may follow, within this time, pulses that came before the capture."""
        return burst.start - burst.unseen_until < self.judge.over(pause_ps)

    def is_count_sure(self, burst: Burst) -> bool:
        """Of an earlier burst, now that the samples have proved too coarse for a later one."""
        return not self.undersampling.highs.holds and self.undersampling.is_wide(burst.first_low)

    def are_alike(self, one: Burst, other: Burst) -> bool:
        return one.is_even and other.is_even and is_alike(other.first_low, one.first_low, self.judge.slack)

    def give_up(self, burst: Burst, what: str, until: str = "") -> None:
        """Say why the burst leaves `what` unknown. One that is whole may belong to a command that is not."""
        if burst.trust is Trust.UNDERSAMPLED:
            cause = f"{self.facts.pin} has pulses too short for the samples to count"
            effect = f"Some may be missing, so {what} is unknown{until}."
            self.judge.fail(SAMPLING, burst.start, burst.end, cause, effect)
        elif burst.broken is not None:
            self.judge.explain(burst.broken, f"The count may be off, so {what} is unknown{until}.")
        elif self.finished_at != NEVER:
            self.owner.assume_cut(self.finished_at, what)
        elif burst.unseen_until != -NEVER and not burst.is_pwm:
            self.owner.assume("The first pulses may belong to a command that began before the capture.")

    # What the emulator calls.

    def begin(self, start: Start) -> None:
        self.ignore()
        self.pwm.restart()
        self.rose, self.is_first_high, self.finished_at = -NEVER, False, NEVER
        is_idle_low = not self.enables and not (start.levels | start.cut_lows) & self.pins
        self.unseen_until = -NEVER if start.is_reset or is_idle_low else start.time
        if self.facts.is_cumulative and self.undersampling.can_hide_a_pulse:
            self.owner.assume(
                "A legal pulse can be shorter than a sample here. If some left no trace, the count is wrong."
            )
        if self.owner.power != OFF and self._doubts_every_count():
            self.handlers.on_rise(start.time, Trust.UNDERSAMPLED)

    def on_shutdown(self, time: int) -> None:
        self.ignore()
        self.unseen_until = -NEVER
        self.pwm.end_run()

    def on_last_change(self, time: int) -> None:
        self.high_spikes.release(time)

    def finish(self, time: int) -> None:
        self.high_spikes.release(time)
        self.high_spikes.report_as_glitches()
        self.finished_at = time
        self.pwm.end_run()
        burst = self.burst
        if burst is not None and burst.trust is Trust.WHOLE:
            burst.trust = Trust.CUT
        self._end_burst(time)

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.undersampling.learned(known)

    # Edges.

    def _fall(self, time: int) -> None:
        for high_timer in self.high_timers:
            high_timer.timer.cancel()
        self.pwm.fall(time)
        if self.owner.power != OFF or not self.enables:
            self.long_low.fall(time)

    def _rise(self, time: int) -> None:
        is_pwm = self.pwm.rise(time)
        fall, is_off = self.long_low.fell, self.enables and self.owner.power == OFF
        if is_off or fall == NEVER or self.long_low.is_long(time):
            self._end_long_low(time, fall == NEVER and not is_off)
        else:
            self.long_low.cancel()
            self._pulse(fall, time, is_pwm)
        self.high_spikes.report_as_glitches()
        for high_timer in self.high_timers:
            high_timer.timer.set(time + high_timer.wait)

    def _end_long_low(self, rise: int, is_uncaptured: bool) -> None:
        long_low = self.long_low
        may_be_pulses = self.undersampling.highs.holds and 0 < rise - long_low.fell <= long_low.longest_miss
        if may_be_pulses:
            cause = f"a low on {self.facts.pin} may be several pulses, whose highs fell between the samples"
            self.judge.fail(SAMPLING, long_low.fell, rise, cause)
            long_low.cancel()
        trust = Trust.WHOLE if long_low.rise(rise) else Trust.DAMAGED
        may_have_counted = rise - self.high_spikes.last_end() <= long_low.longest_miss
        self.high_spikes.report_as_glitches()
        if is_uncaptured and self.unseen_until != -NEVER:
            trust, self.unseen_until = Trust.CUT, rise
        elif self.undersampling.lows.holds or may_be_pulses or may_have_counted or self._doubts_every_count():
            trust = Trust.UNDERSAMPLED  # a whole burst may pass unseen
        self.rose, self.is_first_high, self.ignores_for = rise, trust is not Trust.CUT, 0
        self.handlers.on_rise(rise, trust)

    def _doubts_every_count(self) -> bool:
        return self.facts.is_cumulative and self.undersampling.is_suspected()

    def _pulse(self, fall: int, rise: int, is_pwm: bool) -> None:
        facts, rose = self.facts, self.rose
        is_undersampled = self._is_undersampled(fall - rose, rise - fall)
        self.is_first_high = False
        if self.ignores_for and fall - rose <= self.judge.under(self.ignores_for):
            self.rose = rise
            self.high_spikes.forget()
            return
        if facts.is_lenient and rise - fall <= self.judge.under(facts.shortest_ps) and not self.high_spikes.in_this_low:
            self._skip_runt(fall, rise)
            return
        self.rose, self.ignores_for = rise, 0
        burst = self.burst or self._begin_burst(rose, fall, rise - fall)
        burst.count, burst.end, burst.is_pwm = burst.count + 1, rise, is_pwm
        burst.is_even = burst.is_even and is_alike(rise - fall, burst.first_low, self.judge.slack)
        self._judge_pulse(burst, rose, fall, is_undersampled)
        self.handlers.on_pulse(burst)
        if self.owner.detail and self.burst is burst:
            self.owner.note("bit", fall, rise, f"pulse {burst.count}", str(burst.count))

    def _is_undersampled(self, high: int, low: int) -> bool:
        facts, undersampling = self.facts, self.undersampling
        has_short_high = not self.is_first_high and high <= facts.longest_ps and undersampling.see_high(high)
        if undersampling.see_low(low) or has_short_high:
            return True
        if facts.is_cumulative:  # legal pulses that nearly keep step with the samples look like fewer and longer ones
            may_beat = undersampling.can_hide_a_pulse and not undersampling.is_wide(max(high, low))
            return may_beat or undersampling.is_suspected()
        may_hide_a_low = undersampling.lows.holds and facts.longest_ps < high < facts.longest_pause_ps
        return may_hide_a_low or (undersampling.is_suspected() and low > facts.longest_ps)

    def _begin_burst(self, rose: int, fall: int, low: int) -> Burst:
        burst = self.burst = Burst(fall, low, rose, self.unseen_until)
        if self.may_continue(burst, self.facts.longest_ps) and not self.facts.is_cumulative:
            burst.trust = Trust.CUT
        if self.facts.window_ps:
            self.window.set(fall + self.judge.over(self.facts.window_ps))
        return burst

    def _judge_pulse(self, burst: Burst, rose: int, fall: int, is_undersampled: bool) -> None:
        facts, judge, low = self.facts, self.judge, burst.end - fall
        if self.high_spikes.in_this_low:
            burst.damage(self.high_spikes.report_as_highs())
            return
        if is_undersampled:
            burst.trust = Trust.UNDERSAMPLED
            if facts.low is not None and low <= judge.under(facts.low.min_ps or 0):  # merging makes none shorter
                judge.check(facts.low, fall, burst.end)
            return
        follows_spike = fall - self.spike_ended < SPIKE  # so the short high is the same fault
        if not judge.check(facts.low, fall, burst.end, "The pulse is taken to count even so."):
            if low >= self.too_long or not facts.is_lenient:
                burst.damage(facts.low)
            if low < SPIKE:
                self.spike_ended = burst.end
                return
        if follows_spike:
            burst.damage(facts.low)
        elif burst.count > 1 and not judge.check(facts.high, rose, fall, "The pulse is taken to count even so."):
            burst.is_even = False
            if fall - rose < SPIKE or not facts.is_lenient:
                burst.damage(facts.high)

    def _skip_runt(self, fall: int, rise: int) -> None:
        self.judge.check(self.facts.low, fall, rise, "The pulse is taken not to count.")
        if rise - fall < SPIKE:
            self.spike_ended = rise
            if self.burst is not None:
                self.burst.damage(self.facts.low)

    def _close_window(self, time: int) -> None:
        if self.burst is not None:
            self._end_burst(self.burst.start + self.facts.window_ps)

    def _end_burst(self, time: int) -> None:
        burst, self.burst = self.burst, None
        if burst is not None:
            if burst.trust is Trust.WHOLE and self.undersampling.is_suspected():
                burst.trust = Trust.UNDERSAMPLED
            self.handlers.on_burst(time, burst)

    def _on_idle(self, time: int) -> None:
        self.pwm.end_run()
        self.judge.flush()
