"""Firmware whose faults the standards' own tests would not see, and hum that must not pass for a fault."""
import json

import pytest

from support.firmware import grade, named, rows_of, shipped_tests

RATE = 250
RESTING = 60 * RATE
MILLIVOLT = 16000


def awk(steps):
    return f"awk '{{ y = $1; {steps}; last = y; printf \"%.0f\\n\", y }}'"


def hum(millivolts, hertz):
    return awk(f"y += {millivolts * MILLIVOLT} * sin(6.283185307 * {hertz} * NR / {RATE})")


@pytest.mark.parametrize("steps, failing", [
    ("y = y", set()), ("y = -y", {"Polarity"}), ("if (NR % 2000 < 12) y = last", {"Integrity"}),
    (f"if (NR > {RESTING + 70 * RATE}) y = last", {"Noise, in each of 10 windows"})],
    ids=["sound", "inverted", "holds a packet", "stops late"])
def test_wrong_samples_fail_a_standards_suite(tmp_path, steps, failing):
    suite = shipped_tests("ambulatory", "Polarity", "Integrity", "Noise, in each of 10 windows")
    done = grade(tmp_path, awk(steps), suite)
    assert named(rows_of(done), "FAIL") == failing and done.returncode == bool(failing)


@pytest.mark.parametrize("suite", ["ambulatory", "monitor", "diagnostic"])
def test_each_standard_asks_for_integrity_but_allows_gaps_that_show(tmp_path, suite):
    (tmp_path / "lossy.json").write_text(json.dumps({
        "input": {"noise_density": 1e-7}, "stages": [{"lowpass": 60, "q": 0.707}],
        "digital_output": {"sample_rate": RATE, "volts_per_count": 1e-7, "packet": 10, "loss": 0.01}}))
    tests = shipped_tests(suite, "Polarity", "Integrity") + [{"name": "Strict", "method": "integrity", "max": 0}]
    rows = rows_of(grade(tmp_path, "cat", tests, device="lossy.json"))
    assert named(rows, "PASS") == {"Polarity", "Integrity"} and named(rows, "FAIL") == {"Strict"}


def test_hum_is_no_change_of_amplitude(tmp_path):
    suite = shipped_tests("ambulatory", "Smallest feature, 50 µV peak to peak", "Range, 10 mV peak to peak")
    for row in rows_of(grade(tmp_path, hum(0.05, 50), suite)).values():
        assert abs(row["value"]) <= row["uncertainty"] < 10, row


@pytest.mark.parametrize("millivolts, result", [(0.01, "PASS"), (0.2, "FAIL")])
def test_a_steady_tone_leaves_the_noise_certain(tmp_path, millivolts, result):
    suite = [{"method": "noise", "statistic": "rms", "max": 1e-5}]
    row, = rows_of(grade(tmp_path, hum(millivolts, 31), suite)).values()
    assert row["result"] == result and row["value"] == pytest.approx(1e-3 * millivolts / 2 ** 0.5, rel=0.05)
    assert row["uncertainty"] < 0.1 * row["value"]


def test_hum_at_the_frequency_of_the_common_mode_is_not_called_saturation(tmp_path):
    row, = rows_of(grade(tmp_path, hum(0.05, 50), shipped_tests("ambulatory", "Common mode at 50 Hz"))).values()
    assert row["result"] == "NOT RUN" and "hum" in row["note"]


def test_the_worst_response_in_a_band_is_as_certain_as_its_points(tmp_path):
    high_pass = awk("if (NR == 1) level = y; level += 0.00125 * (y - level); y -= level")
    row, = rows_of(grade(tmp_path, high_pass, shipped_tests("monitor", "Response from 0.67 to 40 Hz"))).values()
    assert row["result"] == "PASS" and row["uncertainty"] < 2
