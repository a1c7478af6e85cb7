"""Bytes to and from an instrument: through PyVISA, or where pyvisa-py cannot connect, on a socket of our own."""

import importlib.util
import signal
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError
from pyvisa.resources import MessageBasedResource

from .address import Address, has_only_ipv6

TELNET_INTERRUPT = b"\xff\xf4"  # the raw socket's device clear


class Channel(ABC):
    """A call raises TimeoutError after `seconds`. Ctrl-C takes effect between calls, and so breaks no frame."""

    in_step = True  # False once a write has been cut short, which no clear can be relied on to mend

    def write(self, data: bytes, seconds: float) -> None:
        with _interrupt_deferred():
            self.in_step = False
            self._write(data, seconds)
            self.in_step = True

    def read(self, most: int, seconds: float, *, binary: bool = False) -> bytes:
        """At least one byte. Unless they are `binary`, a line feed is enough to end the wait for more."""
        with _interrupt_deferred():
            data = self._read(most, seconds, binary)
        if not data:
            raise ConnectionError("the instrument ended its reply, or the connection, too early")
        return data

    def clear(self, seconds: float) -> None:
        """Has the instrument give up the message under way. On a raw socket, some of its reply may still come."""
        self.write(TELNET_INTERRUPT, seconds)

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _write(self, data: bytes, seconds: float) -> None: ...

    @abstractmethod
    def _read(self, most: int, seconds: float, binary: bool) -> bytes: ...


class VisaChannel(Channel):
    def __init__(self, address: Address, backend: str, seconds: float) -> None:
        resource = pyvisa.ResourceManager(backend).open_resource(address.resource_name,
                                                                 open_timeout=int(seconds * 1000))
        assert isinstance(resource, MessageBasedResource)
        resource.read_termination = "\n"
        resource.encoding = "utf-8"
        resource.timeout = seconds * 1000
        self.resource = resource
        self._is_socket = address.socket is not None
        self._is_hislip = address.is_hislip

    def close(self) -> None:
        self.resource.close()

    def clear(self, seconds: float) -> None:
        if self._is_socket:
            return super().clear(seconds)
        if self._is_hislip:  # pyvisa-py's clear fails on a reply that has come and has not been read.
            deadline = time.monotonic() + seconds
            with suppress(TimeoutError, ConnectionError):
                while time.monotonic() < deadline:
                    self.read(1 << 20, 0.2, binary=True)
        with _interrupt_deferred(), self._within(seconds):
            self.resource.clear()

    def _write(self, data: bytes, seconds: float) -> None:
        with self._within(seconds):
            try:
                self.resource.write_raw(data)
            except VisaIOError:
                self.in_step = not self._is_socket  # VXI-11 has refused a whole call.
                raise

    def _read(self, most: int, seconds: float, binary: bool) -> bytes:
        self.resource.read_termination = "" if binary else "\n"  # Otherwise each line feed in a block costs a read.
        try:
            with self._within(seconds):
                return self.resource.read_bytes(most, chunk_size=most, break_on_termchar=True)
        finally:
            self.resource.read_termination = "\n"

    @contextmanager
    def _within(self, seconds: float) -> Iterator[None]:
        usual, self.resource.timeout = self.resource.timeout, max(seconds * 1000, 20)
        try:
            yield
        except VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                raise TimeoutError(f"{self.resource.resource_name} has not answered in {seconds:g} s") from None
            raise
        finally:
            self.resource.timeout = usual


class SocketChannel(Channel):
    def __init__(self, host_and_port: tuple[str, int], seconds: float) -> None:
        self._socket = socket.create_connection(host_and_port, seconds)

    def close(self) -> None:
        self._socket.close()

    def _write(self, data: bytes, seconds: float) -> None:
        self._socket.settimeout(seconds)
        rest = memoryview(data)
        while rest:
            rest = rest[self._socket.send(rest):]

    def _read(self, most: int, seconds: float, binary: bool) -> bytes:
        self._socket.settimeout(seconds)
        return self._socket.recv(most)


def open_channel(address: Address, backend: str, seconds: float) -> Channel:
    if backend == "@py":
        name = address.resource_name
        if address.socket and has_only_ipv6(address.socket[0]):
            return SocketChannel(address.socket, seconds)
        if "::[" in name:
            raise ConnectionError(f"pyvisa-py cannot reach {name} over IPv6; use the raw socket, as in '[::1]:5025'")
        if address.is_hislip and not importlib.util.find_spec("pyvisa_py.protocols.hislip"):
            raise ConnectionError("this pyvisa-py has no HiSLIP; install a later one, or use VXI-11 or the raw socket")
    return VisaChannel(address, backend, seconds)


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Holds back the first Ctrl-C until the block has ended. A second is raised at once."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: signal.signal(signal.SIGINT, signal.default_int_handler))
    try:
        yield
    finally:
        if signal.signal(signal.SIGINT, signal.default_int_handler) is signal.default_int_handler:
            raise KeyboardInterrupt
