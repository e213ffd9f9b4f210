"""A file's water levels, as rows and on an even grid."""

from dataclasses import dataclass


@dataclass
class Record:
    """Times are UTC seconds since 1970, and a missing level is None."""

    name: str
    # The even grid that a detector is fed. A slot with no row is None.
    start_s: int
    interval_s: int
    slot_levels_mm: list[int | None]
    # One entry for each timed row, in the file's order. A row that was set aside has no slot, but a reason.
    row_times_s: list[int]
    row_levels_mm: list[int | None]
    row_slots: list[int | None]
    aside_reasons: dict[int, str]
    # What was read and what was assumed, for a person.
    summary: list[str]

    @property
    def slot_times_s(self) -> range:
        """Within half an interval of each row's own time, and the same unless the logger's clock shifted."""
        return range(self.start_s, self.start_s + len(self.slot_levels_mm) * self.interval_s, self.interval_s)
