"""Saving a detector's state as a list of integers, and restoring it."""

from stillwell.compat import TYPE_CHECKING
from stillwell.detection.ring import Ring

if TYPE_CHECKING:
    from typing import Any

FORMAT_VERSION = 1


def save(detector: "Any") -> "list[int]":
    saved = [FORMAT_VERSION]
    _collect(detector, saved)
    return saved


def restore(detector: "Any", saved: "list[int]") -> None:
    if len(saved) != len(save(detector)) or saved[0] != FORMAT_VERSION:
        raise ValueError("the saved state is from another detector, version or settings; push past samples instead")
    _assign(detector, iter(saved[1:]))


def _collect(owner: "Any", saved: "list[int]") -> None:
    for name in owner.STATE:
        part = getattr(owner, name)
        if isinstance(part, int):
            saved.append(part)
        elif isinstance(part, Ring):
            saved.extend(part.get(age) for age in range(part.size - 1, -1, -1))
        elif hasattr(part, "STATE"):
            _collect(part, saved)
        elif part is not None:
            saved.extend(part)


def _assign(owner: "Any", values: "Any") -> None:
    for name in owner.STATE:
        part = getattr(owner, name)
        if isinstance(part, int):
            setattr(owner, name, next(values))
        elif isinstance(part, Ring):
            for _ in range(part.size):
                part.push(next(values))
        elif hasattr(part, "STATE"):
            _assign(part, values)
        elif part is not None:
            for index in range(len(part)):
                part[index] = next(values)
