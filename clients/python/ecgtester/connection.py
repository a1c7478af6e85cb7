"""SCPI messages, with errors raised where they happen and waits that last as long as the run."""

import logging
import os
import re
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError
from pyvisa.resources import MessageBasedResource

from .address import parse_address
from .channel import Channel, VisaChannel, open_channel
from .errors import InstrumentError, RunFailed, check_queue
from .password import may_hold_password, unlogged_by_pyvisa
from .reply import TEXT_AT_A_TIME, read_replies

NOT_A_NUMBER = 9.91e37
RUNNING = 16
WAITING_FOR_TRIGGER = 32
SAMPLES_ANALYSED_A_SECOND = 50_000  # by a slow computer
LONGEST_MESSAGE = 1 << 20
UNDEFINED_HEADER = -113
LONGEST_PAUSE_AFTER_WRONG_PASSWORD = 4  # seconds
GLANCE = 0.2  # seconds between looks at Ctrl-C and at abort() while a reply is due

# A failed query has no reply, and pyvisa-py's HiSLIP reads one reply for each write. So a message goes out alone,
# behind a query that changes nothing, not even the header path. Then exactly one reply comes, once the message has run.
ALWAYS_ANSWERED = b"*ESE?;"
STRINGS = re.compile(r""""[^"]*"|'[^']*'""")
FIRST_QUERY_IS_STATUS_BYTE = re.compile(r"[^?]*\*STB\?", re.IGNORECASE)  # which would show that query's reply
# A false match does no harm, since the instrument knows whose job is playing.
MAY_START_A_JOB = re.compile(r"(?:^|[;:])\s*(?:INIT|READ|MEAS|RUN|PLAY|CONT|CHEC)", re.IGNORECASE)

Self = TypeVar("Self", bound="Connection")

traffic = logging.getLogger("ecgtester")


def quote(text: str) -> str:
    """Any text as a SCPI string."""
    if "\n" in text:
        raise ValueError("a SCPI string cannot hold a line feed")
    return '"' + text.replace('"', '""') + '"'


class Connection:
    """`address` is a host, host:port, an IPv6 address or a whole VISA resource name, and `backend` is PyVISA's.

    `timeout` is in seconds, and counts only while the instrument is not playing a run, a measurement or a suite.
    Threads may share a connection: their calls take turns. If its `with` block ends in an exception, it aborts any
    job that it has started.

    `password` enables the protected commands of an instrument that has one. By default it is the value of the
    environment variable ECGTESTER_PASSWORD, and an empty one is not sent. It crosses the network unencrypted.
    """

    def __init__(self, address: str = "127.0.0.1", port: int = 5025, *, timeout: float = 10,
                 backend: str = "@py", password: str | None = None) -> None:
        self._address = parse_address(address, port)
        self.resource_name = self._address.resource_name
        self.timeout = timeout
        self._backend = backend
        self._turn = threading.RLock()
        self._abort_wanted = threading.Event()
        self._name: str | None = None  # what the instrument calls the present channel, once it has been asked
        self._job_owners: set[str] = set()  # the names of its channels that may have started the job that is playing
        self._stale_errors = False  # a call was given up, and may have left some
        self._clear_owed = False  # another's VISA lock has refused the clear after that
        password = os.environ.get("ECGTESTER_PASSWORD", "") if password is None else password
        self._password_message = f"SYST:PASS {quote(password)}" if password else None
        self._password_owed = False  # the channel has been opened again
        self._channel = open_channel(self._address, backend, timeout)
        try:
            self._give_password()
        except BaseException:
            self.close()
            raise

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            if exception and exception[0] is not None:
                self._abandon_own_job()
        finally:
            self.close()

    @property
    def visa(self) -> MessageBasedResource:
        """The PyVISA resource, for VISA locks, triggers and the status byte."""
        if not isinstance(self._channel, VisaChannel):
            raise AttributeError("pyvisa-py has no IPv6, so this connection has no VISA resource")
        return self._channel.resource

    @visa.setter
    def visa(self, resource: MessageBasedResource) -> None:
        assert isinstance(self._channel, VisaChannel)
        self._channel.resource = resource
        self._name = None

    def close(self) -> None:
        self._channel.close()

    def write(self, message: str, block: bytes | None = None) -> None:
        """Returns when the message has run. A block goes at its end."""
        self.query_all(message, block)

    def query_all(self, message: str, block: bytes | None = None) -> list[str | bytes]:
        """The reply to each query of the message: text as str, and a block's contents as bytes."""
        return [reply for line in self._exchange(message, block) for reply in line]

    def query(self, message: str) -> str:
        """Several replies are joined by semicolons. A block gives its contents."""
        return "\n".join(";".join(reply if isinstance(reply, str) else reply.decode() for reply in line)
                         for line in self._exchange(message) if line)

    def query_block(self, message: str) -> bytes:
        """The contents of the block that is the message's whole reply."""
        replies = self.query_all(message)
        if len(replies) > 1 and any(isinstance(reply, bytes) for reply in replies):
            raise ValueError(f"{message!r} has {len(replies)} replies, and not just a block; use query_all()")
        return b";".join(reply if isinstance(reply, bytes) else reply.encode() for reply in replies)

    def query_numbers(self, message: str) -> NDArray[np.float64]:
        """A result that does not exist is NaN."""
        text = re.sub("[;\n]", ",", self.query(message))
        values = np.array(text.split(",") if text else [], dtype=np.float64)
        values[values == NOT_A_NUMBER] = np.nan
        return values

    def query_number(self, message: str) -> float:
        return float(self.query_numbers(message).item())

    def query_array(self, query: str) -> NDArray[np.float64]:
        """The values of one query that follows FORMat, which it leaves as it was."""
        with self._turn:
            form, order = self.query("FORM?;:FORM:BORD?").split(";")
            try:
                block = self.query_block(f"FORM REAL,64;:{query.lstrip(':')}")
            finally:
                self.write(f"FORM {form}")
        values = np.frombuffer(block, ">f8" if order == "NORM" else "<f8").astype(np.float64)
        values[values == NOT_A_NUMBER] = np.nan
        return values

    def abort(self) -> None:
        """Ends the job that is playing, whoever started it, and keeps what was recorded. Any thread may call it."""
        self._interrupt_with("ABOR")

    def abort_own(self) -> None:
        """The same, but only for a job that was started through this object."""
        for name in list(self._job_owners):
            self._interrupt_with(f"ABOR:OWN {name}")

    @contextmanager
    def lock(self: Self, timeout: float | None = None) -> Iterator[Self]:
        """Keeps other connections from changing anything for the length of the block, on any protocol.

        It waits `timeout` seconds for one that has the lock, by default as long as for a reply.
        """
        deadline = time.monotonic() + (self.timeout if timeout is None else timeout)
        while True:
            # Under another's VISA lock, VXI-11 would refuse the request and HiSLIP would hold it back.
            with suppress(VisaIOError, TimeoutError):
                patience = max(deadline - time.monotonic(), min(self.timeout, 2))
                [[owner, name, granted]] = self._exchange("SYST:LOCK:OWN?;NAME?;REQ?", patience=patience)
                if granted == "1":
                    break
            if time.monotonic() >= deadline:
                raise TimeoutError(f"another connection holds the lock of {self.resource_name}")
            time.sleep(0.05)
        channel = self._channel
        try:
            yield self
        except KeyboardInterrupt:
            self._abandon_own_job()
            raise
        finally:
            if owner != name and self._channel is channel:
                self.write("SYST:LOCK:REL")
        if self._channel is not channel:
            raise ConnectionError(f"the lock of {self.resource_name} ended early, as the connection was made afresh")

    def _give_password(self) -> None:
        """Only to an instrument that has one, and lets this computer use it."""
        self._password_owed = False
        if self._password_message is None:
            return
        try:
            if self.query("SYST:ACC?") == "OPER":
                self._exchange(self._password_message, patience=self.timeout + LONGEST_PAUSE_AFTER_WRONG_PASSWORD)
        except InstrumentError as error:
            if error.code != UNDEFINED_HEADER:  # which a daemon of an earlier release gives
                raise

    def _exchange(self, message: str, block: bytes | None = None,
                  patience: float | None = None) -> list[list[str | bytes]]:
        """The replies of each line of the message. With `patience`, a run does not make the wait any longer."""
        lines = message.split("\n")
        commands = STRINGS.sub('""', message).replace("\n", ";")
        with self._turn:
            if self._password_owed:
                self._give_password()
            try:
                if self._clear_owed:
                    self._clear()
                if self._stale_errors:
                    self._converse("SYST:ERR:ALL?", patience=patience)
                    self._stale_errors = False
                if MAY_START_A_JOB.search(commands):
                    self._name = self._name or str(self._converse("SYST:LOCK:NAME?", patience=patience)[0])
                    self._job_owners.add(self._name)
                replies = [self._converse(line, patience=patience) for line in lines[:-1]]
                replies.append(self._converse(lines[-1], block, patience))
                condition, queue = self._converse("STAT:OPER:COND?;:SYST:ERR:ALL?", patience=patience)
            except BaseException as failure:
                self._start_afresh()
                if isinstance(failure, KeyboardInterrupt):
                    self._abandon_own_job()
                elif self._clear_owed:
                    raise VisaIOError(StatusCode.error_resource_locked) from None
                raise
            assert isinstance(queue, str)
            if int(condition) == 0:
                self._job_owners.clear()
            check_queue(queue)
        return replies

    def _converse(self, line: str, block: bytes | None = None, patience: float | None = None) -> list[str | bytes]:
        is_secret = may_hold_password(line)
        traffic.debug("%s < %s%s", self.resource_name, "(a message that may hold a password)" if is_secret else line,
                      "" if block is None else _shown(block))
        message = line.encode()
        refused_whole = len(ALWAYS_ANSWERED + message) > LONGEST_MESSAGE
        lead = b"" if FIRST_QUERY_IS_STATUS_BYTE.match(STRINGS.sub("", line)) else ALWAYS_ANSWERED
        ending = b"\n" if block is None else b"#9%09d%b\n" % (len(block), block)
        with unlogged_by_pyvisa() if is_secret else nullcontext():
            self._channel.write(lead + message + ending, self.timeout)
        if refused_whole:
            return []
        replies = read_replies(self._channel, self._await_reply(patience), self.timeout)[1 if lead else 0:]
        if replies and traffic.isEnabledFor(logging.DEBUG):
            traffic.debug("%s > %s", self.resource_name, ";".join(map(_shown, replies)))
        return replies

    def _await_reply(self, patience: float | None) -> bytes:
        """Its first byte."""
        quiet_since = time.monotonic()
        next_look = quiet_since + (self.timeout if patience is None else patience)
        was_running = False
        while True:
            with suppress(TimeoutError):
                return self._channel.read(1, min(GLANCE, self.timeout))
            if self._abort_wanted.is_set() and self._activity()[0] & (RUNNING | WAITING_FOR_TRIGGER):
                raise RunFailed("another thread aborted what this call was waiting for")
            if time.monotonic() < next_look:
                continue
            if patience is not None:
                raise TimeoutError(f"{self.resource_name} has not answered in {patience:g} s")
            condition, samples = self._activity()
            now = time.monotonic()
            if condition & RUNNING or was_running:
                quiet_since = now
            elif now >= quiet_since + self.timeout + samples / SAMPLES_ANALYSED_A_SECOND:
                raise TimeoutError(f"{self.resource_name} has not answered, and is not playing a run; "
                                   "a run may be waiting for its trigger, or another connection may hold a VISA lock")
            was_running = bool(condition & RUNNING)
            next_look = now + self.timeout

    def _activity(self) -> tuple[int, int]:
        """The operation condition, and the length of the last run. This connection is waiting, so a second one asks."""
        seconds = max(self.timeout, 5)
        with closing(self._open_watcher(seconds)) as watcher:
            watcher.write(b"STAT:OPER:COND?;:LOG:PROG?\n", seconds)
            condition, *progress = read_replies(watcher, b"", seconds)
        return int(condition), int(str(progress[0]).partition(",")[0]) if progress else 0

    def _open_watcher(self, seconds: float) -> Channel:
        if self._address.status_device != self._address:
            with suppress(Exception):  # which is what pyvisa-py raises where an earlier daemon has no such device
                return open_channel(self._address.status_device, self._backend, seconds)
        return open_channel(self._address, self._backend, seconds)

    def _interrupt_with(self, message: str) -> None:
        """Sends it even if another thread is waiting for a job, whose call then raises RunFailed."""
        self._abort_wanted.set()
        with self._turn:
            self._abort_wanted.clear()
            self.write(message)

    def _abandon_own_job(self) -> None:
        """For the way out of another exception, which a failure here must not hide."""
        try:
            self.abort_own()
        except Exception as failure:
            traffic.warning("%s may still be playing: %s", self.resource_name, failure)
        finally:
            self._job_owners.clear()

    def _start_afresh(self) -> None:
        """So that the next query gets its own reply. A device clear keeps the lock and FORMat, so that comes first."""
        self._stale_errors = True
        try:
            if self._channel.in_step:
                return self._clear()
        except Exception as failure:
            self._clear_owed = getattr(failure, "error_code", None) == StatusCode.error_resource_locked
            if self._clear_owed:
                return
        traffic.info("%s is opened again, without its lock and FORMat", self.resource_name)
        self._name = None
        self._password_owed = True
        with suppress(Exception):  # The next call says so, and the present one has its own failure to tell.
            self._channel.close()
        with suppress(Exception):
            self._channel = open_channel(self._address, self._backend, self.timeout)

    def _clear(self) -> None:
        traffic.debug("%s < (device clear)", self.resource_name)
        seconds = max(self.timeout, 2)
        self._clear_owed = False
        self._channel.clear(seconds)
        if self._address.socket is None:
            return
        marker = quote(secrets.token_hex(8)).encode() + b"\n"
        self._channel.write(b"SYST:ECHO? " + marker, seconds)
        seen = b""
        while not seen.endswith(marker):
            seen = seen[-len(marker):] + self._channel.read(TEXT_AT_A_TIME, seconds)


def _shown(data: str | bytes) -> str:
    if isinstance(data, bytes):
        return f"(a block of {len(data)} bytes)"
    return data if len(data) <= 500 else f"{data[:500]}... ({len(data)} characters)"
