"""SCPI messages over PyVISA, with errors raised where they happen and waits that last as long as the run."""

import secrets
import time
from typing import TypeVar

import numpy as np
import pyvisa
from numpy.typing import NDArray
from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError
from pyvisa.resources import MessageBasedResource

from .errors import check_queue

NOT_A_NUMBER = 9.91e37
RUNNING = 16
SAMPLES_ANALYSED_A_SECOND = 50_000  # by a slow computer

Self = TypeVar("Self", bound="Connection")


def quote(text: str) -> str:
    """Any text as a SCPI string."""
    if "\n" in text:
        raise ValueError("a SCPI string cannot hold a line feed")
    return '"' + text.replace('"', '""') + '"'


class Connection:
    """`address` is a host or a whole VISA resource name, and `backend` is PyVISA's.

    `timeout` is in seconds, and counts only while the instrument is not playing a run, a measurement or a suite.
    """

    def __init__(self, address: str = "127.0.0.1", port: int = 5025, *, timeout: float = 10,
                 backend: str = "@py") -> None:
        self.resource_name = address if "::" in address else f"TCPIP::{address}::{port}::SOCKET"
        self.timeout = timeout
        self._manager = pyvisa.ResourceManager(backend)
        self._marker = quote(secrets.token_hex(8))
        self.visa = self._open()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.visa.close()

    def write(self, message: str, block: bytes | None = None) -> None:
        """Returns when the message has run. A block goes at its end."""
        self._exchange(message.encode() + (b"" if block is None else b"#9%09d" % len(block) + block))

    def query(self, message: str) -> str:
        return self._exchange(message.encode()).decode()

    def query_block(self, message: str) -> bytes:
        """The contents of the block that is the message's whole reply."""
        return self._exchange(message.encode())

    def query_numbers(self, message: str) -> NDArray[np.float64]:
        """A result that does not exist is NaN."""
        text = self._exchange(message.encode()).decode().replace(";", ",")
        values = np.array(text.split(",") if text else [], dtype=np.float64)
        values[values == NOT_A_NUMBER] = np.nan
        return values

    def query_number(self, message: str) -> float:
        return float(self.query_numbers(message).item())

    def _open(self) -> MessageBasedResource:
        resource = self._manager.open_resource(self.resource_name, open_timeout=int(self.timeout * 1000))
        assert isinstance(resource, MessageBasedResource)
        resource.read_termination = "\n"
        resource.encoding = "utf-8"
        resource.timeout = self.timeout * 1000
        return resource

    def _exchange(self, message: bytes) -> bytes:
        """A failed query has no reply, so a marker of our own shows where the replies end and the errors begin."""
        replies = []
        try:
            self.visa.timeout = self.timeout * 1000
            self.visa.write_raw(message + f"\nSYST:ECHO? {self._marker};ERR:ALL?\n".encode())
            while not (reply := self._read_reply()).startswith(self._marker.encode()):
                replies.append(reply)
        except (TimeoutError, VisaIOError, KeyboardInterrupt):
            self._start_afresh()
            raise
        check_queue(reply[len(self._marker):].decode())
        return b"\n".join(replies)

    def _read_reply(self) -> bytes:
        first = self._await_first_byte()
        if first != b"#":
            return b"" if first == b"\n" else (first + self.visa.read_raw())[:-1]
        size = int(self.visa.read_bytes(int(self.visa.read_bytes(1))))
        self.visa.read_termination = ""  # Otherwise each line feed in the block costs a read.
        try:
            contents = self.visa.read_bytes(size, chunk_size=1 << 20)
        finally:
            self.visa.read_termination = "\n"
        self.visa.read_raw()
        return contents

    def _await_first_byte(self) -> bytes:
        busy_until = time.monotonic()
        while True:
            try:
                return self.visa.read_bytes(1)
            except VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
            running, samples = self._activity()
            if running:
                busy_until = time.monotonic() + self.timeout
            elif time.monotonic() >= busy_until + self.timeout + samples / SAMPLES_ANALYSED_A_SECOND:
                raise TimeoutError(f"{self.resource_name} has not answered, and is not playing a run")

    def _activity(self) -> tuple[bool, int]:
        """Whether a run is playing, and the length of the last. This connection is waiting, so a second one asks."""
        with self._open() as watcher:
            assert isinstance(watcher, MessageBasedResource)
            condition, _, progress = watcher.query("STAT:OPER:COND?;:LOG:PROG?").partition(";")
        return bool(int(condition) & RUNNING), int(progress.partition(",")[0] or 0)

    def _start_afresh(self) -> None:
        """So that the next query gets its own reply. A raw socket has no device clear."""
        if self.resource_name.upper().endswith("SOCKET"):
            self.visa.close()
            self.visa = self._open()
        else:
            self.visa.clear()
