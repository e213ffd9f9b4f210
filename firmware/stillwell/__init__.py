"""Spike detection for tide gauges. The names in __all__ are public; every submodule is private."""

from stillwell.detection.flags import FAIL, GOOD, MISSING, NOT_EVALUATED, SUSPECT
from stillwell.detection.fused import Detector
from stillwell.detection.methods import make_detector

__version__ = "0.1.0"
__all__ = ["FAIL", "GOOD", "MISSING", "NOT_EVALUATED", "SUSPECT", "Detector", "make_detector"]
