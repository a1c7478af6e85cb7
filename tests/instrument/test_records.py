"""Lots, stations and notes; searching the reports; their statistics; and an overdue calibration."""
import csv
import datetime
import io
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from support.daemon import wait_until
from support.records import GAIN, GOOD, copy_in, grade, history, ids


@pytest.fixture
def line(tester):
    tester.upload("mine.json", GOOD)
    return tester


@pytest.fixture
def model(line):
    """A report to make others from. It is number 1, which the selections below leave out."""
    return grade(line, "model")


def marks(report):
    return report["lot"], report["station"], report["notes"]


def test_a_lot_and_a_station_last_but_notes_are_for_one_report(line):
    line.do('SUIT:LOT " L7\r";STAT "east";NOTE "supply","3.3 V";NOTE "ratio=a=1, b=2";NOTE "supply","3.31 V"')
    assert line.ask("SUIT:LOT?;STAT?;NOTE?") == '"L7";"east";"supply=3.31 V","ratio=a=1, b=2"'
    assert line.code('SUIT:RUN "absent"') == -256
    assert marks(grade(line)) == ("L7", "east", {"supply": "3.31 V", "ratio": "a=1, b=2"})
    assert marks(grade(line)) == ("L7", "east", {})
    assert line.ask('SUIT:NOTE "a=1";NOTE:CLE;:SUIT:NOTE?') == '""'
    assert line.ask('SUIT:NOTE "a=1";*RST;:SUIT:LOT?;STAT?;NOTE?') == '"";"";""'


def test_a_bad_note_loses_no_other(line):
    line.do(";".join(f':SUIT:NOTE "{n}=x"' for n in range(32)))
    wrong = 'NOTE "plain"', 'NOTE " =1"', 'NOTE "one more=1"', f'NOTE "0","{"x" * 1025}"', f'LOT "{"x" * 1025}"'
    assert [line.code("SUIT:" + each) for each in wrong] == [-222, -222, -223, -223, -223]
    assert marks(grade(line)) == ("", "", {str(n): "x" for n in range(32)})


def test_notes_pass_only_from_a_connection_that_has_closed(daemon, line):
    other = daemon.connect()
    other.do('SUIT:NOTE "theirs=1"')
    assert grade(daemon.connect())["notes"] == {}
    other.close()
    wait_until(lambda: line.ask("SUIT:NOTE?") == '"theirs=1"')
    assert [grade(daemon.connect())["notes"] for _ in range(2)] == [{"theirs": "1"}, {}]


def test_the_flags_hold_for_one_suite_and_stay_text(daemon, line):
    lot, key = "=1'; DROP TABLE reports;--", '<b>"k"'
    done = daemon.cli("suite", "mine", "--lot", lot, "--station", "Süd", "--note", f"{key}=@<i>,2", "--note", "b=",
                      "--json")
    assert marks(json.loads(done.stdout)) == (lot, "Süd", {key: "@<i>,2", "b": ""})
    for query in "SUIT:REP? HTML,1", "SUIT:HIST? HTML":
        page = line.block(query).decode()
        assert "DROP TABLE" in page and "Süd" in page and '<b>"k' not in page and "@<i>" not in page
    junit = ElementTree.fromstring(line.block("SUIT:REP? JUN,1"))
    found = {each.get("name"): each.get("value") for each in junit.iter("property")}
    assert (found["lot"], found["station"], found["note." + key]) == (lot, "Süd", "@<i>,2")
    assert marks(grade(line)) == ("", "", {})
    rows = list(csv.DictReader(io.StringIO(line.block("SUIT:HIST? CSV").decode())))
    assert [(row["lot"], row["note: " + key]) for row in rows] == [("'" + lot, "'@<i>,2"), ("", "")]
    assert [each["id"] for each in json.loads(daemon.cli("reports", "--lot", lot, "--json").stdout)["reports"]] == [1]
    refused = daemon.cli("suite", "mine", "--note", "plain")
    assert refused.returncode == 2 and "KEY=VALUE" in refused.stderr and line.ask("SUIT:LAST?") == "2"


def test_a_search(daemon, line, model, tmp_path):
    for number, (unit, lot, started) in enumerate([("A1", "L1", "2026-03-30T23:59:59.999Z"),
                                                   ("A10", "L1", "2026-03-31T00:00:00.000Z"),
                                                   ("A1\r", "L2", "2026-03-31T14:30:00.000Z"),
                                                   ("a1", "", "2026-04-01T08:00:00.000Z")], 2):
        copy_in(daemon.data, number, {**model, "unit": unit, "lot": lot, "started": started})

    def found(*flags):
        assert daemon.cli("reports", "2", *flags, "-o", tmp_path / "found.csv").returncode == 0
        return [int(row["id"]) for row in csv.DictReader((tmp_path / "found.csv").read_text().splitlines())]

    assert found("--serial", " A1") == [2, 4] and found("--serial", "A%") == found("--serial", "A_") == []
    assert found("--lot", "L1") == [2, 3] and found("--lot", "L1", "--serial", "A1") == [2] == found("2", "--lot", "L1")
    assert found("--since", "2026-03-31") == [3, 4, 5] and found("--since", "2026-03-31 14:30") == [4, 5]
    assert 'Only the reports of the lot "L2".' == history(line, ',DEF,DEF,DEF,"L2"')["selection"]
    for wrong in "yesterday", "31.03.2026", "2026-02-30", "2026-03-31T25:00", "2026-03-31T14:30+02:00", "":
        refused = daemon.cli("reports", "--since", wrong)
        assert refused.returncode == 2 and "2026-03-31" in refused.stderr

    shutil.rmtree(daemon.data / "reports/000002")
    copy_in(daemon.data, 6, {**model, "unit": "A1"})
    assert found("--serial", "A1") == [4, 6]


@pytest.mark.parametrize("damage", [None, b"", b"not a database" * 1000])
def test_the_index_is_made_again(daemon, line, start, damage):
    for serial in "ABA":
        grade(line, serial)
    line.do("SUIT:REP:DEL 1")
    before = history(line, ',DEF,DEF,"A"')
    daemon.stop()
    index = daemon.data / "index.sqlite"
    assert index.read_bytes().startswith(b"SQLite format 3")
    index.unlink() if damage is None else index.write_bytes(damage)
    assert history(start().connect(), ',DEF,DEF,"A"') == before and before["deleted"] == len(before["reports"]) == 1


@pytest.mark.parametrize("low, high", [(1000, 1200), (None, 1200), (1120, None), (None, None)])
def test_the_statistics_agree_with_numpy(daemon, line, model, low, high):
    values = np.random.default_rng(24).normal(1100, 9, 40)
    values[17] = 1190
    rows = [("U0", {"value": 5}), *((f"U{n}", {"value": value}) for n, value in enumerate(values)),
            ("bound", {"value": 7, "bound": "at_least"}), ("none", {"value": None, "result": "NOT RUN"})]
    for number, (unit, row) in enumerate(rows, 2):
        copy_in(daemon.data, number, {**model, "unit": unit,
                                      "tests": [{**model["tests"][0], "min": low, "max": high, **row}]})
    [test] = history(line, ",2")["groups"][0]["tests"]
    mean, sigma = np.mean(values), np.std(values, ddof=1)
    margins = [mean - low] if low else []
    margins += [high - mean] if high else []
    reach = 3 * np.mean(np.abs(np.diff(values))) / 1.128
    assert [test[key] for key in ("measured", "mean", "sigma")] == pytest.approx([40, mean, sigma], rel=1e-12)
    assert test["cpk"] == (pytest.approx(min(margins) / (3 * sigma), rel=1e-12) if margins else None)
    assert [test["control"][key] for key in ("lower", "upper")] == pytest.approx([mean - reach, mean + reach], 1e-12)
    assert test["control"]["beyond"] == list(3 + np.flatnonzero(np.abs(values - mean) > reach)) == [20]
    for text in daemon.cli("reports", "2").stdout, line.block("SUIT:HIST? HTML,2").decode():
        assert f"sigma {sigma:.4g} V/V" in text and "from only 40 of 42 units" in text


@pytest.mark.parametrize("high, highest", [(1200, 1100.24), (1100.4, 1100.4)])
def test_a_histogram_reaches_only_a_limit_that_is_near_the_values(daemon, line, model, high, highest):
    for number in range(2, 27):
        row = {**model["tests"][0], "max": high, "value": 1100 + (number - 2) / 100}
        copy_in(daemon.data, number, {**model, "unit": str(number), "tests": [row]})
    histogram = history(line, ",2")["groups"][0]["tests"][0]["histogram"]
    assert [float(histogram[end].split()[0]) for end in ("lowest_text", "highest_text")] == [1100, highest]
    assert max(sum(counts) for counts in histogram["bins"]) <= 2
    assert line.block("SUIT:HIST? HTML,2").count(b'class="limit"') == (high == highest)


def test_no_cpk_without_a_spread(daemon, line, model):
    def figures():
        [test] = history(line)["groups"][0]["tests"]
        return test["mean"], test["sigma"], test["cpk"]

    value = model["tests"][0]["value"]
    assert figures() == (value, None, None)
    copy_in(daemon.data, 2, {**model, "unit": "twin"})
    assert figures() == (value, 0, None)
    copy_in(daemon.data, 3, {**model, "unit": "near", "tests": [{**model["tests"][0], "value": value + 3e-4}]})
    assert f"sigma {np.std([0, 0, 3e-4], ddof=1):.2g} V/V" in daemon.cli("reports").stdout


def test_simulated_devices_are_kept_apart(daemon, line):
    grade(line)
    line.do("SIM:SEED 2")
    grade(line)
    for gain in 1050, 1150:
        line.use_device({"stages": [{"gain": gain}], "output": {"offset": 1}})
        grade(line)
    assert [(each["device"], each["units"]) for each in history(line)["groups"]] == \
        [("ad8232", 2), ("own", 1), ("own", 1)]
    assert len({text.split(")")[0] for text in daemon.cli("reports").stdout.splitlines() if "Yield" in text}) == 3


def test_repeatability(daemon, line):
    line.upload("mine.json", json.dumps({"tests": [GAIN, {"name": "Noise", "method": "noise", "max": 1e-3}]}))
    done = daemon.cli("repeatability", "mine", "--serial", "A1", "--runs", "4", "--note", "jig=2", "--json")
    result = json.loads(done.stdout)
    reports = [json.loads(line.block(f"SUIT:REP? JSON,{number}")) for number in result["reports"]]
    assert done.returncode == 0 and "(simulated): 4 runs of unit A1" in done.stderr
    assert [each["notes"] for each in reports] == [{"jig": "2"}] * 4 and history(line)["groups"][0]["units"] == 1
    gain, noise = (np.array([each["tests"][n]["value"] for each in reports]) for n in (0, 1))
    for test, values, half in zip(result["tests"], (gain, noise), (100, 1e-3 - noise.mean())):
        sigma = values.std(ddof=1)
        assert sigma > 0 and [test[key] for key in ("mean", "sigma", "range", "percent_of_tolerance")] == \
            pytest.approx([values.mean(), sigma, np.ptp(values), 300 * sigma / half], rel=1e-6)
    for flags in ["--runs", "3"], ["--serial", "A1", "--runs", "1"]:
        assert daemon.cli("repeatability", "mine", *flags).returncode == 2
    assert ids(line) == [1, 2, 3, 4] and line.ask("SIM:SEED?") == "1"


@pytest.mark.parametrize("valid_days", [0, 30, 99, 100, 365])
def test_an_overdue_calibration_is_named(start, valid_days):
    day = datetime.datetime.now(datetime.timezone.utc).date() - datetime.timedelta(100)
    tester = start("--sim-speed", "max", config=f"[calibration]\ndate = {day}\nvalid_days = {valid_days}").connect()
    assert tester.ask("CAL:DATE?") == f"{day.year},{day.month},{day.day}"
    tester.upload("mine.json", GOOD)
    report = grade(tester)
    late = (datetime.date.fromisoformat(report["started"][:10]) - day).days - valid_days
    overdue = valid_days > 0 and late > 0
    assert (report["verdict"], report["calibration_overdue"]) == ("PASS", overdue)
    for form in "JSON", "HTML", "JUN":
        assert (f"overdue by {late} day".encode() in tester.block(f"SUIT:REP? {form}")) == overdue
    assert ("overdue" in history(tester)["reports"][0]["calibration_status"]) == overdue


def test_no_calibration_date_and_bad_valid_days(tester, start, capfd):
    assert tester.ask("CAL:DATE?") == "0,0,0"
    for typed in "-1", "1.5", "a year":
        with pytest.raises(AssertionError, match="did not start"):
            start(data="other", config=f"valid_days = {typed}")
        assert "valid_days takes a whole number" in capfd.readouterr().err


def test_a_lot_warns_of_a_retest_that_was_given_no_lot(line):
    line.do('SUIT:LOT "L7"')
    grade(line, "A"), grade(line, "B")
    assert history(line, ',DEF,DEF,DEF,"L7"')["warnings"] == []
    line.do('SUIT:LOT ""')
    retest = grade(line, "B")["id"]
    warning, = history(line, ',DEF,DEF,DEF,"L7"')["warnings"]
    assert "another lot or none" in warning and warning.endswith(f": {retest}.")


def test_a_history_warns_of_a_unit_that_counts_in_two_groups(line):
    first = grade(line, "A")["id"]
    line.do("SUIT:GAIN 500")
    grade(line, "A")
    warning, = history(line)["warnings"]
    assert "tested again" in warning and warning.endswith(f": {first}.")
