"""Reading a file of received messages, with or without the header that the GOES ground system adds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from stillwell_host.ground.messages import Message, find_messages

# Address, arrival time, status, reception quality, channel, spacecraft, uplink, length of the body: 37 characters.
_HEADER = re.compile(r"(?P<address>[0-9A-Fa-f]{8})\d{11}(?P<status>[A-Z?]).{6}\d{3}.{3}(?P<length>\d{5})")
_PLATFORM_DATA = "G?"  # good, or with parity errors, which the message's own check decides on
_MOST_BODY_LINES = 100


@dataclass
class Reception:
    messages: list[Message] = field(default_factory=list)
    damage: list[tuple[int, str]] = field(default_factory=list)  # (line number, what is wrong)
    notices: int = 0


def receive(text: str) -> Reception:
    reception = Reception()
    for number, header, body in _bodies(text.split("\n")):
        if header and header["status"] not in _PLATFORM_DATA:
            reception.notices += 1
            continue
        for found in find_messages(body.encode(errors="replace")):
            if isinstance(found, str):
                reception.damage.append((number, found))
            else:
                found.station = found.station or (header["address"].upper() if header else "")
                reception.messages.append(found)
    return reception


def _bodies(lines: list[str]) -> Iterator[tuple[int, re.Match[str] | None, str]]:
    index = 0
    while index < len(lines):
        line = lines[index]
        index += 1
        number = index
        headers = list(_HEADER.finditer(line))
        bare = line[: headers[0].start()] if headers else line
        if "B1" in bare if headers else bare.strip():
            yield number, None, bare
        for header, following in zip(headers, [*headers[1:], None], strict=False):
            body = line[header.end() : following.start() if following else None]
            if not following:
                rest = _rest_of_body(lines[index : index + _MOST_BODY_LINES], int(header["length"]) - len(body))
                index += len(rest)
                body += "".join(rest)
            yield number, header, body


def _rest_of_body(lines: list[str], missing: int) -> list[str]:
    """The lines that make up the header's length, where a body was wrapped or holds line ends of its own."""
    for count, line in enumerate(lines, 1):
        if missing <= 0 or _HEADER.search(line):
            break
        missing -= len(line)
        if 0 <= missing <= 2 * count:
            return lines[:count]
    return []
