"""The Python package's feed(), and the example that feeds it from a Polar H10."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import ecgtester
from support.daemon import PATIENCE, Process, ROOT, wait_until
from support.serial_devices import InputRecorder

# Stands in for bleak, with a strap that answers the start command with the notifications in a file.
# It notes its commands in another file. Recent firmware must be paired first, and the oldest cannot be.
BLEAK = """
import os
from types import SimpleNamespace

class BleakScanner:
    @staticmethod
    async def find_device_by_filter(accept):
        near = [SimpleNamespace(name=name, address="A0:9E") for name in (None, "Polar H10 8C4CAD2D")]
        return next((device for device in near if accept(device, None)), None)

class BleakClient:
    def __init__(self, device):
        self.listeners, self.is_connected, self.is_paired = {}, True, False

    async def __aenter__(self):
        return self

    async def __aexit__(self, *exception):
        pass

    async def pair(self):
        if os.environ["FIRMWARE"] == "old":
            raise OSError("Authentication Failed")
        self.is_paired = True

    async def start_notify(self, uuid, listener):
        assert self.is_paired or os.environ["FIRMWARE"] == "old", "Insufficient Authentication"
        self.listeners[uuid.upper()] = listener

    async def write_gatt_char(self, uuid, data, response):
        if not self.is_connected:
            raise OSError("Not connected")
        assert uuid.upper().startswith("FB005C81") and response
        with open("commands", "a") as commands:
            print(data.hex(), file=commands)
        for line in open("notifications") if data.hex() == "02000001820001010e00" else []:
            if line == "gone\\n":
                self.is_connected = False
            else:
                self.listeners[f"FB005C8{line[0]}-02E7-F387-1CAD-8ACD2D8DF0C8"](None, bytearray.fromhex(line[1:]))
"""


@pytest.fixture
def recorder():
    with InputRecorder() as made:
        yield made
        made.shutdown()


def test_feed_numbers_the_samples_and_leaves_out_nans(recorder):
    with ecgtester.Tester(f"127.0.0.1:{recorder.port}") as tester:
        tester.start_feed(512, 1e-6)
        assert tester.feed([np.nan, 1, 2.5, np.nan, np.nan, 2 ** 31 - 1, np.nan]) == 7
        assert (tester.feed([]), tester.feed(np.array([-3], np.int16)), tester.feed([4], first=20)) == (7, 8, 21)
        for wrong in [[1, 2], [3, 4]], [np.inf]:
            with pytest.raises(ValueError):
                tester.feed(wrong)
        tester.start_feed(512, 1e-6)
        tester.feed(np.arange(5000))
    assert recorder.streams == [{1: 1, 2: 2.5, 5: 2 ** 31 - 1, 7: -3, 20: 4}, {i: i for i in range(5000)}]
    assert (float(recorder.settings["INP:SRAT"]), float(recorder.settings["INP:SCAL"])) == (512, 1e-6)


def start_polar_example(folder, port, notifications, *flags, firmware="recent"):
    (folder / "bleak.py").write_text(BLEAK)
    (folder / "notifications").write_text("".join(f"{line}\n" for line in notifications))
    environment = {**os.environ, "PYTHONPATH": f"{folder}:{ROOT / 'clients/python'}", "FIRMWARE": firmware}
    return Process([sys.executable, ROOT / "clients/examples/polar_h10.py", f"127.0.0.1:{port}", *flags],
                   env=environment, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def run_polar_example(folder, port, notifications, *flags, **strap):
    """The strap goes out of range after its notifications."""
    with start_polar_example(folder, port, [*notifications, "gone"], *flags, **strap) as process:
        return subprocess.CompletedProcess(process.args, None, *process.communicate(timeout=PATIENCE))


def polar_frame(number, epoch=599_616_000 * 10 ** 9):
    """Sample n is -n microvolts, at 128.9 Hz."""
    last = 73 * number + 72
    samples = b"".join((-n).to_bytes(3, "little", signed=True) for n in range(last - 72, last + 1))
    return "2" + (b"\0" + (epoch + round(last / 128.9 * 1e9)).to_bytes(8, "little") + b"\0" + samples).hex()


def test_the_polar_example_finds_losses_from_the_frames_times(recorder, tmp_path):
    arrived = [0, 5, 6, 7, 7, 9, 90, 91]
    notifications = ["1f0020000", *map(polar_frame, arrived), polar_frame(0, epoch=0)]
    done = run_polar_example(tmp_path, recorder.port, notifications)
    assert recorder.streams == [{n: -n for n in range(73 * 92) if n // 73 in arrived}, {n: -n for n in range(73)}]
    assert f"at 128.90 Hz, {73 * 85} lost" in done.stdout and "clock has jumped" in done.stderr
    assert (float(recorder.settings["INP:SRAT"]), float(recorder.settings["INP:SCAL"])) == (130, 1e-6)


def test_the_polar_example_says_why_nothing_comes(recorder, tmp_path):
    assert "with error 5" in run_polar_example(tmp_path, recorder.port, ["1f0020005"]).stderr
    assert "found no Verity" in run_polar_example(tmp_path, recorder.port, [], "--strap", "Verity").stderr


def test_the_polar_example_goes_on_if_pairing_fails_and_warns_of_a_stream_that_it_could_not_stop(recorder, tmp_path):
    said = run_polar_example(tmp_path, recorder.port, [polar_frame(0)], firmware="old").stderr
    assert len(recorder.streams[0]) == 73 and "could not pair" in said and "drains its battery" in said


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_the_polar_example_stops_the_strap_s_stream(recorder, tmp_path, ending):
    with start_polar_example(tmp_path, recorder.port, [polar_frame(0)]) as process:
        wait_until(lambda: any(recorder.streams) or process.poll() is not None)
        process.send_signal(ending)
    assert (tmp_path / "commands").read_text().split() == ["02000001820001010e00", "0300"]
