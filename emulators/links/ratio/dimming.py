"""PWM on the pin that takes frames. On some chips it dims outside digital mode; anywhere else it is a fault."""

from ...core.judging.judge import Judge
from ..pwm.detector import PulseCounts, PwmDetector, StrayFacts
from ..pwm.input import PwmInput
from .facts import RatioFacts
from .frame import RatioFrame
from .mode import DimmingMode, ModeSelection
from .unfinished import USUAL_LONGEST_PULSE


def stray_pwm_detector(facts: RatioFacts, judge: Judge) -> PwmDetector:
    longest_pulse = facts.longest_high_ps or USUAL_LONGEST_PULSE
    stray = StrayFacts(
        facts.stray_pwm,
        cause="EN carries PWM",
        effect="In digital mode the chip takes short lows on EN as bits, and it shuts down in a long one.",
        longest_low_ps=longest_pulse,
        longest_high_ps=longest_pulse,
        # More than two frames' worth of pulses that give no frame, or one frame's worth that are too slow for bits.
        certain_above=PulseCounts(legal=2 * facts.layout.lows, slow=facts.layout.lows),
        slow_ps=facts.off_ps,
    )
    return PwmDetector(stray, judge)


class EnDimming:
    """Hands the edges that are no frame to the PWM input, if EN has one."""

    def __init__(self, pwm: PwmInput | None, selection: ModeSelection, detector: PwmDetector) -> None:
        self.pwm = pwm
        self.selection = selection
        self.detector = detector

    def pass_edge(self, time: int, is_high: bool) -> None:
        """The input has not seen the edges of frames, so it may have this level already."""
        pwm = self.pwm
        if pwm is not None and is_high != pwm.is_high_on_the_wire():
            pwm.edge(time)

    def pass_pulses(self, frame: RatioFrame) -> None:
        if self.selection.mode is DimmingMode.UNKNOWN and self._shows_pwm_mode(frame):
            self.selection.assume_pwm(frame.start, frame.last_edge())
        for index, time in enumerate(frame.edges):
            self.pass_edge(time, index % 2 == 1)

    def see_frame(self) -> None:
        """No period reaches across it."""
        if self.pwm is not None:
            self.pwm.restart_limits()

    def see_detection(self, rise: int) -> None:
        """No mean and no period reach across it."""
        if self.pwm is not None:
            self.pass_edge(rise, True)
            self.pwm.on_shutdown(rise)
            self.pwm.restart_limits()

    def _shows_pwm_mode(self, frame: RatioFrame) -> bool:
        if frame.lows() == 1:  # slow PWM comes a pulse at a time, since each of its highs ends a frame
            return self.detector.is_train()
        return frame.lows() > frame.layout.lows + 1  # more than a detection and a frame
