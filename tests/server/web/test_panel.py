"""The front panel in headless Chromium, on a network with nothing else on it."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from support.daemon import ROOT, make_wav, wait_until, wav_volts
from support.namespace import new_namespace

pytestmark = pytest.mark.heavy


class Panel:
    def __init__(self, browser, daemon):
        self.browser = browser
        browser.get(f"http://127.0.0.1:{daemon.ports['http']}/")
        wait_until(lambda: self["suite"].text)

    def __getitem__(self, name):
        return self.browser.find_element(By.ID, name)

    def control(self, header):
        return self.browser.find_element(By.CSS_SELECTOR, f'[data-header="{header}"] > *')

    def enter(self, header, text):
        self.control(header).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def shows(self, name, text):
        wait_until(lambda: text in self[name].text)

    def number(self, name):
        return float(self[name].text.replace("–", "nan"))

    def drawn(self, name):
        """The trace's pixels."""
        return self.browser.execute_script("""
            const canvas = arguments[0].querySelector("canvas");
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            return data.filter((value, index) => index % 4 === 1 && value > 150 && data[index + 2] > 0).length;
        """, self[name])


@pytest.fixture
def loopback_alone():
    """Chromium drops what it is loading when an interface gets an address, as a new one does after a second or two."""
    with new_namespace():
        yield


@pytest.fixture
def browser(loopback_alone, tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ["headless=new", "disable-gpu", "disable-background-networking", "disable-component-update",
                 "disable-dev-shm-usage", "no-proxy-server", "window-size=1360,1000",
                 *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument("--" + flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path)})
    options.ignore_local_proxy_environment_variables()
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as chromium:
        yield chromium
        assert [entry for entry in chromium.get_log("browser") if entry["source"] != "network"] == []


@pytest.fixture
def panel(browser, daemon):
    return Panel(browser, daemon)


def test_run_open_a_lead_see_the_rail_and_download(browser, start, tmp_path):
    daemon = start("--sim-speed", "2")
    panel = Panel(browser, daemon)
    assert panel["simulated"].is_displayed()
    panel.enter("ECG:RATE", "90")
    panel.enter("ACQ:TIME", "600")
    panel["run"].send_keys(Keys.ENTER)
    wait_until(lambda: panel.number("heart-rate") == 90)
    assert panel.number("lowest") > 0.5
    assert all(panel.drawn(chart) > 500 for chart in ("stimulus", "output", "spectrum"))
    panel["lead-1"].send_keys(Keys.SPACE)
    wait_until(lambda: panel.number("lowest") < 0.1)
    panel["abort"].click()
    panel.shows("runs", "aborted")
    browser.find_element(By.LINK_TEXT, "WAV").click()
    wait_until(lambda: (tmp_path / "run-1.wav").exists() and (tmp_path / "run-1.wav").stat().st_size)
    volts = wav_volts((tmp_path / "run-1.wav").read_bytes())
    assert list(volts) == list(daemon.connect().array("FETC:WAV?")) and volts.min() < 0.1


def test_a_digital_devices_trace_has_its_own_unit_and_leaves_out_what_was_lost(panel, daemon):
    tester = daemon.connect()
    sampling = {"clock_error": 0.02, "packet": 25, "loss": 0.02}
    tester.use_device({"stages": [{"lowpass": 60}], "digital_output": sampling})
    tester.do("ECG:RATE 90;:INIT;*WAI")
    assert tester.number("FETC:LOST?") > 0
    wait_until(lambda: panel.number("heart-rate") == 90)
    assert panel["highest-unit"].text == "mV" and 0.8 < panel.number("highest") < 1.1
    assert all(panel.drawn(chart) > 500 for chart in ("stimulus", "output", "spectrum"))


def test_controls_follow_the_table_and_other_clients(browser, start):
    daemon = start(config="attenuation = 500")
    panel, tester = Panel(browser, daemon), daemon.connect()
    assert [panel.control("AMPL").get_attribute(limit) for limit in ("min", "max")] == ["-4", "4"]
    panel.enter("IMP:CE2", "47")
    Select(panel.control("ECG:RHYT")).select_by_visible_text("BIGeminy")
    wait_until(lambda: tester.ask("IMP:CE2?;:ECG:RHYT?") == "4.7E-08;BIG")
    tester.do("IMP:RE1 51 KOHM;:LOFF 0,1")
    wait_until(lambda: panel.control("IMP:RE1").get_attribute("value") == "51" and panel["lead-2"].is_selected())
    assert tester.ask("SYST:LOCK:REQ?") == "1"
    panel["lead-2"].click()
    panel.shows("notice", "another connection holds the lock")
    wait_until(panel["lead-2"].is_selected)


def test_zoom_and_an_older_run(panel, tester):
    tester.do("FUNC OFF;:SEQ:ADD 15,'LOFF 1,0';:ACQ:TIME 20;:INIT;*WAI;:SEQ:CLE;:INIT;*WAI")
    panel.shows("runs", "Run 2")
    panel.browser.find_element(By.XPATH, "//button[.='Run 1']").click()
    panel.shows("scope-title", "Run 1, complete (simulated)")
    wait_until(lambda: panel.number("lowest") > 1)
    panel["zoom-out"].click()
    wait_until(lambda: panel.number("lowest") < 0.1)
    drag = webdriver.ActionChains(panel.browser).move_to_element(panel["output"])
    drag.click_and_hold().move_by_offset(-50, 0).move_by_offset(-50, 0).release().perform()
    wait_until(lambda: panel.number("lowest") > 1)


def test_the_log_keeps_the_focus_as_runs_come_and_turns_its_pages(panel, tester):
    tester.do("ACQ:TIME 0.01" + ";:INIT;*WAI" * 6)
    panel.shows("runs", "Run 6")
    panel.browser.find_element(By.XPATH, "//button[.='Run 3']").send_keys(Keys.ENTER)
    tester.do("INIT;*WAI")
    panel.shows("runs", "Run 7")
    assert panel.browser.switch_to.active_element.text == "Run 3"
    assert "Run 2" in panel["runs"].text and "Run 1" not in panel["runs"].text
    panel["older"].click()
    panel.shows("runs", "Run 1")
    assert "Run 2" not in panel["runs"].text and not panel["older"].is_enabled()


def test_a_dropped_netlist_is_connected_once_its_library_is_there(panel, tester):
    def drop(**files):
        panel.browser.execute_script("""const dataTransfer = new DataTransfer();
            for (const [name, text] of Object.entries(arguments[0])) dataTransfer.items.add(new File([text], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));""",
                                     {name.replace("_", "."): text for name, text in files.items()})

    drop(**{name: (ROOT / "tests/drawings" / name).read_text() for name in ("bench.asc", "first-stage.asy")})
    panel.shows("upload-state", "Connected bench.asc")
    drop(afe_cir="* t\n.inc models/chip.cir\nX1 LA RA OUT chip\nR1 LA 0 1G\nR2 RA 0 1G\n.tran 1\n",
         chip_cir=".lib gain.lib\n.subckt chip p n o\nB1 o 0 V=1+g*V(p,n)\n.ends\n")
    panel.shows("notice", "gain.lib is missing")
    drop(gain_lib=".param g=100\n")
    panel.shows("upload-state", "Connected afe.cir")
    panel.shows("notice", ".tran")
    assert tester.ask("SIM:DUT?") == '"afe.cir"'


def test_files_suites_and_console_keep_the_user_s_text_as_text(panel, tester, tmp_path):
    name = '<img src=x onerror=alert(1)> "é".wav'
    (tmp_path / name).write_bytes(data := make_wav([0, 0.5, -0.5] * 40000, 500))
    panel["upload"].send_keys(str(tmp_path / name))
    panel.shows("stored", name)
    assert tester.block(f"MMEM:DATA? '{name}'") == data
    panel.browser.find_element(By.XPATH, "//button[.='Play']").click()
    wait_until(lambda: tester.ask("FUNC?;:FILE:POIN?") == "FILE;120000")
    panel.shows("loaded", f"{name}: audio, channel 1 of 1, 500 Hz, 0.00225 V a unit, 120000 samples (240 s), no gaps")
    panel.browser.execute_script("""const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["1\\n2\\n"], "dropped.csv"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));""")
    panel.shows("stored", "dropped.csv")

    panel["command"].send_keys("LOG:LAB '<b>#1;x</b>';:INIT;*WAI;:LOG:LAB?;:CM:OFFS 9", Keys.ENTER)
    panel.shows("transcript", '"<b>#1;x</b>"\n-222,')
    panel.shows("runs", "<b>#1;x</b>")

    tester.upload("one.json", '{"tests": [{"method": "gain", "min": 10}]}')
    panel.shows("suite", "one\n")
    Select(panel["suite"]).select_by_visible_text("one")
    wait_until(panel["run-suite"].is_enabled)
    panel["run-suite"].click()
    wait_until(lambda: panel["verdict"].text)
    assert panel["verdict"].text == "PASS" and panel["graded"].text == "one (simulated):"


def test_units_are_graded_logged_and_set_side_by_side(panel, tester):
    tester.upload("one.json", '{"tests": [{"name": "Gain", "method": "gain", "min": 300, "max": 360}]}')
    tester.do('SIM:ANAL REF;DUT "monitor.cir";TOL "R=10%";UNIT 1;:SUIT:RUN "one","A1";*WAI;:SIM:UNIT 0')
    panel.shows("findings", "limit 300 V/V to 360 V/V")
    Select(panel["suite"]).select_by_visible_text("one")
    panel.enter("SUIT:UNIT", "<b>A2</b>")
    panel.enter("SUIT:OPER", "bench 2")
    wait_until(panel["run-suite"].is_enabled)
    panel["run-suite"].click()
    panel.shows("yield", "1 of 2 units passed")
    assert "<b>A2</b>" in panel["units"].text and "bench 2" in panel["report-list"].text
    bars = panel["histograms"].find_elements(By.CSS_SELECTOR, ".passed, .failed")
    assert len(bars) == 2 and all(bar.size["height"] > 20 for bar in bars)
    panel.browser.get(panel.browser.find_element(By.LINK_TEXT, "Report 1").get_attribute("href"))
    assert panel.browser.title == "one, A1"


def test_it_fits_a_phone(panel, tester):
    tester.upload("one.json", '{"tests": [{"method": "gain", "max": 10}]}')
    tester.do(f'INIT;*WAI;:SUIT:RUN "one","{"W" * 60}";*WAI')
    panel.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                  {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False})
    panel.shows("runs", "Run ")
    panel.shows("yield", "Yield")
    assert panel.browser.execute_script("return document.documentElement.scrollWidth") <= 360


def test_it_says_when_the_board_or_the_daemon_is_gone(browser, start, tmp_path):
    daemon = start("--board", tmp_path / "absent")
    panel = Panel(browser, daemon)
    panel.shows("state", "No board")
    assert not panel["simulated"].is_displayed() and not panel["run"].is_enabled()
    daemon.stop()
    panel.shows("state", "does not answer")
    start("--http-port", str(daemon.ports["http"]))
    panel.shows("state", "Idle")
    assert panel["simulated"].is_displayed()


def test_a_bare_board_is_offered_no_electrodes(browser, start):
    panel = Panel(browser, start("--analog", "bare"))
    assert panel.control("AMPL").is_displayed() and float(panel.control("AMPL").get_attribute("max")) > 5
    assert not panel["lead-1"].is_displayed() and "Electrode" not in panel["controls"].text
