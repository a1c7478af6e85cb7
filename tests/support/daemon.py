"""The built programs, started as a user starts them, and a plain SCPI client."""

import io
import json
import os
import signal
import socket
import subprocess
import time
import wave
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ECGTESTER_BUILD", ROOT / "build"))
BIN = BUILD / "bin"
SANITIZED = "ECGTESTER_SANITIZED" in os.environ  # Memory is then the sanitizer's more than the daemon's.
REFERENCE = Path(os.environ.get("ECGTESTER_REFERENCE", ROOT.parent / "shared"))
# Seconds after which a wait is taken for a hang. It is far more than a busy computer needs, and no test measures by it.
PATIENCE = int(os.environ.get("ECGTESTER_PATIENCE", 600))

DAC_STEP = 4.5 / 65536
DIFF_STEP = DAC_STEP / 1000


def reference(name):
    """A public file that is not part of the project. Skips the test if it is absent."""
    if not (REFERENCE / name).exists():
        pytest.skip(f"needs the reference file {name}; see CONTRIBUTING.md")
    return REFERENCE / name


def with_mount(arguments):
    """What to put before a command so that it alone sees this mount. Skips the test if that is not allowed."""
    wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c", f'mount {arguments} && exec "$@"', "sh"]
    if subprocess.run([*wrapper, "true"]).returncode != 0:
        pytest.skip("needs user namespaces")
    return wrapper


class Process(subprocess.Popen):
    """A test that fails inside its `with` ends it, and does not wait for it."""

    def __exit__(self, kind, *more):
        if kind:
            self.kill()
        return super().__exit__(kind, *more)


@contextmanager
def suspended(process):
    """The process stands still inside the block."""
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def wait_until(condition, timeout=PATIENCE):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def make_wav(channels, rate, width=2):
    """PCM of this many bytes, from one array of values within +-1 for each channel."""
    scaled = np.round(np.array(channels, ndmin=2).T * 2 ** (8 * width - 1)).astype("<i8") + (128 if width == 1 else 0)
    data = io.BytesIO()
    with wave.open(data, "wb") as out:
        out.setparams((scaled.shape[1], width, rate, 0, "NONE", ""))
        out.writeframes(scaled.copy().view("u1").reshape(-1, 8)[:, :width].tobytes())
    return data.getvalue()


def wav_volts(data):
    """A recording, read by Python's own WAV reader."""
    with wave.open(io.BytesIO(data)) as recording:
        assert (recording.getnchannels(), recording.getsampwidth()) == (1, 2)
        return (np.frombuffer(recording.readframes(recording.getnframes()), "<i2") + 32768.0) * DAC_STEP


def phasor(samples, rate, hertz):
    """The complex amplitude of a sine, from a whole number of its periods."""
    return 2j * np.mean(samples * np.exp(-2j * np.pi * hertz * np.arange(len(samples)) / rate))


class Scpi:
    def __init__(self, port, host="127.0.0.1"):
        self.socket = socket.create_connection((host, port), timeout=PATIENCE)
        self.replies = self.socket.makefile("rb")

    def close(self):
        self.replies.close()
        self.socket.close()

    def write(self, message):
        self.socket.sendall((message if isinstance(message, bytes) else message.encode()) + b"\n")

    def read(self):
        line = self.replies.readline()
        if not line.endswith(b"\n"):
            raise EOFError("the connection ended")
        return line[:-1].decode()

    def ask(self, message):
        self.write(message)
        return self.read()

    def number(self, message):
        return float(self.ask(message))

    def error(self, message):
        """The error that a message without a reply queues."""
        self.write(message)
        return self.ask("SYST:ERR:ALL?")

    def code(self, message):
        return int(self.error(message).split(",")[0])

    def do(self, message):
        assert self.error(message) == '0,"No error"'

    def block(self, message):
        self.write(message)
        assert self.exactly(1) == b"#"
        data = self.exactly(int(self.exactly(int(self.exactly(1)))))
        assert self.exactly(1) == b"\n"
        return data

    def exactly(self, size):
        if len(data := self.replies.read(size)) < size:
            raise EOFError("the connection ended")
        return data

    def upload(self, name, data):
        data = data.encode() if isinstance(data, str) else data
        self.do(f'MMEM:DATA "{name}",#9{len(data):09}'.encode() + data)

    def grade(self, suite):
        """The report of a suite, which is run here."""
        self.ask(f'SUIT:RUN "{suite}";*WAI;:SUIT:VERD?')
        return json.loads(self.block("SUIT:REP? JSON"))

    def array(self, message):
        return np.frombuffer(self.block("FORM REAL,64;:" + message), ">f8")

    def run(self, settings=""):
        self.do(f"{settings};:INIT;*WAI")
        return self.array("FETC:WAV?")

    def stimulus(self, what="DIFF"):
        return self.array(f"FETC:STIM? {what}")

    def follow(self, level, what="DIFF"):
        """Waits until a live change has brought the stimulus to this level. Returns a sample that has it."""
        index = int(self.ask("LOG:PROG?").split(",")[0])
        while abs(self.array(f"FETC:STIM? {what},{index},1")[0] - level) > DIFF_STEP:
            index += 100
        return index

    def play(self, settings="", what="DIFF"):
        self.do(f"{settings};:INIT;*WAI")
        return self.stimulus(what)

    def record(self, run=None):
        return json.loads(self.block(f"LOG:EXP? {run or self.ask('LOG:LAST?')},JSON"))

    def use_device(self, device):
        self.upload("own.json", json.dumps(device))
        self.do('SIM:DUT "own"')


class Daemon:
    def __init__(self, data, *flags, wrapper=(), program=BIN / "ecgtesterd", port="0", **popen):
        self.data = data
        self.clients = []
        self.process = subprocess.Popen([*wrapper, program, "--data-dir", data, "--port", port, *flags],
                                        stdout=subprocess.PIPE, text=True, **popen)
        self.ports = {}
        while (line := self.process.stdout.readline()) != "ready\n":
            assert line.startswith("listening "), "the daemon did not start"
            self.ports[line.split()[1]] = int(line.rsplit(":", 1)[1])
        self.port = self.ports["scpi"]

    def connect(self):
        self.clients.append(Scpi(self.port))
        return self.clients[-1]

    def command(self, *arguments):
        return [BIN / "ecgtester", "--port", str(self.port), *arguments]

    def cli(self, *arguments, **run):
        return subprocess.run(self.command(*arguments), capture_output=True, text=True, timeout=PATIENCE, **run)

    def peak_memory(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024

    def stop(self, how=signal.SIGTERM):
        if self.process.returncode is not None:
            return
        self.process.send_signal(how)
        try:
            assert self.process.wait(PATIENCE) == (-how if how == signal.SIGKILL else 0)
        finally:
            self.process.kill()
            self.process.stdout.close()
            for client in self.clients:
                client.close()
