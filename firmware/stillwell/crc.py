"""Cyclic redundancy checks, four bits at a time: a table for whole bytes would cost a kilobyte of heap."""


def _nibble_table(reflected_polynomial: int) -> "list[int]":
    table = list(range(16))
    for _ in range(4):
        table = [(value >> 1) ^ reflected_polynomial if value & 1 else value >> 1 for value in table]
    return table


_TABLE_16 = _nibble_table(0xA001)
_TABLE_24 = _nibble_table(0xDA6000)


def crc16(data: "bytes | bytearray | memoryview", value: int = 0) -> int:
    """CRC-16/ARC, as SDI-12 uses. Start from 0xFFFF (CRC-16/MODBUS) where a run of zero bytes must not pass."""
    return _crc(data, value, _TABLE_16)


def crc24(data: "bytes | bytearray | memoryview", value: int = 0xAAAAAA) -> int:
    """CRC-24/BLE. Pass an earlier result as `value` to carry on from it."""
    return _crc(data, value, _TABLE_24)


def _crc(data: "bytes | bytearray | memoryview", value: int, table: "list[int]") -> int:
    for byte in data:
        value ^= byte
        value = value >> 4 ^ table[value & 15]
        value = value >> 4 ^ table[value & 15]
    return value
