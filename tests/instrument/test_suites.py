"""Running suites, and their reports."""
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from support.daemon import phasor

pytestmark = pytest.mark.heavy

HOSTILE = "<script>alert(1)</script> & ]]> é"
GAIN = {"name": "Gain", "method": "gain", "min": 1000, "max": 1200}
TOO_MUCH = {"name": "Offset", "method": "amplitude_change", "offset": 0.3, "max": 5}


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href") and value[0] != "#"]

    def handle_data(self, data):
        self.text += data


def run(tester, *tests):
    tester.upload("mine.json", json.dumps({"tests": tests}))
    return tester.ask('SUIT:RUN "mine";*WAI;:SUIT:VERD?')


def test_the_ad8232_passes_wearable_on_the_stock_board(tester):
    assert tester.ask('SUIT:RUN "wearable";*WAI;:SUIT:VERD?;PROG?') == "PASS;100"
    page = Page(tester.block("SUIT:REP? HTML"))
    assert "svg" in page.tags and not page.links
    assert "simulated" in page.text.lower()


@pytest.mark.parametrize("attenuation, verdict", [(1000, "INC"), (30, "PASS")])
def test_teaching_meets_its_specification_once_in_reach(start, attenuation, verdict):
    tester = start("--sim-speed", "max", config=f"attenuation = {attenuation}\n").connect()
    assert tester.ask('SIM:DUT "teaching";:SUIT:RUN "teaching";*WAI;:SUIT:VERD?') == verdict


def test_a_test_out_of_reach_never_passes_and_says_what_it_needs(tester):
    assert run(tester, GAIN, TOO_MUCH) == "INC"
    skipped = ElementTree.fromstring(tester.block("SUIT:REP? JUN")).findall(".//skipped")
    assert len(skipped) == 1 and "needs" in skipped[0].get("message")
    assert run(tester, {**GAIN, "max": 1050}, TOO_MUCH) == "FAIL"
    assert len(ElementTree.fromstring(tester.block("SUIT:REP? JUN")).findall(".//failure")) == 1


def test_a_mains_notch_leaves_the_cmrr_unknown_and_not_failed(tester):
    tester.do('SIM:DUT "ad620"')
    assert run(tester, {"name": "CMRR", "method": "cmrr", "hertz": 50, "min": 70}) == "INC"


def test_a_limit_within_the_uncertainty_is_marked(tester):
    gain = tester.number("MEAS:GAIN? 10")
    doubt = tester.number("MEAS:UNC?")
    assert 0 < doubt < 0.003 * gain
    run(tester, *({"method": "gain", "min": gain + share * doubt} for share in (-1.5, -0.5, 0.5, 1.5)))
    rows = json.loads(tester.block("SUIT:REP? JSON"))["tests"]
    assert [(row["result"], row["marginal"]) for row in rows] == [
        ("PASS", False), ("PASS", True), ("FAIL", True), ("FAIL", False)]


def test_a_report_says_what_was_played_and_what_was_not(tester):
    tester.ask('SUIT:RUN "monitor";*WAI;:SUIT:VERD?')
    report = json.loads(tester.block("SUIT:REP? JSON"))
    assert all(row["stimulus"] for row in report["tests"]) and any("pacer" in clause for clause in report["left_out"])
    assert {row["method"] for row in report["tests"] if row["own_detector"]} == {"heart_rate"}
    played = [tester.record(run) for run in report["runs"]]
    assert report["seconds"] == pytest.approx(
        sum((r["delay_samples"] + r["samples"]) / r["sample_rate"] for r in played))
    sweeps = {tuple(row["runs"][-1:]) for row in report["tests"] if row["method"] == "response"}
    assert len(sweeps) == 1


def test_a_nominal_gain_takes_the_place_of_the_quick_suites_range(tester):
    verdicts = [tester.ask(f'SUIT:GAIN {gain};RUN "quick";*WAI;:SUIT:VERD?') for gain in (0, 1100, 900)]
    assert verdicts == ["PASS", "PASS", "FAIL"]


def test_the_quick_loop_is_one_run_and_as_the_manual_lists_it(tester):
    tester.ask('SUIT:RUN "quick";*WAI;:SUIT:VERD?')
    assert tester.ask("LOG:COUN?") == "1"
    rate = tester.record()["sample_rate"]
    volts, common, ohms = (tester.stimulus(what) for what in ("DIFF", "CM", "RE1"))

    def part(signal, start, seconds=0.5):
        return signal[round(start * rate):round((start + seconds) * rate)]

    assert np.ptp(part(volts, 0.4, 6.1)) == 0 and np.array_equal(part(volts, 0), part(volts, 27.8))
    for start, hertz, peak in (19.4, 10, 0.6e-3), (21.4, 10, 1.5e-3), (24.6, 10, 0.6e-3), (26.5, 21, 0.15e-3):
        sine = np.sin(2 * np.pi * hertz * np.arange(rate // 2) / rate)
        assert part(volts, start) == pytest.approx(peak * sine, abs=1e-7)
    for start, hertz in (22.3, 50), (23, 60), (23.7, 10), (26.5, 10):
        assert abs(phasor(part(common, start), rate, hertz)) == pytest.approx(0.5, rel=0.001)
    assert [round(part(ohms, start).mean() / 1000) for start in (7, 24.6, 25.6, 26.5)] == [0, 63, 4, 12]
    # The sweep's 0.2 Hz grows by a factor of 15 in its first 4 s.
    pace, times = 4 / np.log(15), np.arange(4 * rate) / rate
    sweep = np.sin(2 * np.pi * 0.2 * pace * np.expm1(times / pace))
    assert part(volts, 7, 4) == pytest.approx(0.6e-3 * sweep, abs=1e-7)


def test_users_text_stays_text(tester):
    tester.do(f'LOG:LAB "{HOSTILE}"')
    assert run(tester, {**GAIN, "name": HOSTILE}) == "PASS"
    for query in "SUIT:REP? HTML", f"LOG:EXP? {tester.ask('LOG:LAST?')},HTML":
        page = Page(tester.block(query))
        assert "script" not in page.tags and HOSTILE in page.text
    assert ElementTree.fromstring(tester.block("SUIT:REP? JUN")).find(".//testcase").get("name") == HOSTILE
    assert json.loads(tester.block("SUIT:REP? JSON"))["tests"][0]["name"] == HOSTILE


@pytest.mark.parametrize("test, cause", [
    ({**GAIN, "method": "gian"}, "gian"), ({**GAIN, "hretz": 5}, "hretz"), ({**GAIN, "hertz": "ten"}, "hertz"),
    ({**GAIN, "method": "response", "from": 5}, "both from and to")])
def test_a_wrong_suite_is_refused_before_it_runs(tester, test, cause):
    tester.upload("mine.json", json.dumps({"tests": [GAIN, test]}))
    assert cause in tester.error('SUIT:RUN "mine"')
    assert tester.ask("LOG:COUN?") == "0"


@pytest.mark.parametrize("device, status", [("ad8232", 0), ("wiecg", 1)])
def test_the_command_line_sets_its_exit_code(daemon, tester, tmp_path, device, status):
    tester.do(f'SIM:DUT "{device}"')
    tester.upload("mine.json", json.dumps({"tests": [GAIN]}))
    assert daemon.cli("suite", "mine", "-o", tmp_path / "report.html").returncode == status
    assert ("FAIL" if status else "PASS") in Page((tmp_path / "report.html").read_bytes()).text
