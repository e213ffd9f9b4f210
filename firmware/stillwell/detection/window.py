"""Judging a sample by the five before it and the five after: the Hampel and FIR tests, which must agree."""

from array import array

from stillwell.compat import const
from stillwell.detection.limits import DIFFERENCE_LIMIT_MM
from stillwell.detection.ring import Ring

HALF_WINDOW = const(5)
# Stands in for a sample that the filters must not use. It is so large that any sum it enters fails the quick test.
ABSENT = const(1 << 25)

# What the window makes of its centre.
PASSED = const(0)
UNDECIDED = const(1)  # too few neighbours
STANDS_OUT = const(2)  # from the median, but there is no good water on both sides to prove it an outlier
ALONE = const(3)  # an outlier
LEADS_RUN = const(4)  # an outlier, and so is the next sample

_LENGTH = const(11)
_FIRST_NOISE_MM = const(8)
_SURE_TIMES_LIMIT = const(5)


class Window:
    """Eleven samples: the past as cleaned, the centre, and the future as read.

    Levels are within 8,000,000 mm and the slope is saturated, so a deviation is below 2**24 and no sum reaches 2**30.
    """

    STATE = ("levels", "_noise_q4")

    def __init__(self, floor_mm: int, threshold_hundredths: int) -> None:
        self._floor_mm = floor_mm
        self._threshold_hundredths = threshold_hundredths
        self.levels = Ring(_LENGTH, ABSENT)
        self._noise_q4 = _FIRST_NOISE_MM << 4  # the mean size of the FIR residual, in sixteenths of a millimetre
        self._deviations = array("i", [0] * _LENGTH)
        self._sorted = array("i", [0] * _LENGTH)
        # After `examine`: the true level as the neighbours have it, and whether the water around an outlier is calm.
        self.estimate_mm = ABSENT
        self.sure = False

    def judge(self, level_mm: int) -> int:
        """Judge the centre. Nearly every sample fits its neighbours so well that it needs no sorting."""
        levels = self.levels.values
        centre = self.levels.newest - HALF_WINDOW
        before_mm = levels[centre - 1]
        near_mm = before_mm + levels[centre + 1]
        residual_mm = abs(level_mm - ((7 * near_mm + levels[centre - 2] + levels[centre + 2] + 8) >> 4))
        noise_q4 = self._noise_q4
        limit_mm = self._floor_mm + (noise_q4 >> 4) * self._threshold_hundredths // 200
        if residual_mm < limit_mm:
            # The first sample of a run can lie half-way to the second, but it still leaves the past with a jolt.
            jolt_mm = level_mm - before_mm - ((before_mm - levels[centre - 3]) >> 1)
            if abs(jolt_mm) < 2 * limit_mm:
                self._noise_q4 = noise_q4 - (noise_q4 >> 4) + min(residual_mm, DIFFERENCE_LIMIT_MM)
                return PASSED
        return self.examine(level_mm, True)

    def examine(self, level_mm: int, learn: bool) -> int:
        """Judge the centre in full and estimate it. If `learn`, its residual goes into the noise."""
        self.sure = False
        self.estimate_mm = ABSENT
        median_mm = self._detrend()
        if median_mm == ABSENT:
            return UNDECIDED
        deviations = self._deviations
        limit_mm = self._limit_mm()
        deviation_mm = level_mm - median_mm
        sign = 1 if deviation_mm > 0 else -1
        size_mm = sign * deviation_mm

        # The FIR interpolates between the nearest neighbours that are not outliers themselves.
        left = right = 1
        while left < HALF_WINDOW and deviations[HALF_WINDOW - left] == ABSENT:
            left += 1
        outlier = ALONE
        while right <= HALF_WINDOW:
            after_mm = deviations[HALF_WINDOW + right]
            if after_mm != ABSENT:
                if sign * after_mm > max(limit_mm, size_mm >> 1):
                    outlier = LEADS_RUN
                elif sign * after_mm >= -limit_mm - (limit_mm >> 1):
                    break
            right += 1
        if left == HALF_WINDOW or right > HALF_WINDOW:
            if size_mm > limit_mm:
                return STANDS_OUT
            return UNDECIDED if left == HALF_WINDOW or deviations[HALF_WINDOW + 1] == ABSENT else PASSED
        before_mm = deviations[HALF_WINDOW - left]
        if left + right == 2:
            outer_mm = self._unless_wild(-2, before_mm, limit_mm) + self._unless_wild(2, after_mm, limit_mm)
            between_mm = (7 * (before_mm + after_mm) + outer_mm + 8) >> 4
        else:
            between_mm = (before_mm * right + after_mm * left) // (left + right)
        self.estimate_mm = median_mm + between_mm
        residual_mm = sign * (deviation_mm - between_mm)
        if learn:
            self._noise_q4 += min(abs(residual_mm), limit_mm, DIFFERENCE_LIMIT_MM) - (self._noise_q4 >> 4)

        # A short swell looks like a run, and a long interpolation is less exact.
        needed_mm = limit_mm + 2 * self._floor_mm if outlier == LEADS_RUN or left + right > 3 else limit_mm
        # The last sample before a real step is no outlier: it never left the one before.
        if min(size_mm, residual_mm, 2 * sign * (deviation_mm - before_mm)) <= needed_mm:
            return PASSED
        if residual_mm > _SURE_TIMES_LIMIT * needed_mm and right < HALF_WINDOW:
            next_mm = deviations[HALF_WINDOW + right + 1]
            self.sure = max(abs(before_mm), abs(after_mm), abs(next_mm)) < limit_mm
        return outlier

    def _detrend(self) -> int:
        """Take the median slope out, and set each sample's deviation from the median. Return that median."""
        levels = self.levels.values
        oldest = self.levels.newest - _LENGTH + 1
        deviations = self._deviations
        count = 0
        earlier = -1
        for place in range(_LENGTH):
            if levels[oldest + place] != ABSENT:
                if earlier >= 0:
                    rise_q2 = (levels[oldest + place] - levels[oldest + earlier]) << 2
                    count = self._insert(count, rise_q2 // (place - earlier))
                earlier = place
        if count < 4:
            return ABSENT
        slope_q2 = max(-DIFFERENCE_LIMIT_MM, min(self._median(count), DIFFERENCE_LIMIT_MM))
        count = 0
        for place in range(_LENGTH):
            level_mm = levels[oldest + place]
            if level_mm != ABSENT:
                level_mm -= slope_q2 * (place - HALF_WINDOW) >> 2
                count = self._insert(count, level_mm)
            deviations[place] = level_mm
        median_mm = self._median(count)
        for place in range(_LENGTH):
            if deviations[place] != ABSENT:
                deviations[place] -= median_mm
        return median_mm

    def _limit_mm(self) -> int:
        """The floor, plus the threshold times the mean of the recent noise and the roughness right here."""
        deviations = self._deviations
        count = 0
        for place in range(_LENGTH):
            if deviations[place] != ABSENT:
                count = self._insert(count, abs(deviations[place]))
        noise_mm = self._noise_q4 >> 4
        mad_mm = self._median(count)
        # Roughness is the mean step between the six nearest neighbours, leaving out those that are outliers.
        wild_mm = min(max(2 * mad_mm, 2 * self._floor_mm + 3 * noise_mm), ABSENT)
        total_mm = steps = 0
        earlier_mm = ABSENT
        for place in range(HALF_WINDOW - 3, HALF_WINDOW + 4):
            deviation_mm = deviations[place]
            if place != HALF_WINDOW and abs(deviation_mm) < wild_mm:
                if earlier_mm != ABSENT:
                    total_mm += abs(deviation_mm - earlier_mm)
                    steps += 1
                earlier_mm = deviation_mm
        roughness_mm = min(total_mm // steps if steps else mad_mm, DIFFERENCE_LIMIT_MM)
        # In heavy seas a fixed floor is no margin at all, so it grows with the noise.
        floor_mm = max(self._floor_mm, noise_mm * self._threshold_hundredths // 100)
        return floor_mm + (noise_mm + roughness_mm) * self._threshold_hundredths // 200

    def _unless_wild(self, offset: int, instead_mm: int, limit_mm: int) -> int:
        deviation_mm = self._deviations[HALF_WINDOW + offset]
        return deviation_mm if abs(deviation_mm) <= 2 * limit_mm else instead_mm

    def _insert(self, count: int, value: int) -> int:
        """Add a value to the first `count` sorted ones, and return the new count."""
        ordered = self._sorted
        place = count
        while place and ordered[place - 1] > value:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = value
        return count + 1

    def _median(self, count: int) -> int:
        return (self._sorted[(count - 1) >> 1] + self._sorted[count >> 1]) >> 1
