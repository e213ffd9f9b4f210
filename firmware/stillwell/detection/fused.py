"""The default detector: its stages, and how their findings become one flag."""

from stillwell.compat import const
from stillwell.detection import flags, qartod, tracker, window
from stillwell.detection.limits import LEVEL_LIMIT_MM, checked
from stillwell.detection.ring import Ring
from stillwell.detection.unusable import BEFORE_START, CodingDetector

_DELAY = const(5)
# A sample's note holds what the tracker made of it, plus this times the finding of the QARTOD tests.
_FINDING = const(4)


class Detector(CodingDetector):
    """Flags spikes, runs and jumps in six-minute water levels, five samples late. docs/detector.md has the settings.

    Each reading meets the QARTOD tests and the tracker at once, which give the provisional flag.
    When five more have come, the window gives the final one.
    """

    SETTINGS = (
        "floor_mm",
        "threshold_hundredths",
        "provisional_floor_mm",
        "jump_mm",
        "hold_samples",
        "fail_below_mm",
        "fail_above_mm",
        "suspect_below_mm",
        "suspect_above_mm",
        "max_step_mm",
        "stuck_suspect_samples",
        "stuck_fail_samples",
        "stuck_tolerance_mm",
    )
    STATE = CodingDetector.STATE + ("_readings", "_notes", "_after_outlier", "_tests", "_tracker", "_window")
    history_samples = 480

    def __init__(
        self,
        *,
        floor_mm: int = 33,
        threshold_hundredths: int = 250,
        provisional_floor_mm: int = 85,
        jump_mm: int = 300,
        hold_samples: int = 10,
        fail_below_mm: "int | None" = None,
        fail_above_mm: "int | None" = None,
        suspect_below_mm: "int | None" = None,
        suspect_above_mm: "int | None" = None,
        max_step_mm: "int | None" = None,
        stuck_suspect_samples: "int | None" = None,
        stuck_fail_samples: "int | None" = None,
        stuck_tolerance_mm: int = 0,
    ) -> None:
        super().__init__(_DELAY)
        limits = (
            _span("fail", fail_below_mm, fail_above_mm)
            + _span("suspect", suspect_below_mm, suspect_above_mm)
            + (
                _optional("max_step_mm", max_step_mm, 1, LEVEL_LIMIT_MM),
                _optional("stuck_suspect_samples", stuck_suspect_samples, 2, qartod.MOST_STUCK_SAMPLES),
                _optional("stuck_fail_samples", stuck_fail_samples, 2, qartod.MOST_STUCK_SAMPLES),
            )
        )
        self._testing = limits.count(None) < len(limits)
        self._tests = qartod.QartodTests(limits + (checked("stuck_tolerance_mm", stuck_tolerance_mm, 0, 1000),))
        self._tracker = tracker.Tracker(
            checked("provisional_floor_mm", provisional_floor_mm, 1, 10000),
            checked("jump_mm", jump_mm, 1, 30000),
            checked("hold_samples", hold_samples, 0, 48),
        )
        self._window = window.Window(
            checked("floor_mm", floor_mm, 1, 10000), checked("threshold_hundredths", threshold_hundredths, 0, 5000)
        )
        self._readings = Ring(_DELAY + 1, BEFORE_START)
        self._notes = Ring(_DELAY + 1)
        self._after_outlier = 0

    def push(self, level_mm: "int | None") -> "int | None":
        usable = level_mm is not None and -LEVEL_LIMIT_MM <= level_mm <= LEVEL_LIMIT_MM
        if level_mm is None or not usable:
            level_mm = self._encode(level_mm)
        finding = self._tests.push(level_mm) if self._testing else 0
        if usable and finding != qartod.IMPOSSIBLE:
            mark = self._tracker.push(level_mm)
            self._window.levels.push(window.ABSENT if mark == tracker.JUMP else level_mm)
            self.provisional = flags.SUSPECT if mark > 1 else flags.NOT_EVALUATED if mark else flags.GOOD
        else:
            mark = 0
            self._tracker.coast()
            self._window.levels.push(window.ABSENT)
        if finding:
            self.provisional = flags.FAIL if finding >= qartod.STUCK else flags.SUSPECT
        self._readings.push(level_mm)
        self._notes.push(mark + _FINDING * finding)
        return self._report()

    def _report(self) -> "int | None":
        level_mm = self._readings.get(_DELAY)
        after_outlier = self._after_outlier
        self._after_outlier = 0
        if level_mm > LEVEL_LIMIT_MM:
            flag = self._report_code(level_mm, None)
            if flag == flags.FAIL:
                self._window.examine(0, False)
                self._replace()
            return flag
        note = self._notes.get(_DELAY)
        self.level_mm = self.clean_mm = level_mm
        self.reason = ""
        flag = self._filter(level_mm, note, after_outlier)
        finding = note // _FINDING
        # The return from an outlier is as fast as the outlier, but it is good water.
        if not finding or (finding == qartod.TOO_FAST and after_outlier):
            return flag
        if finding >= qartod.STUCK or flag < flags.SUSPECT:
            self.reason = _FINDING_REASONS[finding]
            return flags.FAIL if finding >= qartod.STUCK else flags.SUSPECT
        return flag

    def _filter(self, level_mm: int, note: int, after_outlier: int) -> int:
        """Give the flag and reason that the tracker and the window agree on."""
        mark = note % _FINDING
        hidden = mark == tracker.JUMP or note // _FINDING == qartod.IMPOSSIBLE
        verdict = self._window.examine(level_mm, False) if hidden else self._window.judge(level_mm)
        if verdict >= window.ALONE:
            in_run = verdict == window.LEADS_RUN or after_outlier or self._notes.get(_DELAY - 1) == tracker.JUMP
            self.reason = flags.RUN if in_run else flags.SPIKE
        elif hidden or (verdict == window.UNDECIDED and mark == tracker.STRAY):
            self.reason = flags.JUMP
        elif verdict == window.UNDECIDED:
            self.reason = flags.NO_CONTEXT
            return flags.NOT_EVALUATED
        else:
            return flags.GOOD
        self._replace()
        return flags.FAIL if self._window.sure else flags.SUSPECT

    def _replace(self) -> None:
        """Report the estimate, and put it in the history that later samples are judged against."""
        estimate_mm = self._window.estimate_mm
        if abs(estimate_mm) > LEVEL_LIMIT_MM:
            estimate_mm = self._window.levels.get(_DELAY + 1)
        if estimate_mm > LEVEL_LIMIT_MM:
            estimate_mm = self._tracker.kept_mm
        known = estimate_mm <= LEVEL_LIMIT_MM
        self.clean_mm = estimate_mm if known else None
        self._window.levels.set(_DELAY, estimate_mm if known else window.ABSENT)
        self._after_outlier = 1


_FINDING_REASONS = ("", flags.TOO_FAST, flags.OUT_OF_RANGE, flags.STUCK, flags.STUCK, flags.OUT_OF_RANGE)


def _optional(name: str, value: "int | None", lowest: int, highest: int) -> "int | None":
    return None if value is None else checked(name, value, lowest, highest)


def _span(kind: str, below_mm: "int | None", above_mm: "int | None") -> "tuple[int | None, int | None]":
    _optional(kind + "_below_mm", below_mm, -LEVEL_LIMIT_MM, LEVEL_LIMIT_MM)
    _optional(kind + "_above_mm", above_mm, -LEVEL_LIMIT_MM if below_mm is None else below_mm + 1, LEVEL_LIMIT_MM)
    return below_mm, above_mm
