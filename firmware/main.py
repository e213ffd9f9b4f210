"""The file that MicroPython runs at boot."""

from stillwell.wiring import run

run()
