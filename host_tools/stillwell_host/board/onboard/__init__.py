"""MicroPython source that the host sends to a board, or starts the virtual board with. The host never imports it."""
