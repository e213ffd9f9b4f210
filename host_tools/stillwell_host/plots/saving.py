"""Writing a figure to the file that the user named."""

import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from stillwell_host.errors import StillwellError
from stillwell_host.output import Target, whole_file

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_plot_name(target: Target) -> None:
    """Refuse, before any work is done, a name that does not say what kind of picture to write."""
    if Path(target).suffix.lower() not in _SUFFIXES:
        raise StillwellError(f"cannot draw {target}: end the name of the plot in .png, .svg, .pdf or .jpg")


def save_figure(figure: Figure, target: Target) -> None:
    check_plot_name(target)
    # Drawn in one piece, a long record takes far more memory.
    with whole_file(target) as draft, rc_context({"agg.path.chunksize": 10_000}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")  # in a title
        figure.savefig(draft, format=Path(target).suffix[1:].lower(), dpi=100)
