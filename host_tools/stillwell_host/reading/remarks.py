"""Telling a person what was found, and on which lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

_TOPICS = (
    "Format", "Station", "Column", "Units", "Numbers", "Dates", "Time zone", "Interval", "Span", "Rows", "Codes",
    "Skipped",
)  # fmt: skip
_MOST_LISTED = 12
_LONGEST_QUOTE = 60


class UnreadableError(Exception):
    """Why a file cannot be read, and the cure. `read_record` adds the file's name."""


@dataclass
class Remarks:
    place: str = "line"  # what the file is counted in: lines, rows or records
    warnings: list[str] = field(default_factory=list)
    _said: dict[str, str] = field(default_factory=dict)

    @property
    def summary(self) -> list[str]:
        return [f"{topic + ':':<11}{self._said[topic]}" for topic in sorted(self._said, key=_TOPICS.index)]

    def say(self, topic: str, text: str) -> None:
        self._said[topic] = text

    def warn(self, lines: Sequence[int], text: str) -> None:
        if lines:
            self.warnings.append(f"{self.at(lines)}: {text}")

    def at(self, lines: Sequence[int]) -> str:
        """Spell rising line numbers as "lines 3, 7-9"."""
        runs: list[list[int]] = []
        for line in lines:
            if runs and line == runs[-1][1] + 1:
                runs[-1][1] = line
            elif len(runs) == _MOST_LISTED:
                break
            else:
                runs.append([line, line])
        spelled = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
        unlisted = len(lines) - sum(last - first + 1 for first, last in runs)
        return f"{self.place}{'s' * (len(lines) > 1)} {spelled}" + (f" and {unlisted:,} more" if unlisted else "")


def quote(text: str) -> str:
    """Show a file's own text briefly, with its control characters escaped."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")


def quote_all(texts: Iterable[str]) -> str:
    every = list(texts)
    unlisted = len(every) - _MOST_LISTED
    return ", ".join(map(quote, every[:_MOST_LISTED])) + (f" and {unlisted:,} more" if unlisted > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
