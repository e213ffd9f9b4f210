"""Reading water levels from the files that people have: one table reader, with a little data for each dialect."""

from stillwell_host.reading.assemble import read_record
from stillwell_host.reading.options import add_reading_options
from stillwell_host.reading.record import Record

__all__ = ["Record", "add_reading_options", "read_record"]
