"""Turning a series' cells into levels: its units, its numbers, and what stands for a missing reading."""

import re
from collections.abc import Collection

from stillwell_host.reading.extract import Extract
from stillwell_host.reading.numbers import MM_PER_UNIT, find_codes, grouping_mark, parse_number, to_millimetres
from stillwell_host.reading.options import Options
from stillwell_host.reading.remarks import Remarks, UnreadableError, quote, quote_all
from stillwell_host.reading.series import Series
from stillwell_host.reading.table import Table
from stillwell_host.reading.vocabulary import has_other_units, stated_units

_UNITS_LINE = re.compile(r"^\W*(?:value |level )?units?\b\W*(.+)", re.IGNORECASE | re.MULTILINE)
_ACCOUNTANTS_NEGATIVE = re.compile(r"\s*(\([\d.,]+\)|[\d.,]+-)\s*")
# A few damaged cells are reported. More than both of these means a spelling of numbers that is not understood.
_MOST_DAMAGED_CELLS = 3
_MOST_DAMAGED_SHARE = 0.05


def read_levels(table: Table, series: Series, found: Extract, options: Options, remarks: Remarks) -> list[int | None]:
    texts = dict.fromkeys(found.levels)

    def lines_with(wanted: Collection[str]) -> list[int]:
        return [line for line, text in zip(found.lines, found.levels, strict=True) if text in wanted] if wanted else []

    wordy = {text: None for text in texts if parse_number(text) is None}
    damaged = {text: None for text in wordy if re.search(r"\d", text) and not text.lstrip().startswith("#")}
    if damaged:
        negative = next(filter(_ACCOUNTANTS_NEGATIVE.fullmatch, damaged), None)
        lines, example = lines_with(damaged), quote((negative or next(iter(damaged))).strip())
        many = len(lines) > max(_MOST_DAMAGED_CELLS, _MOST_DAMAGED_SHARE * len(found.lines))
        if many or negative or len(wordy) == len(texts):
            raise UnreadableError(
                f"{remarks.at(lines)}: the level is not a plain number ({example}); "
                "write each as 1.25 or -1.25, alone in its cell"
            )
        remarks.warn(lines, f"the level is not a number ({example}); read as missing")
    if len(wordy) == len(texts):
        raise UnreadableError(f"no data: there are no numbers in {quote(series.name)}")

    units = _choose_units(table, series, found, options.units, remarks)
    grouping = grouping_mark(texts, units, table.delimiter)
    if grouping:
        remarks.say("Numbers", f"{grouping!r} taken to separate thousands")
    numbers = {text: number for text in texts if (number := parse_number(text, grouping)) is not None}
    codes = set(options.missing or ())
    likely_codes = find_codes(set(numbers.values()) - codes, units)
    if table.dialect.verbatim:
        kept = {text: None for text, number in numbers.items() if number in likely_codes}
        remarks.warn(lines_with(kept), f"kept {quote_all(kept)} as a level; if it means no reading, add --missing")
    else:
        codes |= likely_codes
    levels_mm = {text: to_millimetres(number, units) for text, number in numbers.items() if number not in codes}
    if not levels_mm:
        raise UnreadableError(f"no data: {quote(series.name)} holds only codes for a missing reading")
    marks = {text: None for text in texts if text not in levels_mm and text not in damaged and text.strip()}
    if marks:
        remarks.say("Codes", f"{quote_all(map(str.strip, marks))} read as missing, on {remarks.at(lines_with(marks))}")
    return list(map(levels_mm.get, found.levels))


def _choose_units(table: Table, series: Series, found: Extract, given: str | None, remarks: Remarks) -> str:
    on_rows = {units: line for text, line in found.row_units.items() if (units := stated_units(text))}
    if len(on_rows) > 1:
        raise UnreadableError(
            f"the units change ({quote_all(on_rows)}) at {remarks.at([max(on_rows.values())])}; split the file there"
        )
    stated = stated_units(series.name) or stated_units(series.note) or next(iter(on_rows), None)
    if stated and given and stated != given:
        raise UnreadableError(
            f"it says that {quote(series.name)} is in {stated}, but --units says {given}; "
            "leave out --units, or correct the header"
        )
    if has_other_units(series.meaning):
        if not given:
            raise UnreadableError(f"{quote(series.meaning)} is not a length; choose another with --column")
        remarks.warnings.append(f"{quote(series.meaning)} does not look like a length")
    above = {stated_units(text) for text in _UNITS_LINE.findall(table.preamble)}
    units = stated or given or (above.pop() if len(above) == 1 else None)
    if units is None:
        raise UnreadableError(
            f"it does not give the units of {quote(series.name)}; add --units with one of {', '.join(MM_PER_UNIT)}"
        )
    remarks.say("Units", f"{units}, {'as given' if given and not stated else 'from the file'}")
    return units
