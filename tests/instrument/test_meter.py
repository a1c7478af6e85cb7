"""The suite heart-rate: one meter gets one verdict as firmware and from its log, and a log is placed or refused."""
import json
import subprocess
import wave

import numpy as np
import pytest
from scipy import signal

from support.daemon import BIN, PATIENCE, ROOT
from support.firmware import named, rows_of

pytestmark = pytest.mark.heavy

EXAMPLE = ROOT / "clients/examples/firmware/filter.c"
STOP, SHRINK = "No rate once the beats stop", "QRS that shrinks from 5 mV to 0.5 mV"
UP, DOWN = "Response time from 80 to 120 bpm", "Response time from 80 to 40 bpm"
T_WAVES = {"Tallest T wave that is rejected", "T waves up to 1.2 mV are rejected"}


def showing(statements):
    """The example, with these statements of awk done to each rate, which is $2. `last` is the one before."""
    return f"./sound | awk '/^rate/ {{ {statements}; last = $2 }} {{ print }}'"


def averaging(seconds):
    """It prints two rates a second, and its average starts at the first."""
    return showing(f"if (last && $2) $2 = last + ($2 - last) * 0.5 / {seconds}")


FROZEN = showing("if (!$2) $2 = last + 0")
ON_CHANGE = showing("if ($2 == last) next")


def cli(folder, *arguments):
    return subprocess.run([BIN / "ecgtester", *map(str, arguments)], cwd=folder, capture_output=True, text=True,
                          timeout=PATIENCE)


def write_counts(folder, volts, rate):
    """What a patch makes of them, which is switched on 20 s before and off a minute after."""
    counts = signal.resample_poly(np.r_[np.zeros(20 * rate), volts, np.zeros(60 * rate)], 250, rate) / 62.5e-9
    (folder / "counts.txt").write_text("".join(f"{count}\n" for count in counts.round().astype(int).tolist()))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It has two programs, a generator's file, and a patch's counts of that."""
    folder = tmp_path_factory.mktemp("meter")
    source, line = EXAMPLE.read_text(), "    peak = 0;\n"
    assert source.count(line) == 1
    never_falls = "static int32_t top; if (found > top) top = found; if (found < top / 3) return -1;\n"
    for name, text in ("sound", source), ("rising-threshold", source.replace(line, line + never_falls)):
        subprocess.run(["gcc", "-O2", "-o", folder / name, "-xc", "-"], input=text, text=True, check=True)
    assert cli(folder, "stimulus", "heart-rate", "-o", "stimulus.wav").returncode == 0
    with wave.open(str(folder / "stimulus.wav")) as file:
        volts = np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32767 * 5e-3
        write_counts(folder, volts, file.getframerate())
    return folder


def as_firmware(folder, meter, names):
    """Those rows of the shipped suite."""
    groups = json.loads((ROOT / "etc/suites/heart-rate.json").read_text())["tests"]
    groups = [{**group, "each": [test for test in group["each"] if test["name"] in names]} for group in groups]
    (folder / "some.json").write_text(json.dumps({"tests": [group for group in groups if group["each"]]}))
    return rows_of(cli(folder, "grade", "patch", "--firmware", meter, "--firmware-timeout", PATIENCE,
                       "--suite", "some.json", "--json"))


def log_of(folder, meter):
    """A row of time and rate for each second."""
    rates = subprocess.run(f"({meter}) <counts.txt | grep rate", shell=True, cwd=folder, capture_output=True,
                           text=True, check=True).stdout.split()[1::4]
    return np.c_[np.arange(len(rates)), np.array(rates, float)]


def graded(folder, log, stimulus=("--stimulus", "stimulus.wav"), daemon=()):
    np.savetxt(folder / "log.csv", log, "%.2f,%.0f", header="time_s,HR", comments="")
    return cli(folder, *daemon, "suite", "heart-rate", "--rates", "log.csv", *stimulus, "--json")


def from_log(folder, log):
    """The rows that a generator can play."""
    return {name: row for name, row in rows_of(graded(folder, log)).items() if "700 mV" not in name}


def without(log, first, last):
    return log[(log[:, 0] < first) | (log[:, 0] > last)]


@pytest.mark.parametrize("meter, failing", [(FROZEN, STOP), ("./rising-threshold", SHRINK)], ids=["frozen", "deafened"])
def test_a_meter_that_keeps_the_past_fails_as_firmware_and_from_its_log(folder, meter, failing):
    rows = as_firmware(folder, meter, {"Rate at 80 bpm", STOP, SHRINK})
    assert named(rows, "FAIL") == {failing} and named(rows, "NOT RUN") == set()
    assert failing in named(from_log(folder, log_of(folder, meter)), "FAIL")


def test_firmware_may_print_its_rate_only_when_it_changes(folder):
    rows = as_firmware(folder, ON_CHANGE, {"Rate at 80 bpm", "Not counted: 0.15 mV", STOP, UP, *T_WAVES})
    assert len(named(rows, "PASS")) == 6 and rows["Rate at 80 bpm"]["value"] == 80


def test_a_rate_that_firmware_never_takes_back_still_stands(folder):
    row = as_firmware(folder, showing("if (!$2) next"), {STOP})[STOP]
    assert (row["result"], row["value"]) == ("FAIL", 80) and "until it reports another or 0" in row["note"]


def test_a_meter_that_always_shows_80_rejects_nothing(folder):
    names = {*T_WAVES, "Pacer pulses of ±2 mV among slower beats"}
    rows = as_firmware(folder, showing("$2 = 80"), names)
    assert named(rows, "NOT RUN") == names and all("would not show" in row["note"] for row in rows.values())


@pytest.mark.parametrize("seconds", [5, 6])
def test_a_slow_meter_is_not_blamed_for_the_run_before(folder, seconds):
    """With the example's own 5 s, these take 10 and 11 s from 80 to 40 bpm. The lead-ins are for up to 11 s."""
    assert {row["result"] for row in from_log(folder, log_of(folder, averaging(seconds))).values()} == {"PASS"}


def test_the_runs_that_a_meter_fails_do_not_move_its_log(folder):
    """It is deaf from the middle of the programme on, and has the runs before that right."""
    rows = from_log(folder, log_of(folder, "./rising-threshold"))
    assert {rows[name]["result"] for name in rows if name.startswith(("Rate at", "QRS of 5 mV"))} == {"PASS"}


def test_a_hole_anywhere_fails_nothing_and_leaves_the_bounds_true(folder):
    """The mean of eight intervals passes 105 bpm after 2.6 s, and 55 bpm after 4.6 s."""
    log = log_of(folder, "./sound")
    for first in range(20, len(log) - 100, 75):
        rows = from_log(folder, without(log, first, first + 45))
        assert named(rows, "FAIL") == set() and len(named(rows, "PASS")) >= 17, first
        assert all("log lacks" in rows[name]["note"] for name in named(rows, "NOT RUN")), first
        assert (rows[UP]["value"] or 0) <= 2.6 and (rows[DOWN]["value"] or 0) <= 4.6, first
        assert rows["Tallest T wave that is rejected"]["value"] in (None, 1.6e-3), first


def test_the_bound_on_a_slow_response_tells_something(folder):
    """An average over 8 s takes that long for five eighths of a step, after the example's own 2.6 s at most."""
    row = from_log(folder, log_of(folder, averaging(8)))[UP]
    assert row["bound"] == "at_least" and 4 <= row["value"] <= 8 + 2.6


@pytest.mark.parametrize("board", ["stock", "reference"])
def test_the_log_of_a_generators_programme_is_not_graded_as_the_boards(folder, start, board):
    daemon = start("--analog", board)
    done = graded(folder, log_of(folder, "./sound"), (), ("--port", daemon.port))
    assert done.returncode == 2 and "--stimulus" in done.stderr and "..." not in done.stderr


def test_programmes_that_differ_have_different_call_signs(folder, start):
    def call_sign(volts, rate):
        rises = np.flatnonzero(np.diff((volts[:96 * rate] > 5e-4).astype(int)) == 1)
        return tuple(np.argsort(np.bincount(rises // (24 * rate))))

    signs = {}  # By the programme's length.
    for rate in 1000, 2000, 4000, 8000:
        about = json.loads(cli(folder, "stimulus", "heart-rate", "-o", "other.wav", "--rate", rate, "--json").stdout)
        counts = np.fromfile(folder / "other.wav", "<i2", offset=44)
        signs[about["seconds"]] = call_sign(counts / 32767 * 5e-3, rate)
    for board in "stock", "bare", "reference":
        tester = start("--sim-speed", "max", "--analog", board, data=board).connect()
        seconds = json.loads(tester.block('SUIT:PLAY:PLAN? "heart-rate"'))["seconds"]
        tester.do('SUIT:PLAY "heart-rate";*WAI')
        volts = tester.array("FETC:STIM? DIFF")
        signs[seconds] = call_sign(volts, round(len(volts) / seconds))
    assert len(set(signs.values())) == len(signs) >= 3


def test_a_stimulus_file_at_another_level_is_refused(folder):
    data = (folder / "stimulus.wav").read_bytes()
    (folder / "half.wav").write_bytes(data[:44] + (np.frombuffer(data[44:], "<i2") // 2).astype("<i2").tobytes())
    done = graded(folder, log_of(folder, "./sound"), ("--stimulus", "half.wav"))
    assert done.returncode == 2 and "at another level" in done.stderr


def test_the_refusal_of_a_recording_of_something_else_is_whole(folder):
    np.save(folder / "an-export-with-quite-a-long-name.npy", np.random.default_rng(0).normal(0, 1e-5, 250 * 60))
    done = cli(folder, "suite", "heart-rate", "--from", "an-export-with-quite-a-long-name.npy", "--rate", 250,
               "--scale", 1, "--stimulus", "stimulus.wav")
    assert done.returncode == 2 and done.stderr.rstrip().endswith('stimulus file played"')
