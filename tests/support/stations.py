"""The examples that test one unit, each behind the same few methods, and a link to the daemon that can go wrong."""

import importlib.util
import os
import selectors
import shutil
import signal
import socket
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from support.daemon import PATIENCE, ROOT, wait_until

EXAMPLES = ROOT / "clients/examples"
PYTHON_PATH = os.pathsep.join(filter(None, [str(ROOT / "clients/python"), os.environ.get("PYTHONPATH")]))


def require_openhtf():
    if not importlib.util.find_spec("openhtf"):
        pytest.skip("needs OpenHTF, which Debian does not package; see docs/frameworks.md")


class Program:
    """An example that is started once for each unit, and whose exit code says whether the unit is accepted.

    `command` gives its arguments and its input for a port, a suite and a serial number.
    """

    def __init__(self, command, port, folder):
        self._command, self._port, self._folder = command, port, folder
        self._process = None
        self.output = ""

    def start(self, suite, serial):
        arguments, text = self._command(str(self._port), suite, serial)
        (self._folder / "input").write_text(text)
        with open(self._folder / "input") as typed:
            self._process = subprocess.Popen(arguments, stdin=typed, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                                             cwd=self._folder, env={**os.environ, "PYTHONPATH": PYTHON_PATH}, text=True)

    def cancel(self):
        self._process.send_signal(signal.SIGINT)

    def is_accepted(self):
        self.output = self._process.communicate(timeout=PATIENCE)[0]
        print(self.output)
        return self._process.returncode == 0

    def close(self):
        if self._process:
            self._process.kill()
            self._process.wait()


def octave_command(port, suite, serial):
    return ["octave-cli", "--norc", "--no-history", EXAMPLES / "test_unit.m", "127.0.0.1", port, suite, serial], ""


def python_command(port, suite, serial):
    script = ("import sys; from ecgtester.station import Station\n"
              "sys.exit(not Station(port=int(sys.argv[1]), timeout=int(sys.argv[2])).test_unit(*sys.argv[3:]).passed)")
    return [sys.executable, "-c", script, port, str(PATIENCE), suite, serial], ""


def openhtf_command(port, suite, serial):
    """Its input has a serial number on each line, so none can hold a line feed."""
    return [sys.executable, EXAMPLES / "openhtf_station.py", f"127.0.0.1:{port}", suite], serial.replace("\n", " ")


class Ioc:
    """A real IOC with the example's records, worked through Channel Access. Start it in a network of its own."""

    def __init__(self, port):
        found = {name: shutil.which(name) for name in ("streamApp", "caget", "caput")}
        if not all(found.values()):
            pytest.skip("needs StreamDevice's streamApp, and caget and caput, on the PATH; see docs/frameworks.md")
        self._programs = found
        self._suite = "quick"
        # With no PATH, EPICS cannot start its caRepeater, which would outlive the test.
        self._environment = {"PATH": "", "EPICS_CA_AUTO_ADDR_LIST": "NO", "EPICS_CA_ADDR_LIST": "127.0.0.1",
                             "EPICS_CAS_INTF_ADDR_LIST": "127.0.0.1", "ECGTESTER": f"127.0.0.1:{port}",
                             "STREAM": Path(found["streamApp"]).resolve().parents[2], "EPICS_IOCSH_HISTFILE": ""}
        self._process = subprocess.Popen([found["streamApp"], "st.cmd"], cwd=EXAMPLES / "epics", env=self._environment,
                                         stdin=subprocess.PIPE)

    def _run(self, program, *arguments):
        return subprocess.run([self._programs[program], "-w", str(PATIENCE), *arguments], env=self._environment,
                              capture_output=True, text=True, check=True).stdout.strip()

    def get(self, record):
        return self._run("caget", "-t", "-S", f"ECG:{record}")

    def put(self, record, value):
        self._run("caput", f"ECG:{record}", str(value))

    def put_text(self, record, text):
        self._run("caput", "-S", "--", f"ECG:{record}.VAL$", text.replace("\\", "\\\\"))

    def start(self, suite, serial):
        if suite != self._suite:
            self.put_text("SUITE", suite)
            self._suite = suite
        self.put_text("SERIAL", serial)
        self.put("START", 1)

    def cancel(self):
        self.put("CANCEL", 1)

    def verdict(self):
        wait_until(lambda: self.get("BUSY") == "Idle")
        return self.get("VERDICT")

    def is_accepted(self):
        return self.verdict() == "PASS"

    def close(self):
        self._process.kill()
        self._process.communicate()


class Relay:
    """Passes connections on to the daemon. `once` makes it go wrong at one message."""

    CLOSE, RESET = object(), object()

    def __init__(self, daemon_port):
        self._daemon_port = daemon_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._fault = None
        self.heard = b""
        threading.Thread(target=self._accept, daemon=True).start()

    def once(self, marker, act):
        """Calls `act` just before the next message that has `marker` is passed on.

        It may return a message to send to the daemon first, or CLOSE or RESET to end the connection in that way.
        """
        self._fault = marker, act

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._carry, args=self._listener.accept()[:1], daemon=True).start()

    def _carry(self, client):
        with suppress(OSError), client, socket.create_connection(("127.0.0.1", self._daemon_port)) as daemon, \
                selectors.DefaultSelector() as selector:
            for end in client, daemon:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                selector.register(end, selectors.EVENT_READ)
            while True:
                source = selector.select()[0][0].fileobj
                data = source.recv(1 << 16)
                if not data:
                    return
                if source is daemon:
                    client.sendall(data)
                    continue
                self.heard += data
                for message in data.splitlines(keepends=True):
                    fault = self._fault_at(message)
                    if fault is self.RESET:
                        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                    if fault in (self.CLOSE, self.RESET):
                        return
                    daemon.sendall((fault or b"") + message)

    def _fault_at(self, message):
        if not self._fault or self._fault[0] not in message:
            return None
        (_, act), self._fault = self._fault, None
        return act()
