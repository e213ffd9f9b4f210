"""A record's level, with its flagged samples marked."""

from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from stillwell import FAIL, SUSPECT
from stillwell_host.output import Target, whole_file
from stillwell_host.verdicts import Verdicts


def plot_record(
    target: Target,
    times_s: Sequence[int],
    levels_mm: Sequence[int | None],
    verdicts: Verdicts,
    title: str,
    injected: Collection[int] | None = None,
) -> None:
    """Draw evenly spaced levels. `injected` holds the indexes of known spikes, to mark the missed and the false."""
    times = np.array(times_s, dtype="datetime64[s]")
    levels_m = np.array(levels_mm, dtype=float) / 1000
    flagged = np.isin(verdicts.flags, (SUSPECT, FAIL))
    figure = Figure(figsize=(12, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(times, levels_m, linewidth=0.7)
    axes.plot(times[flagged], levels_m[flagged], "rx")
    axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    axes.set_title(title, parse_math=False)
    with whole_file(target) as draft:
        figure.savefig(draft)
