"""The file that MicroPython runs at boot."""
