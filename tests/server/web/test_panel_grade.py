"""The panel's Grade view."""

import hashlib
import json

import pytest
from selenium.webdriver.common.keys import Keys

from support.daemon import ROOT
from support.twelve_leads import Electrocardiograph, alone
from support.wearables import Wearable

pytestmark = pytest.mark.heavy

GOOD = Wearable(lowpass=60, cmrr=100, ohms=500e6, noise=2e-6)
DRAWING = (ROOT / "etc/devices/ecg-amplifier.kicad_sch").read_text()
SUITE = json.dumps({"small_signal": "on_any_board", "tests": [{"method": "gain", "min": 90, "max": 110}]})
NETLIST = "* t\n.inc gain.lib\nR1 a 0 1G\nR2 b 0 1G\nB1 c 0 V=1+g*V(a,b)\nB2 d 0 V=1+g*V(a,b)/2\nR3 c 0 1k\nR4 d 0 1k\n"


def report(tester):
    return json.loads(tester.block(f"SUIT:REP? JSON,{tester.ask('SUIT:LAST?')}"))


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


@pytest.fixture
def panel(open_panel, daemon):
    return open_panel(daemon, "grade")


def test_a_wearable_from_the_loop_to_the_verdict_on_its_own_export(panel, tester, loop):
    panel.fill("Length", "40")
    panel.press("Play")
    panel.shows("play-state", "The loop of quick (run 1, simulated) has ended.")
    assert tester.record()["samples"] == 40 * tester.record()["sample_rate"]

    tester.do('SUIT:UNIT "other";GAIN 5;LOT "other"')
    good = GOOD.export(GOOD.record(loop))
    panel.drop({"export.csv": good})
    panel.shows("grade-plan", "Suite quick will grade the recording export.csv.")
    panel.shows("understanding", "250 Hz, from the file", "millivolts, from the file")
    panel.fill("Serial number", "W1", end=Keys.ENTER)
    panel.says("PASS", "export.csv · W1")
    assert [report(tester)[key] for key in ("unit", "lot", "nominal_gain")] == ["W1", "", 1]

    bad = GOOD.export(-0.5 * GOOD.record(loop))
    panel.drop({"export.csv": bad})
    assert panel.verdict() is None
    panel.press("Grade")
    panel.says("FAIL", "export.csv")
    panel.shows("grade-verdict", "Failed: Gain at 10 Hz; Polarity")
    assert report(tester)["recording"]["sha256"] == sha256(bad) and tester.ask("MMEM:CAT?") == '""'
    assert panel.fits_a_phone()

    tester.upload("export.csv", good)
    assert tester.ask('SUIT:GAIN 0;GRAD "quick","export.csv";VERD?') == "PASS"
    panel.reload()
    panel.says("FAIL", "export.csv")
    assert not panel.find("#order button").is_enabled()


def test_a_file_that_states_nothing_is_read_as_the_form_says(panel, tester, loop):
    microvolts = GOOD.record(loop) * GOOD.volts_per_count * 1e6
    panel.drop({"notes.csv": "no numbers here"})
    panel.shows("grade-plan", "notes.csv cannot be graded")
    panel.drop({"bare.csv": "".join(f"{n * 7919 % 13},{value:.1f}\n" for n, value in enumerate(microvolts))})
    panel.shows("problems", "does not state its sample rate", "does not state its unit")
    panel.fill("Sample rate", "-4")
    panel.shows("problems", "must be a number from")
    panel.press("Grade")
    panel.fill("Sample rate", "250")
    panel.choose("Unit", "Counts of unknown size")
    panel.shows("grade-plan", "channel 2 of 2 alone")
    panel.choose("Channel", "1")
    panel.shows("grade-plan", "channel 1 of 2 alone", "any gain passes")
    panel.press("Grade")
    panel.says("NO VERDICT", "bare.csv")
    assert tester.ask("SUIT:LAST?") == "0"

    panel.choose("Channel", "2")
    panel.choose("Unit", "Microvolts")
    panel.press("Grade")
    panel.says("PASS", "bare.csv")
    assert "channel 2 of 2, 250 Hz, 1e-06 V a unit" in report(tester)["recording"]["description"]
    panel.choose("Unit", "Millivolts")
    assert panel.verdict() is None


def test_several_leads_are_graded_under_a_wiring(panel, tester, loop):
    device = Electrocardiograph(leads=["I", "II", "III"], gains={"II": 0.5})
    panel.drop({"leads.csv": device.export(device.record(loop, alone("RA")))})
    panel.shows("grade-plan", "channel 1 of 3 (I (mV)) alone", "Only one of the file's 3 leads is graded")
    panel.choose("Wiring of several leads", "ra")
    panel.press("Grade")
    panel.says("FAIL", "leads.csv")
    assert "Gain at 10 Hz (II" in panel.find("#grade .plate").text and len(report(tester)["channels"]) == 3


def test_a_recording_is_graded_against_the_file_that_a_generator_played(panel, tester, tmp_path):
    for name in "played.edf", "recorded.edf":
        (tmp_path / name).write_bytes(tester.block('SUIT:STIM? "quick",EDF,1000'))
    panel["choose-files"].send_keys(str(tmp_path / "recorded.edf"))
    panel.shows("grade-plan", "will grade")
    panel["add-files"].send_keys(str(tmp_path / "played.edf"))
    panel.shown("//summary[contains(., 'signal generators')]").send_keys(Keys.ENTER)
    panel.choose("File that a generator played", "played.edf")
    panel.press("Grade")
    panel.shows("grade-verdict", "Report 1", "on the recording recorded.edf")
    assert {each["role"]: each["name"] for each in report(tester)["inputs"]} == \
        {"suite": "quick.json", "stimulus": "played.edf", "recording": "recorded.edf"}


def test_a_lost_connection_never_puts_a_stored_file_in_place_of_the_dropped_one(panel, daemon, tester, start, loop):
    tester.upload("export.csv", GOOD.export(GOOD.record(loop)))
    bad = GOOD.export(-GOOD.record(loop))
    panel.drop({"export.csv": bad})
    panel.shows("grade-plan", "will grade")
    daemon.stop()
    panel.press("Grade")
    panel.says("NO VERDICT", "export.csv")
    again = start("--http-port", str(daemon.ports["http"]))
    panel.shows("state", "Idle")
    panel.press("Grade")
    panel.says("FAIL", "export.csv")
    assert report(again.connect())["recording"]["sha256"] == sha256(bad)


def test_a_drawing_is_checked_and_the_simulator_is_put_back(panel, tester):
    bench = "SIM:DUT?;ANAL?;SPE?"
    tester.do('SIM:DUT "chest-strap";SPE 2')
    before = tester.ask(bench)
    panel.drop({"board.kicad_sch": DRAWING.replace('"510k"', '"51k"')})
    panel.shows("understanding", "Positive input", "+5V has no source, and is taken as 5 V by its name.")
    panel.shows("grade-plan", "Suite design will grade the simulated design board.kicad_sch.")
    panel.press("Grade")
    panel.says("FAIL", "board.kicad_sch")
    panel.shows("grade-verdict", "Failed: Low corner", "It depends most on C3, R5")
    panel.fill("Parts", "R5=510k")
    assert panel.verdict() is None
    panel.press("Grade")
    panel.says("PASS", "board.kicad_sch.corrected")
    assert report(tester)["nominal_gain"] == 302 and panel.fits_a_phone()
    panel.until(lambda: tester.ask(bench) == before)


def test_the_form_settles_what_a_design_leaves_open(panel, tester):
    panel.drop({"board.sch": (ROOT / "tests/drawings/board.sch").read_text()})
    panel.shows("problems", "has no source")
    panel.press("Put these guesses into the form")
    panel.shows("grade-plan", "will grade the simulated design board.sch, with your corrections")
    assert "=" in panel.field("Supplies").get_attribute("value")

    panel.drop({"one.cir": NETLIST, "two.cir": NETLIST, "hundred.json": SUITE})
    panel.shows("grade-plan", "Choose which file to grade.")
    panel.choose("File to grade", "two.cir")
    panel.shows("problems", "gain.lib is missing")
    panel.drop({"gain.lib": ".param g=100\n"})
    panel.until(lambda: "gain.lib" in panel["dropped"].text and "gain.lib" not in panel["problems"].text)
    panel.choose("Suite", "hundred (dropped)", within="order")
    for label, node in ("Positive input", "a"), ("Negative input", "b"), ("Output", "nowhere"):
        panel.fill(label, node)
    panel.shows("problems", "no node nowhere", "Its nodes are a, b, c and d")
    assert "--" not in panel["problems"].text
    panel.fill("Supplies", "five")
    panel.shows("problems", "“five” cannot be read")
    panel.fill("Supplies", "")
    assert tester.ask("SUIT:LAST?") == "0"
    for node, verdict in ("d", "FAIL"), ("c", "PASS"):
        panel.fill("Output", node)
        panel.press("Grade")
        panel.says(verdict, "two.cir.corrected")

    panel.press("Use it in Bench and Station")
    panel.shows("notices", "is now the simulated device")
    assert tester.ask("SIM:DUT?;:MMEM:CAT?") == '"two.cir.corrected";"gain.lib","two.cir","two.cir.corrected.json"'
