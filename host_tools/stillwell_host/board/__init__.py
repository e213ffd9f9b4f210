"""Reaching a MicroPython board over a serial port: real, emulated or virtual."""
