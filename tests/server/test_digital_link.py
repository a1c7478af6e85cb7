"""In real time: ecgtester-sim's digital device, a line that damages bytes, the bridge, and the daemon that grades."""

import json
import math
import os
import re
import threading
from contextlib import suppress

import pytest

from support.daemon import wait_until
from support.serial_devices import Bridge, SerialDevice

pytestmark = pytest.mark.heavy

CYTON_VOLTS = 4.5 / 24 / (2 ** 23 - 1)
DEVICE = {"input": {"resistance": 1e8, "cmrr_db": 85, "noise_density": 3e-7},
          "stages": [{"highpass": 0.5}, {"lowpass": 45, "q": math.sqrt(0.5)}],
          "digital_output": {"sample_rate": 250, "clock_error": 0.01, "volts_per_count": CYTON_VOLTS, "bits": 24}}
FRAME_SIZE = 33
FRAMES_BROKEN = 20, 50, 80


def damage(source, device):
    """Breaks a few frames at first. From then on it spoils counters and adds noise, which must cost no sample."""
    with open(os.open(source, os.O_RDONLY | os.O_NOCTTY), "rb") as line, suppress(OSError):
        for number, frame in enumerate(iter(lambda: bytearray(line.read(FRAME_SIZE)), b"")):
            if number in FRAMES_BROKEN:
                del frame[number % FRAME_SIZE]
            elif number % 400 == 100:
                frame[1] ^= 0x20
            elif number % 400 == 300:
                frame += b"\x55\xa0\x00"
            device.send(frame)


def test_quick_grades_a_device_through_a_damaged_line(plug, start, tmp_path):
    (tmp_path / "patch.json").write_text(json.dumps(DEVICE))
    board = plug("sim", "--dut", tmp_path / "patch.json", "--device-link", tmp_path / "patch",
                 "--device-format", "cyton")
    device = SerialDevice(tmp_path / "line")
    daemon = start("--board", board.link)
    bridge = Bridge(daemon.port, device.link, "--format", "cyton")
    line = threading.Thread(target=damage, args=[tmp_path / "patch", device], daemon=True)
    line.start()
    try:
        bridge.await_words("arrive damaged")
        wait_until(lambda: not daemon.cli("send", "SYST:BOAR?").stdout.startswith("ABSENT"))
        done = daemon.cli("suite", "quick", "-o", tmp_path / "report.json")
    finally:
        said = bridge.stop()
        board.unplug()
        line.join(10)
        device.unplug()
    assert done.returncode == 0, done.stdout + done.stderr + said
    values = {row["method"]: row["value"] for row in json.loads((tmp_path / "report.json").read_text())["tests"]}
    assert values["gain"] == pytest.approx(1 / math.hypot(1, 0.5 / 10) / math.hypot(1, (10 / 45) ** 2), rel=0.01)
    assert values["polarity"] == 1
    assert values["low_corner"] == pytest.approx(0.5, rel=0.05)
    assert values["high_corner"] == pytest.approx(45, rel=0.03)
    rate, lost = re.search(r"at ([\d.]+) Hz, (\d+) lost.*bytes skipped\n$", said).groups()
    assert float(rate) == pytest.approx(252.5, abs=1) and int(lost) == len(FRAMES_BROKEN)
