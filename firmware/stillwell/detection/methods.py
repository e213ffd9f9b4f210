"""Building a detector from its name and settings."""

from stillwell.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from stillwell.detection.base import StreamingDetector


def make_detector(method: str = "fused", **settings: "Any") -> "StreamingDetector":
    """See stillwell.make_detector."""
    # Imported here, so that a board holds only the detector that it runs.
    build: Any
    if method == "fused":
        from stillwell.detection.fused import Detector

        build = Detector
    elif method == "hampel":
        from stillwell.detection.hampel import HampelDetector

        build = HampelDetector
    elif method == "fir":
        from stillwell.detection.fir import FirDetector

        build = FirDetector
    else:
        raise ValueError("method is %r; use fused, hampel or fir" % (method,))
    for name in settings:
        if name not in build.SETTINGS:
            raise ValueError("%s is not a setting of the %s method; use %s" % (name, method, ", ".join(build.SETTINGS)))
    detector: StreamingDetector = build(**settings)
    return detector
