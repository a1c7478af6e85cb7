"""On one clock: ecgtester-sim's digital device, a line that damages bytes, the bridge, and the daemon that grades."""

import json
import math
import re
import subprocess

import pytest

from support.daemon import PATIENCE, wait_until
from support.serial_devices import Bridge

pytestmark = pytest.mark.heavy

CYTON_VOLTS = 4.5 / 24 / (2 ** 23 - 1)
DEVICE = {"input": {"resistance": 1e8, "cmrr_db": 85, "noise_density": 3e-7},
          "stages": [{"highpass": 0.5}, {"lowpass": 45, "q": math.sqrt(0.5)}],
          "digital_output": {"sample_rate": 250, "clock_error": 0.01, "volts_per_count": CYTON_VOLTS, "bits": 24}}


def test_quick_grades_a_device_through_a_damaged_line(plug, start, tmp_path):
    (tmp_path / "patch.json").write_text(json.dumps(DEVICE))
    board = plug("sim", "--dut", tmp_path / "patch.json", "--device-link", tmp_path / "patch",
                 "--device-format", "cyton", "--byte-error-rate", "2e-4")
    daemon = start("--board", board.link)
    wait_until(lambda: not daemon.cli("send", "SYST:BOAR?").stdout.startswith("ABSENT"))
    bridge = Bridge(daemon.port, tmp_path / "patch", "--format", "cyton")
    try:
        wait_until(lambda: daemon.cli("send", "INP:SOUR?").stdout == "EXT\n")
        # Should several frames in a row break, it plays four loops more.
        done = subprocess.run(daemon.command("suite", "quick", "-o", tmp_path / "report.json"), capture_output=True,
                              text=True, timeout=2 * PATIENCE)
    finally:
        said = bridge.stop()
    rows = json.loads((tmp_path / "report.json").read_text())["tests"]
    not_passed = [row["method"] for row in rows if row["result"] != "PASS"]
    assert not_passed == ["integrity", "lost_samples"], done.stdout + said
    values = {row["method"]: row["value"] for row in rows}
    assert values["gain"] == pytest.approx(1 / math.hypot(1, 0.5 / 10) / math.hypot(1, (10 / 45) ** 2), rel=0.01)
    assert values["polarity"] == 1
    assert values["low_corner"] == pytest.approx(0.5, rel=0.05)
    assert values["high_corner"] == pytest.approx(45, rel=0.03)
    assert values["sample_rate"] == pytest.approx(252.5, rel=1e-5)
    lost = int(re.search(r"at [\d.]+ Hz, (?:about )?(\d+) lost.*bytes skipped\n$", said)[1])
    assert lost >= values["lost_samples"] > 10
