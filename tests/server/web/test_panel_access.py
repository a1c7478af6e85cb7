"""The panel on a computer that may only observe, and on an instrument that has a password."""

import pytest
from selenium.webdriver.common.keys import Keys

from support.access import PASSWORD, WITH_PASSWORD
from support.records import BAD, GOOD, grade

pytestmark = pytest.mark.heavy


def give_password(panel, password, reason):
    panel.shows("password-reason", reason)
    assert panel.browser.switch_to.active_element.get_attribute("type") == "password"
    panel.type(password, Keys.ENTER)


def test_an_observer_is_told_so_and_sees_the_results(open_panel, daemon, tester, start):
    tester.upload("mine.json", GOOD)
    grade(tester, "A1")
    daemon.stop()
    panel = open_panel(start("--observe", "127.0.0.1"))
    panel.shows("conditions", "This computer may only observe")
    panel.until(lambda: panel["highest"].text != "–")
    assert not any(each.is_enabled() for each in (panel["run"], panel["lead-1"], panel.field("Amplitude")))
    panel.drop({"new.json": GOOD})
    panel.shows("notices", "Storing new.json failed: the address 127.0.0.1 may only observe")
    panel["to-grade"].send_keys(Keys.ENTER)
    panel.shows("grade-plan", "may only observe")
    panel["to-station"].send_keys(Keys.ENTER)
    panel.shows("setup", "mine")
    panel.type(Keys.TAB, Keys.ENTER, "A2", Keys.ENTER)
    panel.says("NO VERDICT", "A2")
    assert "may only observe" in panel["station-verdict"].text
    panel["to-records"].send_keys(Keys.ENTER)
    panel.shows("report-list", "A1")
    assert "Delete" not in panel["report-list"].text and not panel["password-dialog"].is_displayed()


def test_each_protected_action_asks_for_the_password_which_is_kept_nowhere(open_panel, start):
    daemon = start("--sim-speed", "max", config=WITH_PASSWORD)
    tester = daemon.connect()
    tester.upload("mine.json", GOOD)
    grade(tester, "A1")
    panel = open_panel(daemon, "records")
    panel.confirm("Delete report 1")
    give_password(panel, "wrong", "Deleting report 1 needs the instrument's password.")
    panel.shows("password-reason", "The password is wrong")
    panel.type(Keys.ESCAPE)
    panel.shows("notices", "Deleting report 1 failed: it needs the password.")
    assert tester.ask("SUIT:REP:COUN?") == "1"
    panel.confirm("Delete report 1")
    give_password(panel, PASSWORD, "Deleting report 1")
    panel.shows("report-list", "DELETED")

    panel.drop({"quick.json": BAD, "a.csv": "time (s),ECG (mV)\n0,1\n0.004,2\n0.008,1\n"})
    give_password(panel, PASSWORD, "Using quick.json in place of")
    panel.shows("grade-plan", "will grade the recording a.csv")

    panel["to-bench"].send_keys(Keys.ENTER)
    panel.drop({"mine.json": BAD})
    give_password(panel, PASSWORD, "Using mine.json in place of")
    panel.shows("notices", "Stored mine.json")
    assert daemon.connect().block('MMEM:DATA? "mine.json"') == BAD.encode()

    panel.press("Unlock")
    give_password(panel, PASSWORD, "The console")
    panel.shows("transcript", "The console is unlocked.")
    panel["command"].send_keys("SYST:ACC?", Keys.ENTER, "syst:pass 'sesame'", Keys.ENTER, Keys.UP)
    panel.shows("transcript", "FULL", "-203")
    assert panel["command"].get_attribute("value") == "SYST:ACC?"
    assert "sesame" not in panel.browser.execute_script("""return JSON.stringify([localStorage, sessionStorage,
        document.documentElement.outerHTML, Array.from(document.querySelectorAll("input"), (each) => each.value)])""")
