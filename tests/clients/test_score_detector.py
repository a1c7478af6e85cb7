"""ecgtester score: its limits and JUnit, logs of rates, and a detector that it runs over records by itself."""
import json
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from support.beats import mit_annotations
from support.daemon import BIN, PATIENCE

RATE = 360
# A beat where the signal first rises above 0.5 mV, of microvolts unless the scale says otherwise.
DETECTOR = """awk '{ high = $1 * ENVIRON["ECGTESTER_SCALE"] > 5e-4; if (high && !was) print "beat", NR - 1 + %d
                     was = high }'"""


def record(folder, name, seconds=60, seed=0):
    """Irregular triangles of 1 mV."""
    beats = np.round(RATE * np.cumsum(np.random.default_rng(seed).uniform(0.6, 1.1, seconds * 2))).astype(int)
    beats = beats[beats < (seconds - 1) * RATE]
    counts = np.zeros(seconds * RATE)
    counts[beats] = 1000
    counts = np.convolve(counts, np.bartlett(21), "same").round()
    (folder / f"{name}.hea").write_text(f"{name} 1 {RATE} {len(counts)}\n{name}.dat 16 1000/mV 16 0\n")
    (folder / f"{name}.dat").write_bytes(counts.astype("<i2").tobytes())
    (folder / f"{name}.atr").write_bytes(mit_annotations(beats, "N" * len(beats)))
    return beats / RATE, counts


def score(folder, *arguments):
    return subprocess.run([BIN / "ecgtester", "score", *arguments], cwd=folder, capture_output=True, text=True,
                          timeout=PATIENCE)


def detected(folder, firmware, *arguments):
    done = score(folder, ".", "--firmware", firmware, "--firmware-timeout", str(PATIENCE), "--json", *arguments)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


def test_each_row_has_its_own_name_and_must_reach_the_limits(tmp_path):
    beats, _ = record(tmp_path, "r", 120)
    for folder, found in ("clean", beats[:100]), ("noisy", np.delete(beats[:100], [10, 20])):
        (tmp_path / folder).mkdir()
        np.savetxt(tmp_path / folder / "beats.csv", found, header="time_s", comments="")
    pairs = ["r", "clean/beats.csv", "r", "noisy/beats.csv", "--same-clock", "--end", str(beats[99] + 0.2)]
    assert score(tmp_path, *pairs, "--min-sensitivity", "98", "--min-predictivity", "100").returncode == 0
    done = score(tmp_path, *pairs, "--min-sensitivity", "98.01", "-o", "score.xml")
    assert done.returncode == 1 and "FAIL     r.atr, noisy/beats.csv: sensitivity 98.000 %" in done.stdout
    cases = ElementTree.parse(tmp_path / "score.xml").findall(".//testcase")
    assert [(case.get("name"), case.find("failure") is not None) for case in cases] == [
        ("r.atr, clean/beats.csv", False), ("r.atr, noisy/beats.csv", True)]
    assert "in percent" in score(tmp_path, *pairs, "--min-sensitivity", "0.99").stderr


@pytest.mark.parametrize("heading", ["time_s,hr_bpm", "Time (s);Heart rate", ""])
@pytest.mark.parametrize("rates", [np.full(60, 120), np.round(62 + 6 * np.sin(np.arange(60) / 5))])
def test_a_log_of_rates_is_not_scored_as_beats(tmp_path, heading, rates):
    (tmp_path / "true.csv").write_text("time_s\n" + "".join(f"{second}.0\n" for second in range(60)))
    np.savetxt(tmp_path / "log.csv", np.c_[np.arange(60), rates], "%.1f", ";" if ";" in heading else ",",
               header=heading, comments="")
    done = score(tmp_path, "true.csv", "log.csv", "--same-clock")
    assert done.returncode == 2 and "log of heart rates" in done.stderr


@pytest.mark.parametrize("error", [1, 1.15])
def test_beats_with_their_rate_beside_them_are_still_beats(tmp_path, error):
    beats, _ = record(tmp_path, "r")
    np.savetxt(tmp_path / "log.csv", np.c_[beats, error * 60 / np.gradient(beats)], "%.3f", ",", header="time_s,hr",
               comments="")
    assert score(tmp_path, "r", "log.csv", "--min-sensitivity", "100").returncode == 0


@pytest.mark.parametrize("flags", [[], ["--rate", "250", "--scale", "5e-6"]])
def test_a_detector_runs_over_a_folder(tmp_path, flags):
    counts = [len(record(tmp_path, name, seed=seed)[0]) for seed, name in enumerate("ab")]
    found = detected(tmp_path, DETECTOR % 0, *flags)
    assert [(row["name"], row["qrs"]["tp"]) for row in found["records"]] == list(zip(["a.atr", "b.atr"], counts))
    assert (found["qrs"]["fn"], found["qrs"]["fp"], found["verdict"]) == (0, 0, "PASS")


def test_a_constant_delay_is_taken_off_and_named(tmp_path):
    record(tmp_path, "r")
    [row] = detected(tmp_path, DETECTOR % 112)["records"]
    assert row["qrs"]["sensitivity"] == 1 and "delay of 300 ms" in row["test_read_as"]
    assert detected(tmp_path, DETECTOR % 112, "--same-clock")["qrs"]["tp"] == 0


def test_a_detector_that_finds_nothing_reaches_no_limit(tmp_path):
    record(tmp_path, "r")
    assert detected(tmp_path, "cat", "--min-predictivity", "50")["verdict"] == "FAIL"


def test_noise_is_added_at_the_stated_ratio_in_turns_of_two_minutes(tmp_path):
    _, clean = record(tmp_path, "r", 600)
    noise = 3 + 7 * np.sin(2 * np.pi * 5 * np.arange(30 * RATE + 1) / RATE)
    np.savetxt(tmp_path / "noise.csv", np.c_[np.arange(len(noise)) / RATE, noise], "%.6f", ",", header="time_s,noise",
               comments="")
    found = detected(tmp_path, "tee given | " + DETECTOR % 0, "--noise", "noise.csv", "--snr", "24,-6")
    assert [row["name"] for row in found["records"]] == [
        "r.atr, clean", "r.atr, noise at 24 dB", "r.atr, noise at -6 dB"]
    assert [each["qrs"]["fp"] > 0 for each in found["conditions"]] == [False, False, True] and found["qrs"]["fp"] == 0
    added = np.loadtxt(tmp_path / "given") - clean
    expected = 1000 / np.sqrt(8) * 10 ** (6 / 20)
    assert [added[start * RATE:end * RATE].std() for start, end in ((0, 300), (300, 420), (420, 540), (540, 600))
            ] == pytest.approx([0, expected, 0, expected], rel=0.01, abs=1)


def test_a_detector_that_crashes_names_its_record(tmp_path):
    record(tmp_path, "r")
    done = score(tmp_path, ".", "--firmware", "echo out of memory >&2; exit 1")
    assert done.returncode == 2 and "record r" in done.stderr and "out of memory" in done.stderr


def test_a_record_with_no_annotations_is_named_and_leaves_the_scores_incomplete(tmp_path):
    for name in "first", "second":
        record(tmp_path, name)
    (tmp_path / "second.atr").unlink()
    for name in "scores.html", "scores.xml", "scores.json":
        done = score(tmp_path, ".", "--firmware", DETECTOR % 0, "--firmware-timeout", str(PATIENCE), "-o", name)
        assert done.returncode == 3
        assert all("second.hea was not scored" in text for text in (done.stdout, (tmp_path / name).read_text()))
    assert ElementTree.parse(tmp_path / "scores.xml").find("testsuite").get("skipped") == "1"
    assert json.loads((tmp_path / "scores.json").read_text())["verdict"] == "INCOMPLETE"
    assert detected(tmp_path, DETECTOR % 0, "--noise", "second", "--snr", "24")["not_scored"] == []


def test_beats_that_are_listed_twice_are_refused_as_that(tmp_path):
    beats, _ = record(tmp_path, "first")
    np.savetxt(tmp_path / "twice.csv", np.repeat(beats, 2), "%.3f", header="time_s", comments="")
    done = score(tmp_path, "first.atr", "twice.csv")
    assert done.returncode == 2 and f"in {len(beats)} of its {2 * len(beats)} rows; list each beat once" in done.stderr


@pytest.mark.parametrize("command", [["score", "."], ["grade", "patch"], ["grade", "absent.json"]])
def test_an_error_takes_the_place_of_older_junit_and_keeps_an_older_page(tmp_path, command):
    record(tmp_path, "first")
    for name, words in ("old.xml", "now reports the error"), ("old.html", "is unchanged"):
        (tmp_path / name).write_text("passed")
        done = subprocess.run([BIN / "ecgtester", *command, "--firmware", "echo '<oops>' >&2; exit 4", "-o", name],
                              cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == 2 and f"{name} {words}" in done.stderr
    suite = ElementTree.parse(tmp_path / "old.xml").find("testsuite")
    assert ("absent.json" if "absent.json" in command else "<oops>") in suite.find("testcase/error").get("message")
    assert suite.get("errors") == "1" and (tmp_path / "old.html").read_text() == "passed"
