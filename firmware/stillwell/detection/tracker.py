"""Following the water from the past alone, and telling which new readings have left it."""

from stillwell.compat import const
from stillwell.detection.base import BEFORE_START

# What the tracker makes of a reading.
ON_TRACK = const(0)
UNSURE = const(1)  # there is no track to hold it to, so it starts one
STRAY = const(2)
JUMP = const(3)  # so far off that the filters must not see it

_FIRST_NOISE_MM = const(15)
_MOST_NOISE_MM = const(2000)  # what the largest tsunami waves need; wilder readings stay jumps
_LONGEST_COAST_SAMPLES = const(20)
_FAULT_MEMORY_SAMPLES = const(240)
_FROZEN_SAMPLES = const(8)  # live water does not repeat to the millimetre for longer
# A new track is trusted after two readings that move along it, or six that merely repeat.
_SETTLING = const(6)
# Two new strays in a row leave the track in doubt: that is how waves begin.
_DOUBT_STEP = const(4)
_MOST_DOUBT = const(8)


class Tracker:
    """An alpha-beta filter that coasts past readings far from its forecast, for a bounded time.

    A failing sensor keeps returning to the same wrong level, while real waves go somewhere new each time.
    So strays that repeat are held off for long and never widen the limits, and new ones soon move the track.
    Names ending in _q4 are in sixteenths of a millimetre, and stay below 2**29.
    """

    STATE = (
        "kept_mm",
        "_last_mm",
        "_level_q4",
        "_slope_q4",
        "_noise_q4",
        "_novelty_mm",
        "_unsettled",
        "_repeats",
        "_coasted",
        "_drift_mm",
        "_held",
        "_doubt",
        "_fault_mm",
        "_fault_life",
        "_jumped",
        "_proven",
    )

    def __init__(self, floor_mm: int, jump_mm: int, hold_samples: int) -> None:
        self._floor_mm = floor_mm
        self._jump_mm = jump_mm
        self._hold_samples = hold_samples
        self.kept_mm = BEFORE_START  # the last reading that was on the track
        self._last_mm = self._level_q4 = self._slope_q4 = self._novelty_mm = 0
        self._noise_q4 = _FIRST_NOISE_MM << 4  # the mean size of the forecast's error
        self._unsettled = _SETTLING
        self._repeats = _FROZEN_SAMPLES
        # Since the last kept reading: slots passed, how far the water may have gone, and strays among those slots.
        self._coasted = _LONGEST_COAST_SAMPLES
        self._drift_mm = self._held = self._doubt = self._jumped = 0
        # Where the last jump went, how long that is still remembered, and whether the water has come back from it.
        self._fault_mm = self._fault_life = self._proven = 0

    def push(self, level_mm: int) -> int:
        forecast_q4 = self._level_q4 + self._slope_q4
        error_q4 = (level_mm << 4) - forecast_q4
        error_mm = abs(error_q4) >> 4
        noise_q4 = self._noise_q4
        limit_mm = self._floor_mm + (5 * noise_q4 >> 5)  # 2.5 times the noise
        if error_mm > limit_mm or self._coasted > 2:
            return self._depart(level_mm, error_mm, limit_mm)
        self._level_q4 = forecast_q4 + (5 * error_q4 >> 3)
        self._slope_q4 += error_q4 >> 2
        self._noise_q4 = noise_q4 - (noise_q4 >> 4) + min(error_mm, _MOST_NOISE_MM)
        self._novelty_mm = 0
        self._keep(level_mm)
        if self._unsettled:
            self._unsettled = max(0, self._unsettled - (1 if self._repeats else 3))
            return UNSURE
        return ON_TRACK

    def coast(self) -> None:
        """Pass a slot that has no usable reading."""
        if self._fault_life:
            self._fault_life -= 1
        if self._coasted == _LONGEST_COAST_SAMPLES:
            self._unsettled = _SETTLING
            self._noise_q4 = _FIRST_NOISE_MM << 4
            return
        self._coasted += 1
        slope_q4 = self._slope_q4
        self._level_q4 += slope_q4
        self._slope_q4 = slope_q4 - (slope_q4 >> 3)
        # The tide's turning shows in the forecast's error, and its effect grows with the square of the time.
        self._drift_mm += (abs(slope_q4) >> 5) + (self._coasted * self._noise_q4 >> 5)

    def _keep(self, level_mm: int) -> None:
        if level_mm != self.kept_mm:
            self._repeats = self._doubt = 0
        else:
            # A repeat is weak evidence: the track itself may be the frozen sensor.
            self._repeats = min(self._repeats + 1, _FROZEN_SAMPLES)
            self._doubt = max(0, self._doubt - 1)
        self.kept_mm = self._last_mm = level_mm
        if self._fault_life:
            self._fault_life -= 1
        if self._coasted:
            self._proven |= self._jumped
            self._coasted = self._drift_mm = self._held = self._jumped = 0

    def _depart(self, level_mm: int, error_mm: int, limit_mm: int) -> int:
        """Judge a reading that is off the track, or that follows a pause."""
        jump_mm = self._jump_mm + (self._noise_q4 >> 2)  # 4 times the noise
        from_kept_mm = abs(level_mm - self.kept_mm)
        from_fault_mm = abs(level_mm - self._fault_mm)
        at_fault = self._fault_life > 0 and 8 * from_fault_mm < from_kept_mm
        alive = self._repeats < _FROZEN_SAMPLES
        settled = not self._unsettled
        slack_mm = self._drift_mm
        if self._held > 1 and self._proven and self._fault_life:
            slack_mm = max(slack_mm, from_fault_mm // 3)  # far nearer the track than the fault: the water is back

        frozen = alive and from_fault_mm == 0
        if at_fault and from_kept_mm > jump_mm and (frozen or self._proven):
            # A known fault stays one, however far the water may have drifted meanwhile.
            jumped = True
            hold_samples = _FAULT_MEMORY_SAMPLES if frozen and self._proven else 5 * self._hold_samples
        elif settled and error_mm <= limit_mm + slack_mm:
            # Back after a pause: the forecast is stale, so take the reading as it is.
            self._slope_q4 += ((level_mm << 4) - self._level_q4 - self._slope_q4) // (self._coasted + 2)
            self._level_q4 = level_mm << 4
            self._keep(level_mm)
            return ON_TRACK
        else:
            # A surge or a bore that outruns the forecast step by step has not jumped.
            sudden = self._jumped > 0 or abs(level_mm - self._last_mm - (self._slope_q4 >> 4)) > jump_mm
            jumped = error_mm > jump_mm + slack_mm and sudden
            hold_samples = self._hold_samples if settled else 0

        # Novelty is the distance from whatever might explain a reading: the forecast, the one before, or the fault.
        earlier_novelty_mm = self._novelty_mm
        self._novelty_mm = min(error_mm, abs(level_mm - self._last_mm), _MOST_NOISE_MM)
        if at_fault:
            self._novelty_mm = min(self._novelty_mm, from_fault_mm)
        # A return to the fault level casts no doubt on the track, unless that level moves and the track does not.
        excused = jumped and at_fault and (alive or not from_fault_mm)
        if self._held < hold_samples and (excused or self._doubt < _MOST_DOUBT):
            if not excused:
                self._doubt += _DOUBT_STEP
                self._noise_q4 += min(self._novelty_mm, limit_mm) - (self._noise_q4 >> 4)
            if jumped:
                self._remember(level_mm, self._proven if at_fault else 0)
                self._jumped = 1
            self._held += 1
            self._last_mm = level_mm
            self.coast()
            return JUMP if jumped else STRAY
        # One novel reading is a step or a spike. Two in a row are rough water, and widen the limits at once.
        self._noise_q4 += max(0, (min(self._novelty_mm, earlier_novelty_mm) << 4) - self._noise_q4) >> 1
        self._restart(level_mm, jumped, at_fault)
        return UNSURE

    def _restart(self, level_mm: int, jumped: bool, at_fault: bool) -> None:
        """Give up the track for one that starts at this reading. The level left behind may prove to be the fault."""
        lost = self._coasted == _LONGEST_COAST_SAMPLES
        if lost:
            self._novelty_mm = 0
        if jumped and (at_fault or not (lost or self._fault_life)):
            self._repeats = 0 if at_fault and level_mm != self._fault_mm else _FROZEN_SAMPLES
            self._remember(self.kept_mm, 0)
        step_mm = 0 if jumped or lost or self._coasted > self._held else level_mm - self._last_mm
        self._slope_q4 = max(-_MOST_NOISE_MM, min(step_mm, _MOST_NOISE_MM)) << 4
        self._level_q4 = level_mm << 4
        self.kept_mm = self._last_mm = level_mm
        self._unsettled = _SETTLING
        self._coasted = self._drift_mm = self._held = self._doubt = self._jumped = 0

    def _remember(self, fault_mm: int, proven: int) -> None:
        self._fault_mm = fault_mm
        self._fault_life = _FAULT_MEMORY_SAMPLES
        self._proven = proven
