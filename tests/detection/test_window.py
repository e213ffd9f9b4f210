"""The window's integer arithmetic, against the same rules in floating point."""

import numpy as np
import pytest

from stillwell.detection.window import ALONE, PASSED, Window

FLOOR_MM, THRESHOLD, FIRST_NOISE_MM = 33, 2.5, 8
ROUNDING_MM = 5


def twin(levels_mm):
    """For a centre whose neighbours are all sound: its estimate, and how far it is beyond the limit."""
    detrended = levels_mm - np.median(np.diff(levels_mm)) * np.arange(-5, 6)
    deviations = detrended - np.median(detrended)
    roughness_mm = np.abs(np.diff(deviations[[2, 3, 4, 6, 7, 8]])).mean()
    limit_mm = FLOOR_MM + THRESHOLD * (FIRST_NOISE_MM + roughness_mm) / 2
    estimate_mm = levels_mm[3:8] @ np.array([1, 7, 0, 7, 1]) / 16
    return estimate_mm, min(abs(deviations[5]), abs(levels_mm[5] - estimate_mm)) - limit_mm


@pytest.mark.parametrize("slope_mm", [0, 17, -400])
def test_it_equals_its_twin_but_for_rounding(slope_mm):
    random, verdicts = np.random.default_rng(1), set()
    for _ in range(400):
        levels_mm = random.integers(-7_000_000, 7_000_000) + slope_mm * np.arange(11) + random.integers(-8, 9, 11)
        levels_mm[5] += random.integers(-150, 150)
        window = Window(FLOOR_MM, round(100 * THRESHOLD))
        for level_mm in levels_mm.tolist():
            window.levels.push(level_mm)
        verdict = window.examine(int(levels_mm[5]), False)
        estimate_mm, excess_mm = twin(levels_mm)
        assert window.estimate_mm == pytest.approx(estimate_mm, abs=1.5)
        if abs(excess_mm) > ROUNDING_MM:
            assert verdict == (ALONE if excess_mm > 0 else PASSED)
            assert window.judge(int(levels_mm[5])) == verdict
            verdicts.add(verdict)
    assert verdicts == {ALONE, PASSED}
