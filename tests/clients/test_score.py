"""ecgtester score: the comparator's rules, the fit of the clock, and the files that it reads."""

import csv
import json
import os
import re
import subprocess
from datetime import datetime, timedelta

import numpy as np
import pytest

from support.beats import detect, heart, mit_annotations
from support.daemon import BIN, PATIENCE, reference
from support.recordings import read_annotations

SEEDS = range(int(os.environ.get("ECGTESTER_SEEDS", 1)))


class Desk:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, contents):
        (self.folder / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return self.folder / name

    def record(self, times, labels, seconds, rate=360, name="r"):
        self.write(f"{name}.hea", f"{name} 1 {rate} {round(seconds * rate)}\n{name}.dat 16 200 12 0 0 0 0 II\n")
        return self.write(f"{name}.atr", mit_annotations(np.round(np.array(times) * rate), labels))

    def table(self, times, labels, name="device.csv"):
        return self.write(name, "time_s,label\n" + "".join(f"{t:.6f},{label}\n" for t, label in zip(times, labels)))

    def run(self, *arguments):
        return subprocess.run([BIN / "ecgtester", "--port", "1", "score", *arguments], capture_output=True, text=True,
                              timeout=PATIENCE, cwd=self.folder)

    def score(self, *arguments, code=0):
        self.done = self.run(*arguments, "-o", "score.json")
        assert self.done.returncode == code, self.done.stderr
        return json.loads((self.folder / "score.json").read_text())

    def refusal(self, *arguments):
        done = self.run(*arguments, "-o", "refused.json")
        assert (done.returncode, done.stdout) == (2, "") and not list(self.folder.glob("refused.json*"))
        return done.stderr


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def counts(score, *kinds):
    return [score[kind][key] for kind in kinds or ("qrs", "veb") for key in ("tp", "fn", "fp")]


def expected_counts():
    with reference("data/scoring/EXPECTED.tsv").open() as file:
        return {row[0]: list(map(int, row[1:])) for row in list(csv.reader(file, delimiter="\t"))[1:]}


def test_the_counts_are_those_of_physionet_s_comparator(desk):
    expected = expected_counts()
    pairs = [reference(f"data/{name}") for n in expected for name in (f"mitdb/{n}.atr", f"scoring/{n}.tst")]
    for flags in ["--same-clock"], []:
        score = desk.score(*pairs, *flags)
        assert [counts(record) for record in score["records"]] == list(expected.values())
        assert desk.done.stderr == ""
    table = np.array(list(expected.values()))
    assert counts(score) == list(table.sum(axis=0))
    assert score["veb"]["sensitivity"] == pytest.approx(table[:, 3].sum() / table[:, 3:5].sum())
    predictivities = table[:, 3] / (table[:, 3] + table[:, 5])
    assert score["average"]["veb"]["positive_predictivity"] == pytest.approx(predictivities.mean())
    assert counts(desk.score(pairs[2], reference("data/scoring/119.beats.csv"), "--same-clock")) == expected["119"]


@pytest.mark.parametrize("record, offset, ratio", [("100", 1.7e9, 1.01), ("119", -42.3, 0.99), ("207", 3600.5, 1.01)])
def test_real_records_on_another_clock(desk, record, offset, ratio):
    notes = read_annotations(reference(f"data/scoring/{record}.tst"))
    times, labels = zip(*[(t, "V" if code in (5, 10) else "N") for t, code in notes if code <= 13])
    score = desk.score(reference(f"data/mitdb/{record}.atr"), desk.table(offset + ratio * np.array(times), labels))
    assert counts(score) == pytest.approx(expected_counts()[record], abs=2)
    assert (score["offset"], score["clock_ratio"]) == (pytest.approx(offset, abs=0.03), pytest.approx(ratio, abs=5e-6))


@pytest.mark.parametrize("true, found, qrs, veb", [
    ("0N 400N 800N", "54N 346N 855N", [2, 1, 1], [0, 0, 0]),  # 54 samples are 150 ms
    ("0N 400V", "0N 360N 395V", [2, 0, 1], [1, 0, 0]),  # the nearer of two
    ("400N 440V", "370N 425V", [2, 0, 0], [1, 0, 0]),  # unless that one has a partner of its own
    ("0V 300F 600Q 900A 1200E 1500V", "0N 300V 600V 900V 1200V 1800V", [5, 1, 1], [1, 2, 2]),
    ("0N 200[ 900] 1200N", "0N 400V 700V 1200N", [2, 0, 0], [0, 0, 0]),  # nothing counts in fibrillation
    ("0N 400N 700V 1200N", "0N 200[ 400N 900] 1200N", [2, 2, 0], [0, 1, 0]),  # unless only the device sees it
    ("0N 10+ 20~ 400N", "0N 200+ 400N", [2, 0, 0], [0, 0, 0]),
    ("-400N 10N 400N", "-700N -20N 400N", [2, 0, 0], [0, 0, 0]),  # across the end of the learning period
    ("-10N 400N", "20N 400N", [1, 0, 0], [0, 0, 0]),
    ("0N", "0N 9000N", [1, 0, 0], [0, 0, 0])])  # after the record's end
def test_the_rules(desk, true, found, qrs, veb):
    def parse(text):
        """Samples from 5:00, each with its label."""
        return [108000 + int(word[:-1]) for word in text.split()], [word[-1] for word in text.split()]

    samples, labels = parse(true)
    record = desk.record(np.array(samples) / 360, labels, 310)
    test = desk.write("device.qrs", mit_annotations(*parse(found)))
    assert counts(desk.score(record, test, "--same-clock")) == qrs + veb


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("seconds, part, errors, jitter, ectopic, interval", [
    (1800, (0, 1800), 0.02, 0.01, 0.03, 0.8), (1800, (0, 1800), 0.3, 0.03, 0, 0.8),
    (1800, (700, 900), 0.05, 0.01, 0, 1.2), (60, (0, 60), 0.03, 0.005, 0, 0.8), (900, (0, 900), 0.05, 0.01, 0, 0.4)])
def test_the_clock_is_found(desk, seed, seconds, part, errors, jitter, ectopic, interval):
    times, labels = heart(seed, seconds, ectopic=ectopic, interval=interval)
    heard = (times >= part[0]) & (times <= part[1])
    found, names, missed, false = detect(seed, times[heard], labels[heard], errors, jitter)
    offset, ratio = np.random.default_rng(seed).uniform([-5000, 0.975], [5000, 1.025])
    score = desk.score(desk.record(times, labels, seconds), desk.table(offset + ratio * found, names),
                       "--start", str(part[0]), "--end", str(part[1]))
    assert counts(score, "qrs") == pytest.approx([heard.sum() - len(missed), len(missed), len(false)], abs=2)
    for moment in part:
        assert score["offset"] + score["clock_ratio"] * moment == pytest.approx(offset + ratio * moment, abs=0.01)
    assert desk.done.stderr == ""


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("seconds, variation", [(1800, 0.04), (120, 0.04), (600, 0.005)])
def test_another_heart_is_not_scored_as_if_it_fitted(desk, seed, seconds, variation):
    record = desk.record(*heart(seed, seconds, variation, ectopic=0), seconds)
    done = desk.run(record, desk.table(*heart(seed + 1000, seconds, variation, ectopic=0)))
    assert {2: "no start and no clock", 3: "ambiguous"}[done.returncode] in done.stderr


@pytest.mark.parametrize("jitter", [0, 0.02])
def test_a_regular_rhythm_is_ambiguous(desk, jitter):
    times, labels = heart(0, 600, variation=0, ectopic=0)
    record = desk.record(times, labels, 600)
    found, names, _, _ = detect(0, times, labels, jitter=jitter)
    assert desk.score(record, desk.table(7 + found, names), code=3)["ambiguous"] and "ambiguous" in desk.done.stderr
    assert not desk.score(record, desk.table(found, names), "--same-clock")["ambiguous"]


def test_what_makes_the_counts_unfair_is_said(desk):
    times, labels = heart(1, 1800)
    record = desk.record(times, labels, 1800)
    desk.score(record, desk.table(times * 1.0002, labels), "--same-clock")
    assert "leave out --same-clock" in desk.done.stderr
    desk.score(record, desk.write("lost.txt", "".join(f"{rr:.3f}\n" for rr in np.delete(np.diff(times), 1700))))
    assert re.search(r"between 2[1-3]:\d\d and (29|30).*intervals were lost", desk.done.stderr)
    for flags in ["--end", "1300"], ["--start", "1400"]:
        assert counts(desk.score(record, "lost.txt", *flags), "qrs")[1:] == [0, 0]
    desk.score(record, desk.table(times[:1000], labels))
    assert "cover only 0:00 to 13:" in desk.done.stderr
    assert "leave out --same-clock" in desk.refusal(record, desk.table(times + 5e4, labels), "--same-clock")
    assert "--start 0" in desk.refusal(record, desk.table(times[:100], labels))


def comma(text):
    return text.replace(".", ",")


def clock(seconds):
    return (datetime(2024, 3, 1, 23, 58) + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")


# The heading; a row from its number, time, interval and label; and words for how it was understood.
TABLES = {
    "bare seconds": ("", lambda n, t, rr, label: f"{t:.3f}", "times in s (judging"),
    "bare milliseconds": ("", lambda n, t, rr, label: f"{t * 1e3:.0f} {label}", "times in ms (judging"),
    "bare samples": ("", lambda n, t, rr, label: f"{t * 360:.0f}\t{label}", "samples at the record's 360 Hz"),
    "bare intervals": ("", lambda n, t, rr, label: f"{rr * 1e3:.1f}", "RR intervals in ms"),
    "bare decimal commas": ("", lambda n, t, rr, label: comma(f"{t:.4f}"), "times in s"),
    "numpy": ("# beats\n", lambda n, t, rr, label: f"{t:.18e}", "times in s"),
    "pandas": (",r_peak,symbol\n", lambda n, t, rr, label: f"{n},{t:.4f},{label}", "column 2 (r_peak)"),
    "german": ("Zeit [s];Typ\r\n", lambda n, t, rr, label: comma(f"{t:.3f};{label}\r"), "times in s from"),
    "quoted": ('"RR (s)","Type"\n', lambda n, t, rr, label: comma(f'"{rr:.4f}"') + f',"{label.lower()}"',
               "RR intervals in s"),
    "words": ("beat,timestamp,class\n",
              lambda n, t, rr, label: f"{n + 1},{1.7e12 + t * 1e3:.0f},{'PVC' if label == 'V' else 'Normal'}", "in ms"),
    "own rate": ("# Sample rate: 512 Hz\nsample\n", lambda n, t, rr, label: f"{t * 512:.0f}", "samples at 512 Hz"),
    "past midnight": ("time,label\n", lambda n, t, rr, label: f"{clock(t)}Z,{label}", "hours, minutes"),
    "label first": ("", lambda n, t, rr, label: f"{label},{clock(t).replace('T', ' ')}", "hours, minutes"),
    "rdann": ("      Time   Sample #  Type  Sub Chan  Num\tAux\n",
              lambda n, t, rr, label: f"{t // 60:5.0f}:{t % 60:06.3f} {t * 360:8.0f} {label:>5}    0    0    0",
              "column 1"),
    "arrival times": ("Phone timestamp;RR-interval [ms]\n",
                      lambda n, t, rr, label: f"{clock(t // 1 + 0.013)};{rr * 1e3:.1f}", "ms from column 2"),
    "both": ("rr_ms,hr,time_s\n", lambda n, t, rr, label: f"{rr * 1e3:.0f},{60 / rr:.0f},{t:.3f}", "from column 3"),
    "bluetooth": ("HR,RR (1/1024 s)\n", lambda n, t, rr, label: f"{60 / rr:.0f},{rr * 1024:.0f}", "1/1024 s"),
    "a sketch": ("MAX30003 ready\n", lambda n, t, rr, label: f"RR:{rr * 1e3:.0f}", "RR intervals in ms"),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables_as_people_have_them(desk, kind):
    heading, row, words = TABLES[kind]
    times, labels = heart(2, 280)
    rows = [row(n, times[n], times[n] - times[n - 1], labels[n]) for n in range(1, len(times))]
    test = desk.write("beats.txt", heading + "\n".join(rows) + "\n")
    score = desk.score(desk.record(times, labels, 280), test, "--start", "1.2")
    assert words in desk.done.stdout and desk.done.stderr == ""
    ventricular = list(labels[1:]).count("V")
    labelled = row(0, 1, 1, "N") != row(0, 1, 1, "V")
    assert counts(score) == [len(times) - 1, 0, 0, ventricular * labelled, ventricular * (not labelled), 0]
    assert score["clock_ratio"] == pytest.approx(1, abs=5e-5) and score["records"][0]["labelled"] == labelled


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_encoding(desk, encoding):
    test = desk.write("beats.csv", "Zeit (µs);Typ\r\n1000000;N\r\n1800000;V\r\n".encode(encoding))
    assert counts(desk.score(desk.record([1, 1.8], "NV", 3), test, "--same-clock")) == [2, 0, 0, 1, 0, 0]
    assert "scored from its start" in desk.done.stderr


@pytest.mark.parametrize("text, words", [
    ("time_s\n1\n1.8\nlost link\n2.6\n", "line 4 is not like"),
    ("t,label\n1.0,N\n1.8,W\n2.6,N\n", 'line 3: "W" is no label'),
    ("time_s\n800\n1600\n2400\n", "800 s apart"), ("time\n101\n203\n302\n", "give --unit"),
    ("time_s,hr\n8.1,60\n8.9,60\n9.7,60\n0.5,60\n", "line 5: column 1 (time_s) goes back"),
    ("rr_ms\n800\n0\n810\n", "not above zero"), ("time\n10:00:01\n10:00:02\n10:00:03\n", "too coarse"),
    ("hr\n72\n73\n71\n", "neither times nor RR"), ("801 790\n790 805\n805 799\n799 780\n", "give --column"),
    ("1.0 s,N\n1.8 s,V\n", "parts of two cells"),
    ("", "no numbers"), (mit_annotations([360, 648], "NN")[:-2], "cut short"), (b"PK\x03\x04\0\0\x01\x01", "no MIT")])
def test_what_is_unclear_is_refused(desk, text, words):
    assert words in desk.refusal(desk.record([1, 1.8, 2.6], "NNN", 3), desk.write("beats.txt", text), "--same-clock")


def test_a_damaged_first_or_last_row_is_not_passed_over_in_silence(desk):
    test = desk.write("beats.csv", "time_s,label\nNaN,N\n1.8,N\n2.6,N\n3.4,N\n4.2?,N\n")
    desk.score(desk.record([1, 1.8, 2.6, 3.4, 4.2], "NNNNN", 5), test, "--same-clock")
    assert '"NaN,N" is left out' in desk.done.stderr and '"4.2?,N" is left out' in desk.done.stderr


@pytest.mark.parametrize("damaged", ["truth.csv", "device.csv"])
def test_a_damaged_row_is_blamed_on_the_file_that_has_it(desk, damaged):
    for name in "truth.csv", "device.csv":
        desk.write(name, f"time_s,label\n{'NaN' if name == damaged else 1.0},N\n1.8,N\n2.6,N\n3.4,N\n")
    done = desk.run("truth.csv", "device.csv", "--same-clock", "-o", "page.html")
    assert re.findall(r"ecgtester: (\S+): the line", done.stderr) == [damaged]
    assert re.findall(r">([^>]+): the line", (desk.folder / "page.html").read_text()) == [damaged]


@pytest.mark.parametrize("flags", [["--json"], ["-o", "-"]])
def test_the_scores_as_json_on_standard_output(desk, flags):
    record = desk.record([1, 1.8, 2.6], "NNN", 3)
    done = desk.run(record, desk.table([1, 2.6], "NN"), "--same-clock", *flags)
    assert done.returncode == 0 and counts(json.loads(done.stdout), "qrs") == [2, 1, 0]


def test_flags_settle_what_is_unclear(desk):
    record = desk.record([1, 1.8, 2.6], "NNN", 3, rate=1024)
    test = desk.write("beats.txt", "1000 250\n1800 450\n2600 650\n")
    assert "in ms or in samples" in desk.refusal(record, test, "--same-clock")
    for flags in ["--unit", "ms"], ["--column", "2", "--rate", "250"]:
        assert counts(desk.score(record, test, "--same-clock", *flags), "qrs") == [3, 0, 0]
    assert "takes pairs" in desk.refusal(record, test, record)
    assert "--unit takes" in desk.refusal(record, test, "--unit", "beats")


def test_annotations_have_their_own_rate_or_their_record_s(desk):
    record = desk.record([1, 9, 400], "NVN", 500)
    test = desk.write("fine.qrs", mit_annotations([1000, 9000, 400000], "NVN", resolution=1000))
    assert counts(desk.score("r", test, "--same-clock", "--start", "0")) == [3, 0, 0, 1, 0, 0]
    assert counts(desk.score(record, desk.write("none.qrs", bytes(2)), "--same-clock")) == [0, 1, 0, 0, 0, 0]
    (desk.folder / "r.hea").unlink()
    assert ".hea file beside it" in desk.refusal(record, test)


def test_the_page_draws_a_miss_on_its_beat(desk):
    times, labels = heart(3, 100, ectopic=0)
    record = desk.record(times, labels, 100)
    signal = np.zeros(36000, "<i2")
    signal[round(times[50] * 360)] = 200
    desk.write("r.dat", signal.tobytes())
    test = desk.table(np.delete(times, 50) + 5, labels, name="<b>.csv")
    assert desk.run(record, test, "-o", "page.html").returncode == 0
    page = (desk.folder / "page.html").read_text()
    trace = re.search(r'class="trace" points="([^"]*)', page)[1]
    points = np.array([point.split(",") for point in trace.split()], float)
    left, width = map(float, re.search(r'class="span" x="([\d.]+)" y="[\d.]+" width="([\d.]+)"', page).groups())
    assert points[points[:, 1].argmin(), 0] == pytest.approx(left + width / 2, abs=0.3) and np.ptp(points[:, 1]) == 10
    assert "b&#62;.csv" in page and "<b>.csv" not in page
    (desk.folder / "r.dat").unlink()
    assert "will have no ECG" in desk.run(record, test, "-o", "page.html").stderr


def test_a_logged_run_is_a_reference(daemon, tester, desk):
    tester.do('SIM:DUT "ideal";:FUNC ECG;:ECG:RHYT PVC;:ACQ:TIME 90')
    tester.do('SEQ:ADD 30,"ECG:RHYT VFIB";ADD 40,"ECG:RHYT AFIB";:INIT;*WAI')
    record = tester.record()
    beats = sorted([*zip(record["beats"], record["beat_labels"]), (33, "V"), (35, "V")])
    del beats[[label for _, label in beats].index("V")]
    test = desk.table([100 + 1.01 * seconds for seconds, _ in beats], [label for _, label in beats])
    for name in "run.json", "run.html":
        done = daemon.cli("score", "1", test, "-o", desk.folder / name)
        assert done.returncode == 0 and "run 1 (simulated)" in done.stdout
    score = json.loads((desk.folder / "run.json").read_text())
    assert counts(score) == [len(record["beats"]) - 1, 1, 0, record["beat_labels"].count("V") - 1, 1, 0]
    assert all(words in (desk.folder / "run.html").read_text() for words in ("Simulated.", 'class="trace"', ">missed<"))
    tester.do("*RST;:FUNC SIN;:ACQ:TIME 1;:INIT;*WAI")
    assert "no synthesised beats" in daemon.cli("score", "2", test).stderr
    assert daemon.cli("score", "3", test).returncode == 2
