"""Where the firmware and the board data are, in a wheel or in a checkout."""

from pathlib import Path

import stillwell

PACKAGE_DIR = Path(stillwell.__file__).resolve().parent
_CHECKOUT = PACKAGE_DIR.parent.parent
_ROOT = _CHECKOUT if PACKAGE_DIR.parent.name == "firmware" else Path(__file__).resolve().parent / "_bundle"
MAIN_PY = _ROOT / "firmware" / "main.py"
BOARDS_DIR = _ROOT / "boards"
