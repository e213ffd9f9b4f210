"""The published methods on NumPy arrays of evenly spaced levels, with NaN for a missing one."""

from stillwell_host.methods._design import FirDesign, design_fir
from stillwell_host.methods._detection import Detection
from stillwell_host.methods._firmware import Flagged, run_firmware
from stillwell_host.methods._pearson import hampel, savitzky_golay, smooth
from stillwell_host.methods._steidley import fir_batch, second_difference

__all__ = [
    "Detection",
    "FirDesign",
    "Flagged",
    "design_fir",
    "fir_batch",
    "hampel",
    "run_firmware",
    "savitzky_golay",
    "second_difference",
    "smooth",
]
