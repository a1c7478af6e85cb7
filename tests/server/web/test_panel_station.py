"""The panel's Station view, used with the keyboard alone."""

import signal

import pytest
from selenium.webdriver.common.keys import Keys

from support.daemon import wait_until
from support.records import history
from support.units import amplifier, gain_suite

pytestmark = pytest.mark.heavy


def connect_unit(panel, tester, gain):
    tester.use_device(amplifier(gain))
    panel.shows("station-facts", "the simulated device own")


@pytest.fixture
def panel(open_panel, daemon, tester):
    tester.upload("line.json", gain_suite(min=900, max=1100))
    panel = open_panel(daemon, "station")
    panel.shows("setup", "line", "Each scan will test the simulated device ad8232.")
    panel.type("line", Keys.TAB, "L7", Keys.TAB, "Ann", Keys.TAB, "east", Keys.ENTER)
    panel.says("READY", "")
    connect_unit(panel, tester, 1000)
    return panel


def test_each_scan_gets_its_own_verdict_which_stays_until_the_next(panel, tester):
    tester.do('SUIT:UNIT "other";LOT "other";GAIN 5;NOTE "other=1"')
    panel.type("<b>A1</b>", Keys.ENTER)
    panel.says("PASS", "<b>A1</b>")
    assert "RETEST" not in panel["station-verdict"].text
    connect_unit(panel, tester, 500)
    panel.type("A2")
    assert panel.verdict() == ["NOT TESTED YET", "A2"]
    panel.type(Keys.ENTER)
    panel.says("FAIL", "A2")
    panel.shows("station-verdict", "Failed: Gain.", "limit: 900 V/V to 1100 V/V", "on the simulated device own")

    connect_unit(panel, tester, 1000)
    tester.do('SUIT:RUN "line","script";*WAI')
    panel.reload()
    panel.says("FAIL", "A2")
    panel.type(Keys.TAB)
    assert panel.browser.switch_to.active_element.get_attribute("href").endswith("/reports/2.html")
    panel.type(" A2 ", Keys.ENTER)
    panel.says("PASS", "A2")
    panel.shows("station-verdict", "RETEST: this unit has been through this suite once", "was FAIL, in report 2.")
    reports = history(tester)["reports"]
    assert [each["unit"] for each in reports] == ["<b>A1</b>", "A2", "script", "A2"]
    assert [reports[0][key] for key in ("lot", "operator", "station", "notes")] == ["L7", "Ann", "east", {}]

    panel.type("W" * 80, Keys.ENTER)
    panel.says("PASS", "W" * 80)
    assert panel.fits_a_phone()
    tester.do("SUIT:REP:DEL 5")
    panel.says("NO VERDICT", "W" * 80)


def test_a_scan_that_tests_nothing_never_leaves_the_earlier_verdict(panel, tester):
    panel.type("A1", Keys.ENTER)
    panel.says("PASS", "A1")
    panel.type(Keys.ENTER, "slip", Keys.ESCAPE)
    assert panel.verdict() == ["PASS", "A1"]
    assert tester.ask("SYST:LOCK:REQ?") == "1"
    panel.type("A2", Keys.ENTER)
    panel.says("NO VERDICT", "A2")
    panel.shows("station-verdict", "Nothing was tested: another connection holds the lock")
    tester.do("SYST:LOCK:REL")

    panel.type(Keys.F2, "line2", Keys.ENTER, Keys.TAB * 5, "-3", Keys.ENTER)
    assert panel["setup"].is_displayed() and panel.verdict() is None
    panel.type(Keys.BACKSPACE * 2, Keys.ENTER, "0042", Keys.ENTER)
    panel.says("PASS", "0042")

    tester.do('MMEM:DEL "line.json"')
    panel.type("A3", Keys.ENTER)
    panel.says("NO VERDICT", "A3")
    whole = history(tester)
    assert [each["unit"] for each in whole["reports"]] == ["A1", "0042"] and len(whole["groups"]) == 1


def test_a_test_goes_on_through_a_second_scan_and_a_reload(panel, tester):
    tester.do("SIM:SPE 0.01")
    panel.type("A1", Keys.ENTER)
    panel.shows("station-verdict", "TESTING", "Gain")
    panel.type("A1", Keys.ENTER, "A2", Keys.ENTER)
    panel.reload()
    panel.says("TESTING", "A1")
    tester.do("SIM:SPE MAX")
    panel.says("PASS", "A1")
    assert "A2 was scanned during this test, and has NOT been tested" in panel.find("#station .plate").text
    assert "A1 was scanned" not in panel.find("#station .plate").text

    tester.do("SIM:SPE 0.01")
    panel.type("A2", Keys.ENTER)
    panel.shows("state", "Testing")
    panel.press("Abort")
    panel.says("INCOMPLETE", "A2")
    assert "did not come to its end" in panel["station-verdict"].text


def test_a_lost_connection(panel, daemon, tester, start):
    port = str(daemon.ports["http"])
    tester.do("SIM:SPE 0.01")
    panel.type("A1", Keys.ENTER)
    panel.shows("station-verdict", "TESTING", "Gain")
    daemon.stop(signal.SIGKILL)
    panel.says("NO ANSWER", "A1")
    again = start("--http-port", port)
    panel.says("INCOMPLETE", "A1")

    # Another instrument at the same address has a report of the same id, unit and suite, which passed.
    other = start("--sim-speed", "max", data="other")
    (second := other.connect()).upload("line.json", gain_suite(min=1))
    assert second.ask('SUIT:RUN "line","A1";VERD?;ID?') == "PASS;1"
    other.stop()
    again.stop()
    other = start("--http-port", port, data="other")
    panel.says("NO VERDICT", "A1")
    other.stop()
    panel.type("A2", Keys.ENTER)
    panel.says("NO VERDICT", "A2")
    assert "The connection was lost" in panel["station-verdict"].text


def test_the_operator_is_asked_to_change_the_wiring(panel, tester):
    tester.do('SIM:DUT "wiecg-9";WIR "ladder"')
    panel.shows("station-facts", "wiecg-9")
    panel.type("A1", Keys.ENTER)
    panel.says("REWIRE", "A1")
    assert tester.ask("SUIT:PROM?").strip('"') in panel["station-verdict"].text and tester.ask("LOG:COUN?") == "0"
    panel.type(Keys.ENTER)
    wait_until(lambda: tester.ask("LOG:COUN?") != "0")
