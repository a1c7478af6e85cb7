"""Cuts a response message into its queries' replies, without trusting a protocol to say where it ends."""

import re

from .channel import Channel

TEXT = re.compile(rb'[^";\n]*(?:"[^"\n]*"[^";\n]*)*')
TEXT_AT_A_TIME = 1 << 15
BLOCK_AT_A_TIME = 1 << 20


def read_replies(channel: Channel, start: bytes, seconds: float) -> list[str | bytes]:
    """Text comes as str, and a block's contents as bytes. `start` has been read already."""
    held = bytearray(start)

    def need(size: int, binary: bool = False) -> None:
        while len(held) < size:
            most = min(size - len(held), BLOCK_AT_A_TIME) if binary else TEXT_AT_A_TIME
            held.extend(channel.read(most, seconds, binary=binary))

    def take(size: int) -> bytes:
        need(size, binary=True)
        taken = bytes(memoryview(held)[:size])
        del held[:size]
        return taken

    def take_text() -> str:
        searched = 0
        while held.find(b"\n", searched) < 0:
            searched = len(held)
            need(searched + 1)
        match = TEXT.match(held)
        assert match is not None
        return take(match.end()).decode()

    replies: list[str | bytes] = []
    while True:
        need(1)
        if held.startswith(b"#"):
            replies.append(take(int(take(int(take(2)[1:])))))
        else:
            replies.append(take_text())
        if (separator := take(1)) == b"\n":
            return replies
        if separator != b";":
            raise ConnectionError(f"a reply is followed by {separator!r}; is this an ecgtester's SCPI port?")
