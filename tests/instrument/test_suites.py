"""Running suites, and their reports."""
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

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


def test_users_text_stays_text(tester):
    tester.do(f'LOG:LAB "{HOSTILE}"')
    assert run(tester, {**GAIN, "name": HOSTILE}) == "PASS"
    for query in "SUIT:REP? HTML", f"LOG:EXP? {tester.ask('LOG:LAST?')},HTML":
        page = Page(tester.block(query))
        assert "script" not in page.tags and HOSTILE in page.text
    assert ElementTree.fromstring(tester.block("SUIT:REP? JUN")).find(".//testcase").get("name") == HOSTILE
    assert json.loads(tester.block("SUIT:REP? JSON"))["tests"][0]["name"] == HOSTILE


@pytest.mark.parametrize("test, cause", [
    ({**GAIN, "method": "gian"}, "gian"), ({**GAIN, "hretz": 5}, "hretz"), ({**GAIN, "hertz": "ten"}, "hertz")])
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
