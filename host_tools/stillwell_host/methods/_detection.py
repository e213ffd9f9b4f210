"""What a published method returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stillwell_host.methods._checks import Floats


@dataclass(frozen=True, eq=False)
class Detection:
    """Four arrays, each as long as the input."""

    spikes: NDArray[np.bool_]
    """True at each spike."""
    clean: Floats
    """The levels, with an estimate in place of each spike."""
    statistic: Floats
    """What the method tests, with its sign. NaN where it could not judge: at the ends and beside gaps."""
    limit: Floats
    """What the size of the statistic had to exceed."""
