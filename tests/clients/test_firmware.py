"""`grade --firmware`: a user's program as the device, sound, faulty and badly behaved."""
import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal as dsp

from support.daemon import ROOT, wait_until
from support.firmware import command, grade, named, rows_of, shipped_tests

EXAMPLE = ROOT / "clients/examples/firmware/filter.c"
METER = shlex.join([sys.executable, "-S", str(ROOT / "tests/support/meter.py")])
GAIN = [{"name": "Gain", "method": "gain", "min": 0.9}]
RATE = [{"name": "Rate", "method": "displayed_rate", "min": 72, "max": 88}]
FILTERS = int(os.environ.get("ECGTESTER_FILTERS", 2))


def compiled(folder, *flags):
    subprocess.run(["gcc", "-O2", "-Wall", "-Wextra", "-Werror", *flags, "-o", folder / "filter", EXAMPLE], check=True)
    return "./filter"


@pytest.mark.heavy
@pytest.mark.parametrize("suite", ["ambulatory", "heart-rate"])
def test_the_example_passes(tmp_path, suite):
    done = grade(tmp_path, compiled(tmp_path), suite)
    assert done.returncode == 0 and {row["result"] for row in rows_of(done).values()} == {"PASS"}
    assert 'firmware "./filter"' in json.loads(done.stdout)["description"]


@pytest.mark.heavy
def test_its_faulty_version_fails_just_where_it_overflows(tmp_path):
    done = grade(tmp_path, compiled(tmp_path, "-DSHORT_SAMPLES"), "ambulatory")
    assert done.returncode == 1
    assert named(rows_of(done), "FAIL") == {"Range, 10 mV peak to peak", "Range, with ±300 mV", "Impulse: overshoot"}


@pytest.mark.parametrize("seed", range(FILTERS))
def test_a_known_filter_reads_within_its_uncertainties(tmp_path, seed):
    random = np.random.default_rng(seed)
    rate, gain = int(random.choice([250, 360, 500])), random.uniform(0.5, 3) * random.choice([-1, 1])
    low, high = np.exp(random.uniform(np.log([0.05, 25]), np.log([1, 70])))
    sections = np.vstack([dsp.butter(random.integers(1, 3), low, "high", fs=rate, output="sos"),
                          dsp.butter(random.integers(1, 5), high, fs=rate, output="sos")])
    steps = "".join(f"y={b0!r}*x+p{i}; p{i}={b1!r}*x-({a1!r})*y+q{i}; q{i}={b2!r}*x-({a2!r})*y; x=y; "
                    for i, (b0, b1, b2, _, a1, a2) in enumerate(sections.tolist()))
    (tmp_path / "filter.awk").write_text(f'{{ x=$1; {steps} printf "%.2f\\n", {gain}*x }}')
    (tmp_path / "flat.json").write_text(json.dumps({
        "input": {"noise_density": 1e-7}, "stages": [{"lowpass": 2000}], "output": {"offset": 0.5},
        "digital_output": {"sample_rate": rate, "volts_per_count": 1e-6}}))

    def size(hertz):
        return np.abs(gain * dsp.sosfreqz(sections, np.atleast_1d(hertz), fs=rate)[1] / (1 + 1j * hertz / 2000))

    grid = np.geomspace(0.01, rate / 2.01, 100_000)
    passed = grid[size(grid) > size(10.0) / np.sqrt(2)]
    expected = {"gain": size(10.0)[0], "polarity": np.sign(gain), "low_corner": passed[0], "high_corner": passed[-1],
                "response": 100 * size(2.0)[0] / size(10.0)[0]}
    suite = [{"method": method, "disclosed": True, **({"hertz": 2} if method == "response" else {})}
             for method in expected]
    rows = rows_of(grade(tmp_path, "awk -f filter.awk", suite, device="flat.json"))
    for method, value in expected.items():
        assert abs(rows[method]["value"] - value) <= rows[method]["uncertainty"] <= 0.1 * abs(value), rows[method]


def meter_tests():
    """One test of the shipped suite for each fault."""
    return shipped_tests("heart-rate", "Rate at 80 bpm", "QRS of 0.5 mV and 70 ms", "T waves up to 1.2 mV are rejected",
                         "Pacer pulses of ±2 mV alone")


@pytest.mark.heavy
@pytest.mark.parametrize("fault, failing", [
    ("", set()), ("no-beats", set()), ("no-rates", set()), ("t-waves", {"T waves up to 1.2 mV are rejected"}),
    ("pacer", {"Pacer pulses of ±2 mV alone"}), ("deaf", {"QRS of 0.5 mV and 70 ms"}),
    ("high", {"Rate at 80 bpm", "QRS of 0.5 mV and 70 ms"})])
def test_a_faulty_meter_fails_the_right_row(tmp_path, fault, failing):
    rows = rows_of(grade(tmp_path, f"{METER} {fault}", meter_tests()))
    assert len(rows) == 4 and named(rows, "FAIL") == failing and named(rows, "NOT RUN") == set()
    assert ("from the device's beats" in rows["Rate at 80 bpm"]["note"]) == (fault == "no-rates")


def test_the_response_time_is_that_of_the_meters_average(tmp_path):
    """The mean of four intervals passes 105 bpm with the third of 0.5 s, and 55 bpm with the second of 1.5 s."""
    rows = rows_of(grade(tmp_path, METER, [{"name": str(to), "method": "rate_response", "to": to, "disclosed": True}
                                           for to in (120, 40)]))
    for name, seconds in ("120", 2 * 0.5), ("40", 1.5):
        assert abs(rows[name]["value"] - seconds) <= rows[name]["uncertainty"] < 1.1 and rows[name]["max"] is None


def test_a_filter_with_no_meter_and_a_device_with_no_samples_are_not_run(tmp_path, tester):
    done = grade(tmp_path, "cat", RATE)
    assert done.returncode == 3 and "no beat and no rate" in rows_of(done)["Rate"]["note"]
    assert {(row["result"], "--firmware" in row["note"]) for row in tester.grade("heart-rate")["tests"]} == {
        ("NOT RUN", True)}


def test_a_detector_need_not_print_samples(tmp_path):
    done = grade(tmp_path, compiled(tmp_path) + " | grep beat", RATE)
    assert rows_of(done)["Rate"]["value"] == pytest.approx(80, abs=0.2)


def test_a_bare_netlist_gets_a_converter(tmp_path):
    done = grade(tmp_path, "awk '{print 2 * $1}'", GAIN, "--rate", "500", "--scale", "1e-4", device="teaching.cir")
    assert rows_of(done)["Gain"]["value"] == pytest.approx(2 * 600 / np.hypot(1, 0.1) ** 2, rel=0.02)
    assert "500 Hz" in done.stderr


@pytest.mark.parametrize("firmware, words", [
    ("echo assertion failed >&2; kill -SEGV $$", ["signal 11", "assertion failed"]),
    ("head -n 5; echo giving up >&2; exit 4", ["exit code 4", "giving up"]),
    ("./absent", ["exit code 127", "No such file"]), ("(cat; echo oops >&2; exit 3) | cat", ["exit code 3", "oops"]),
    ("yes 1", ["floods"]), ("yes beat", ["floods"]), ("yes ''", ["floods"]), ("cat /dev/zero", ["no end of line"]),
    ("echo Booting; cat", ['"Booting"', "not a number"]), ("sed s/.*/nan/", ['"nan"']),
    ("awk 'NR % 2'", ["must print one for each"]), ("true", ["printed 0 samples"]),
    ("cat; echo beat 99999999", ["counts them from 0"]), ("cat; echo rate -1", ["rate of -1"])])
def test_a_program_that_misbehaves_is_an_error_with_its_last_words(tmp_path, firmware, words):
    done = grade(tmp_path, firmware, GAIN)
    assert (done.returncode, done.stdout) == (2, "")
    assert all(part in done.stderr.split("the firmware ")[1] for part in words), done.stderr


def is_alive(folder):
    status = Path(f"/proc/{(folder / 'pid').read_text().strip()}/stat")
    return status.exists() and status.read_text().split()[2] != "Z"


STRAY = "setsid sh -c 'echo $$ >started; mv started pid; exec sleep 9999' & until [ -e pid ]; do sleep 0.01; done; "


@pytest.mark.parametrize("firmware", ["sleep 9999", "cat; sleep 9999", "exec >&-; sleep 9999", "yes waiting >&2"])
def test_a_program_that_hangs_is_ended(tmp_path, firmware):
    done = grade(tmp_path, firmware, GAIN, "--firmware-timeout", "0.3")
    assert done.returncode == 2 and "hangs" in done.stderr


@pytest.mark.parametrize("rest, code", [("cat", 0), ("exit 1", 2)])
def test_what_a_program_started_ends_with_it(tmp_path, rest, code):
    assert grade(tmp_path, f"rm -f pid; {STRAY}{rest}", GAIN).returncode == code and not is_alive(tmp_path)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_the_command(tmp_path, ending):
    with subprocess.Popen(command(tmp_path, STRAY + "sleep 9999", GAIN), cwd=tmp_path) as process:
        wait_until((tmp_path / "pid").exists)
        process.send_signal(ending)
    wait_until(lambda: not is_alive(tmp_path))


def test_no_file_and_no_daemon_can_name_a_program(tmp_path, tester):
    key = {"firmware": f"touch {tmp_path}/ran"}
    tester.upload("device.json", json.dumps({"digital_output": {}, **key}))
    tester.upload("suite.json", json.dumps({"tests": GAIN, **key}))
    assert "firmware" in tester.error('SIM:DUT "device"') and "firmware" in tester.error('SUIT:RUN "suite"')
    assert not (tmp_path / "ran").exists()


def test_a_device_with_no_converter_is_refused(tmp_path):
    done = grade(tmp_path, "cat", GAIN, device="ad8232")
    assert done.returncode == 2 and "digital_output" in done.stderr
