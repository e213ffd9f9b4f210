"""A driver wired to its simulated device. MicroPython imports this too."""

import sys

from stillwell import sensors, telemetry

if sys.implementation.name == "micropython":
    sys.path.append(__file__.rsplit("/", 3)[0] + "/host_tools")

from stillwell_host import peripherals

SLOT_S = 1768478550  # 2026-01-15 12:02:30
_TICKS = 1 << 30


class Timer:
    """Simulated time. Its ticks wrap as a board's do, and soon."""

    def __init__(self):
        self.elapsed_ms = 0

    def ticks_ms(self):
        return (self.elapsed_ms - 100) % _TICKS

    def ticks_diff(self, later, earlier):
        return (later - earlier + _TICKS // 2) % _TICKS - _TICKS // 2

    def sleep_ms(self, duration_ms):
        self.elapsed_ms += duration_ms


class SensorRig:
    def __init__(self, **section):
        section = sensors.check(section)
        self.timer = Timer()
        self.water_mm = None
        self.device = peripherals.build_sensor(section, self.timer, lambda: self.water_mm)
        self.sensor = sensors.build(section, self.device, self.timer, getattr(self.device, "drive_pin", None))

    def read(self, water_mm):
        """Return the reading, or the text of the error."""
        self.water_mm = water_mm
        try:
            return self.sensor.read_mm()
        except sensors.SensorError as error:
            return str(error)


class LinkRig:
    def __init__(self, **section):
        section = telemetry.check(section)
        self.timer = Timer()
        self.device = peripherals.build_transmitter(section, self.timer)
        self.link = telemetry.build(section, "PIER_21", self.device, self.timer)

    def send(self, message):
        """Return the text of any error, and the lines that reach the ground."""
        problem = ""
        try:
            self.link.send(message)
        except telemetry.LinkError as error:
            problem = str(error)
        self.timer.sleep_ms(90_000)
        return problem, [line.decode() for line in self.device.transmit(SLOT_S)]


class ScriptedPort:
    """Answers each write that is in `replies` at once, and keeps what was written."""

    def __init__(self, replies):
        self.replies = replies
        self.written = b""
        self.waiting = b""

    def init(self, **settings):
        pass

    def write(self, data):
        self.written += data
        self.waiting += self.replies.get(data, b"")
        return len(data)

    def any(self):
        return len(self.waiting)

    def read(self, count):
        data, self.waiting = self.waiting[:count], self.waiting[count:]
        return data
