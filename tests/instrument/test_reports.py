"""The log of reports, how they show their values, and their history."""
import csv
import hashlib
import io
import json
import shutil
import signal
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from support.daemon import ROOT, SANITIZED, wait_until, with_mount

GAIN = {"name": "Gain", "method": "gain", "min": 1000, "max": 1200}
LONG = {"name": "Long", "method": "noise", "windows": 10, "max": 1}
FORMATS = "JSON", "HTML", "JUN"


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not {"src", "href"} & dict(attributes).keys()

    def handle_data(self, data):
        self.text += data


def run(tester, *tests, rest="", **keys):
    tester.upload("mine.json", json.dumps({"tests": tests, **keys}))
    return tester.ask(f'SUIT:RUN "mine"{rest};VERD?')


def report(tester, which="DEF"):
    return json.loads(tester.block(f"SUIT:REP? JSON,{which}"))


def history(tester, ids=""):
    return json.loads(tester.block(f"SUIT:HIST? JSON{ids}"))


def table(tester):
    return list(csv.DictReader(io.StringIO(tester.block("SUIT:HIST? CSV").decode(), newline=""), strict=True))


def properties(tester):
    found = ElementTree.fromstring(tester.block("SUIT:REP? JUN")).iter("property")
    return {each.get("name"): each.get("value") for each in found}


@pytest.fixture
def sample(tester):
    """Makes reports, by changing one that the daemon wrote. Each of `tests` changes its one row."""
    run(tester, GAIN)
    real = report(tester)
    tester.do("SUIT:REP:DEL 1")

    def changed(*tests, **keys):
        return json.dumps({**real, "tests": [{**real["tests"][0], **test} for test in tests], **keys}, indent=1) + "\n"

    return changed


@pytest.fixture
def put(daemon):
    def put_report(number, text):
        (daemon.data / f"reports/{number:06}").mkdir()
        (daemon.data / f"reports/{number:06}/report.json").write_text(text)

    return put_report


def test_a_report_outlives_the_daemon_and_its_runs(daemon, tester, start):
    assert tester.ask("SUIT:LAST?;REP:COUN?") == "0;0" and tester.code("SUIT:REP? JSON") == -230
    text = "\ufeff" + json.dumps({"bode": {"from": 5, "to": 50, "points": 3}, "tests": [GAIN]}) + "\r\n"
    tester.upload("mine.json", text)
    tester.do('SUIT:UNIT "A1";OPER "night shift";RUN "mine";*WAI')
    before = [tester.block(f"SUIT:REP? {form}") for form in FORMATS]
    first = json.loads(before[0])
    assert (first["id"], first["unit"], first["operator"], first["state"]) == (1, "A1", "night shift", "complete")
    assert first["suite_sha256"] == hashlib.sha256(text.encode()).hexdigest()
    assert "svg" in Page(before[1]).tags and all(b"uncalibrated: default values" in each for each in before)
    for number in first["runs"]:
        tester.do(f"LOG:DEL {number}")
    daemon.stop(signal.SIGKILL)

    tester = start("--sim-speed", "max").connect()
    assert [tester.block(f"SUIT:REP? {form}") for form in FORMATS] == before
    assert run(tester, {**GAIN, "max": 1001}) == "FAIL" and tester.ask("SUIT:LAST?;ID?;REP:CAT?") == "2;2;1,2"
    assert [tester.block(f"SUIT:REP? {form},1") for form in FORMATS] == before
    assert tester.code("SUIT:REP? JSON,3") == -222


def test_a_deleted_report_s_id_is_not_used_again(daemon, tester, start):
    run(tester, GAIN)
    run(tester, GAIN)
    assert tester.ask("SUIT:REP:DEL 2;:SUIT:LAST?") == "1" and report(tester)["id"] == 1
    assert tester.code("SUIT:REP? HTML,2") == tester.code("SUIT:REP:DEL 2") == -222
    daemon.stop()
    assert start("--sim-speed", "max").connect().ask('SUIT:RUN "mine";*WAI;LAST?') == "3"


def test_the_settings_last_until_a_reset_and_a_suite_s_own_for_that_suite(tester):
    tester.do('SUIT:UNIT "A1";OPER "bench 2";GAIN 1000')
    error = {"name": "Error", "method": "gain_error", "min": -5, "max": 5}
    assert run(tester, error, nominal_gain=1100) == "FAIL"
    assert run(tester, error, rest=',"B7",DEF,1100') == "PASS"
    assert [[report(tester, n)[key] for key in ("unit", "operator", "nominal_gain")] for n in (1, 2)] == \
        [["A1", "bench 2", 1000], ["B7", "bench 2", 1100]]
    assert [tester.code(f"SUIT:{wrong}") for wrong in ("GAIN -1", "GAIN 1e-9", f'UNIT "{"x" * 1025}"')] == \
        [-222, -222, -223]
    assert tester.ask("SUIT:UNIT?;OPER?;GAIN?") == '"A1";"bench 2";1.0E+03'
    assert tester.ask("*RST;:SUIT:UNIT?;OPER?;GAIN?") == '"";"";0.0E+00'


def test_each_connection_knows_its_own_report(daemon, tester):
    other = daemon.connect()
    assert other.code("SUIT:ID?") == -230
    run(tester, GAIN)
    run(other, GAIN)
    assert (tester.ask("SUIT:ID?;LAST?"), other.ask("SUIT:ID?")) == ("1;2", "2")


@pytest.mark.parametrize("config, status", [
    ("gain_tolerance = 0.01", "uncalibrated: default values"),
    ("attenuation = 500", "no calibration date; configured values for attenuation")])
def test_a_board_without_a_date_is_not_called_calibrated(start, config, status):
    tester = start("--sim-speed", "max", config=config).connect()
    run(tester, GAIN)
    assert report(tester)["calibration_status"] == properties(tester)["calibration"] == status


def test_an_aborted_suite_is_logged(tester):
    tester.upload("mine.json", json.dumps({"tests": [LONG]}))
    assert tester.ask('SIM:SPE 0.01;:SUIT:RUN "mine";ID?;LAST?') == "1;0"
    assert tester.code("SUIT:REP:DEL 1") == -221
    assert tester.ask("ABOR;:SUIT:VERD?;LAST?;REM?") == "INC;1;0.0E+00"
    assert [(each["state"], each["counted"]) for each in history(tester)["reports"]] == [("stopped", False)]


def test_the_time_left_falls_and_follows_the_simulator_s_speed(tester):
    tester.upload("mine.json", json.dumps({"tests": [LONG]}))
    tester.do('SIM:SPE 1;:SUIT:RUN "mine"')
    wait_until(lambda: tester.number("SUIT:REM?") > 50)  # It plays ten windows of 10 s.
    at_first = tester.number("SUIT:REM?")
    wait_until(lambda: tester.number("SUIT:REM?") < at_first)
    assert tester.number("SIM:SPE 0.1;:SUIT:REM?") > 5 * at_first


def test_a_daemon_that_is_killed_in_a_suite_keeps_the_tests_that_had_ended(daemon, tester, start):
    slow = [{**LONG, "name": f"Long {n}"} for n in range(200)]
    tester.upload("mine.json", json.dumps({"tests": [GAIN, *slow]}))
    tester.do('SIM:SPE 50;:SUIT:RUN "mine","A1"')
    wait_until(lambda: tester.ask("SUIT:TEST?").startswith('"Long'))
    daemon.stop(signal.SIGKILL)
    tester = start("--sim-speed", "max").connect()
    kept = report(tester, 1)
    assert (kept["unit"], kept["state"], kept["verdict"]) == ("A1", "interrupted", "INCOMPLETE")
    assert kept["tests"][0]["value"] == pytest.approx(1100, rel=0.05) and "daemon" in kept["tests"][-1]["note"]
    assert "interrupted" in Page(tester.block("SUIT:REP? HTML")).text
    assert run(tester, GAIN) == "PASS" and tester.ask("SUIT:REP:CAT?") == "1,2"


def test_a_full_disk_loses_no_report(start, tmp_path):
    daemon = start(wrapper=with_mount(f"-t tmpfs -o size=4m none {tmp_path}"))
    tester = daemon.connect()
    tester.upload("mine.json", json.dumps({"tests": [GAIN]}))
    tester.do('SIM:SPE 0.01;:SUIT:RUN "mine","A1"')
    wait_until(lambda: tester.ask("LOG:COUN?") == "1")
    subprocess.run(["cp", "/dev/zero", filler := f"/proc/{daemon.process.pid}/root{tmp_path}/filler"])
    error = tester.error("SIM:SPE MAX;*WAI")
    assert error.startswith("-254") and "report 1 is not logged" in error
    unlogged = report(tester)
    assert unlogged["unit"] == "A1" and tester.code('SUIT:RUN "mine"') == -254 and tester.ask("SUIT:LAST?") == "0"
    subprocess.run(["rm", filler], check=True)
    assert tester.ask('SUIT:RUN "mine";VERD?;REP:CAT?') == "PASS;1,2" and report(tester, 1) == unlogged


def test_a_released_data_folder_has_no_reports(start, tmp_path):
    shutil.copytree(ROOT / "tests/released/format-1", tmp_path / "data")
    tester = start().connect()
    assert tester.ask("SUIT:LAST?;:LOG:LAST?") == "0;1"
    assert history(tester)["reports"] == table(tester) == []
    assert "no report" in Page(tester.block("SUIT:HIST? HTML")).text


DIGITS = [
    ({"value": 1109.237, "uncertainty": 2.96}, "1109.2 ± 3.0 V/V", "90.8 V/V"),
    ({"value": 1109.237, "uncertainty": 3.0}, "1109 ± 3 V/V", "91 V/V"),
    ({"value": 1109.237, "uncertainty": 22.1}, "1109 ± 23 V/V", "91 V/V"),
    ({"value": 1114.9, "uncertainty": 41}, "1110 ± 50 V/V", "90 V/V"),
    ({"value": 12.345e-6, "uncertainty": 0.3e-6, "unit": "V", "min": None, "max": 50e-6}, "12.3 ± 0.3 µV", "37.7 µV"),
    ({"value": -0.004, "uncertainty": 0.52, "unit": "%", "min": -5, "max": 5}, "0.0 ± 0.6 %", "5.0 %"),
    ({"value": 0.051201, "bound": "at_most", "unit": "Hz", "min": None, "max": 0.67}, "below 0.0513 Hz", "0.618 Hz"),
    ({"value": 98.79e6, "bound": "at_least", "unit": "Ohm", "min": 5e6, "max": None}, "above 98.7 MΩ", "93.7 MΩ"),
    ({"value": -1, "method": "polarity", "unit": "", "min": 1, "max": None, "result": "FAIL"}, "inverted", "")]


def test_only_known_digits_are_printed_and_what_needs_saying_is_said(daemon, sample, start):
    special = {"value": 1199, "uncertainty": 4, "marginal": True, "own_detector": True, "stimulus": "1 mV at 10 Hz"}
    text = sample(*(row for row, _, _ in DIGITS), special, id=2, left_out=["201.12.4 Pacemaker pulses"])
    daemon.stop()
    (daemon.data / "reports/unfinished.json").write_text(text)
    tester = start().connect()
    rows = report(tester)["tests"]
    assert [(row["value_text"], row["margin_text"]) for row in rows[:-1]] == [case[1:] for case in DIGITS]
    assert (rows[0]["value"], rows[6]["uncertainty"], rows[8]["limit_text"]) == (1109.237, None, "upright")
    junit = ElementTree.fromstring(tester.block("SUIT:REP? JUN"))
    page = Page(tester.block("SUIT:REP? HTML")).text
    for words in page, ElementTree.tostring(junit, "unicode"):
        assert all(value in words for _, value, _ in DIGITS) and "1109.237" not in words
        assert all(said in words for said in ("1 mV at 10 Hz", "Pacemaker pulses", "not the device's", "95 %", "10 kΩ"))
    assert "FAIL 1 marginal" in page and "PASS marginal" in page and properties(tester)["marginal"] == "true"
    assert ["marginal" in out.text for out in junit.iter("system-out")] == [False] * len(DIGITS) + [True]


def test_serial_numbers_and_names_stay_text(tester):
    serial, name = '=1+1,"<script>x</script>" &', "-2\n@x"
    tester.do(b"SUIT:UNIT '" + serial.encode() + b"';OPER '\tcaf\xe9'")
    run(tester, {"name": name, "method": "gain_error", "max": 0}, nominal_gain=2200)
    for query in "SUIT:REP? HTML", "SUIT:HIST? HTML":
        page = Page(tester.block(query))
        assert "script" not in page.tags and serial in page.text and "café" in page.text
    assert properties(tester)["unit"] == history(tester)["reports"][0]["unit"] == serial
    [row] = table(tester)
    assert (row["unit"], row["operator"]) == ("'" + serial, "'\tcafé")
    assert float(row[f"'{name} (%)"]) == report(tester)["tests"][0]["value"] == pytest.approx(-50, abs=2)
    tester.do(b'SUIT:UNIT "\xef\xbf\xbf\x01"')
    run(tester, GAIN)
    assert properties(tester)["unit"] == "\ufffd" * 3 + " "


def test_a_history_counts_each_unit_once_and_compares_like_with_like(tester, sample, put):
    good, bad = {"value": 1100}, {"value": 1240, "result": "FAIL"}
    none = {"value": None, "result": "NOT RUN"}
    for number, text in enumerate([
            sample(bad, unit="A"), sample(good, unit="B"), sample(good, unit="A"),
            sample(none, unit="B", state="stopped"), sample(bad), sample({"value": 1000, "bound": "at_least"}),
            sample(none, unit="C"), "{ damaged", sample(good, suite_sha256="edited"),
            sample(good, board={"simulated": False, "serial": "1", "firmware": "1"}),
            sample({**good, "name": "Other"}, suite="other")], 2):
        put(number, text)
    whole = history(tester)
    assert whole["damaged"] == [9] and tester.code("SUIT:REP? JSON,9") == -250
    assert [each["group"] for each in whole["reports"]] == [0] * 7 + [1, 2, 3]
    assert [each["id"] for each in whole["reports"] if not each["counted"]] == [2, 5]
    group = whole["groups"][0]
    assert [group[key] for key in ("units", "passed", "failed", "incomplete", "yield", "first_pass_yield")] == \
        [5, 3, 1, 1, 0.6, 0.4]
    histogram = group["tests"][0]["histogram"]
    width = (histogram["to"] - histogram["from"]) / len(histogram["bins"])
    assert {round(histogram["from"] + (n + 0.5) * width): counts for n, counts in enumerate(histogram["bins"])
            if any(counts)} == {1000: [0, 0, 1], 1100: [2, 0, 0], 1240: [0, 1, 0]}

    rows = {row["id"]: row for row in table(tester)}
    assert all(None not in row and None not in row.values() for row in rows.values())
    assert [rows["12"][column] for column in ("Gain (V/V)", "Other (V/V)")] == ["", "1100"]
    assert (rows["7"]["Gain: bound"], rows["9"]["state"], rows["11"]["simulated"]) == ("at_least", "damaged", "false")
    page = Page(tester.block("SUIT:HIST? HTML"))
    assert page.tags.count("svg") == 4 and page.text.count("Simulated.") == 3 and "Yield 60 %" in page.text

    assert [each["id"] for each in history(tester, ",3,5")["reports"]] == [3, 4, 5]
    assert [each["id"] for each in history(tester, ",12")["reports"]] == [12]
    assert tester.code("SUIT:HIST? CSV,5,3") == -222


@pytest.mark.parametrize("typed", ["A1\r", "A1 ", " \tA1", "\ufeffA1\u00a0"])
def test_a_retest_is_one_unit_whatever_blanks_the_scanner_adds(daemon, tester, typed):
    tester.upload("mine.json", json.dumps({"tests": [GAIN]}))
    assert [daemon.cli("suite", "mine", "--serial", serial).returncode for serial in (typed, "A1")] == [0, 0]
    assert report(tester, 1)["unit"] == "A1" and history(tester)["groups"][0]["units"] == 1
    assert tester.ask(f'SUIT:UNIT "{typed}";UNIT?') == '"A1"'


def test_stored_serial_numbers_that_look_the_same_are_one_unit(tester, sample, put):
    serials = ["A-1\r", "A-1 ", "\x02A-1\x03", "A\u20131", "A-1", "B 2", "B  2", "B2", " ", "\r"]
    for number, serial in enumerate(serials, 2):
        put(number, sample({}, unit=serial))
    reports = history(tester)["reports"]
    assert [each["unit"] for each in reports if each["counted"]] == ["A-1", "B  2", "B2", "", ""]


@pytest.mark.heavy
def test_a_long_history_takes_little_memory(daemon, tester, sample, put):
    text = sample(*[{"name": f"Gain {n}", "stimulus": "x" * 3000} for n in range(8)])
    for number in range(1, 1001):
        put(number, text)
    before = daemon.peak_memory()
    assert [row["state"] for row in table(tester)] == ["complete"] * 1000 + ["deleted"]  # That is the first sample.
    assert SANITIZED or daemon.peak_memory() - before < 1000 * len(text) / 5
