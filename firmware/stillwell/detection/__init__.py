"""The detectors: integers in, flags out, with no I/O and no clock."""
