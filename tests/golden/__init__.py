"""Outputs of R's pracma and of SciPy, written by regenerate.py."""

import json
from pathlib import Path


def golden_cases(name):
    """Return a file's cases, each with the levels that it was run on."""
    inputs = {case["name"]: case["levels_mm"] for case in _read("inputs")}
    return [{**case, "levels_mm": inputs[case["input"]]} for case in _read(name)]


def _read(name):
    return json.loads((Path(__file__).parent / f"{name}.json").read_text())["cases"]
