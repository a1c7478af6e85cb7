"""The panel's Bench view."""

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from support.daemon import ROOT, make_wav, suspended, wait_until, wav_volts

pytestmark = pytest.mark.heavy


def number(panel, name):
    return float(panel[name].text.replace("–", "nan"))


def drawn(panel, name):
    """The trace's pixels."""
    return panel.browser.execute_script("""
        const canvas = arguments[0].querySelector("canvas");
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((value, index) => index % 4 === 1 && value > 150 && data[index + 2] > 0).length;
    """, panel[name])


def drag_across(panel, name):
    panel.browser.execute_script("arguments[0].scrollIntoView({ block: 'center' })", panel[name])
    drag = webdriver.ActionChains(panel.browser, duration=0).move_to_element(panel[name])
    drag.click_and_hold().move_by_offset(-50, 0).move_by_offset(-50, 0).release().perform()


def unfold(panel, group):
    panel.shown(f"//summary[.='{group}']").send_keys(Keys.ENTER)


@pytest.fixture
def open_bench(open_panel):
    def open_with_settings(daemon):
        panel = open_panel(daemon)
        panel.shows("run-plan", "Run plays")
        return panel
    return open_with_settings


@pytest.fixture
def panel(open_bench, daemon):
    return open_bench(daemon)


def test_run_open_a_lead_reload_and_download(open_bench, start, tmp_path):
    daemon = start("--sim-speed", "4")
    panel = open_bench(daemon)
    assert panel["simulated"].is_displayed()
    panel.fill("Heart rate", "90")
    panel.fill("Length", "6000")
    panel.shows("run-plan", "normal sinus rhythm, 90 bpm, 1 mV) for 6000 s into the simulated device ad8232")
    panel.press("Run")
    panel.until(lambda: number(panel, "heart-rate") == 90)
    assert number(panel, "lowest") > 0.5
    panel.until(lambda: all(drawn(panel, chart) > 500 for chart in ("stimulus", "output", "spectrum")))
    panel.fill("Label", "later")
    panel.shows("controls", "It applies from the next run on.")
    panel.reload()
    panel.shows("scope-title", "Run 1, running (simulated)")
    panel["lead-1"].send_keys(Keys.SPACE)
    panel.until(lambda: number(panel, "lowest") < 0.1)
    panel.press("Abort")
    panel.shows("runs", "aborted")
    panel.browser.find_element(By.LINK_TEXT, "WAV").send_keys(Keys.ENTER)
    wait_until(lambda: (tmp_path / "run-1.wav").exists() and (tmp_path / "run-1.wav").stat().st_size)
    volts = wav_volts((tmp_path / "run-1.wav").read_bytes())
    assert list(volts) == list(daemon.connect().array("FETC:WAV?")) and volts.min() < 0.1


def test_no_run_starts_with_a_value_that_was_not_applied(panel, tester):
    for label, text, limits in ("Amplitude", "5", "-2 to 2 mV"), ("Heart rate", "400", "3 to 360 bpm"), \
            ("Length", "", "0.01 to 604800 s"):
        panel.fill(label, text, end="")
        panel["run"].click()
        panel.shows("notices", f"The run was not started: “{label}” takes {limits}.")
        assert f"Not applied. It takes {limits}." in panel["controls"].text
        panel.type(Keys.ESCAPE)
        panel.until(lambda: panel.field(label).get_attribute("value") != text)
    tester.do("FUNC SIN;:FREQ 400;:OUTP ON")
    panel.shows("run-plan", "400 Hz")
    panel.fill("Sample rate", "125")
    panel.shows("notices", "Setting “Sample rate” failed: ")
    panel.until(lambda: panel.field("Sample rate").get_attribute("value") == "1000")
    assert tester.ask("LOG:COUN?") == "0"

    webdriver.ActionChains(panel.browser).double_click(panel["run"]).perform()
    panel.shows("scope-title", "complete")
    assert tester.ask("LOG:COUN?") == "1"
    [kept] = panel.all(".notice")
    assert "Sample rate" in kept.text and "-221" not in kept.text


def test_a_digital_devices_trace_has_its_own_unit_and_leaves_out_what_was_lost(panel, tester):
    sampling = {"clock_error": 0.02, "packet": 25, "loss": 0.02}
    tester.use_device({"stages": [{"lowpass": 60}], "digital_output": sampling})
    tester.do("ECG:RATE 90;:INIT;*WAI")
    assert tester.number("FETC:LOST?") > 0
    panel.until(lambda: number(panel, "heart-rate") == 90)
    assert panel["highest-unit"].text == "mV" and 0.8 < number(panel, "highest") < 1.1
    panel.until(lambda: all(drawn(panel, chart) > 500 for chart in ("stimulus", "output", "spectrum")))


def test_every_channel_has_a_strip_and_can_be_chosen(panel, tester):
    tester.do('SIM:DUT "ads1298";:ROUT:WIR "ra";:FUNC SIN;:ACQ:TIME 2;:INIT;*WAI')
    panel.until(lambda: [each.text for each in panel.all("#channels button")][:4] == ["I", "II", "III", "aVR"])
    for label in "III", "aVL", "II":
        tester.do(f'FETC:CHAN "{label}"')
        highest = 1e3 * tester.array("FETC:WAV?").max()
        panel.press(label)
        panel.until(lambda: number(panel, "highest") == pytest.approx(highest, abs=1e-3))
        assert panel["output-name"].text == f"Channel {label}"
    heights = [path.rect["height"] for path in panel.all("#channels path")]
    assert len(heights) == 12 and heights[2] < heights[0] / 10 and heights[4] == pytest.approx(heights[0] / 2, rel=0.1)
    assert panel.fits_a_phone()
    tester.do('SIM:DUT "ad8232";:ROUT:WIR "";:INIT;*WAI')
    panel.until(lambda: not panel["channels"].is_displayed() and number(panel, "highest") > 2)


def test_controls_follow_the_table_other_clients_and_the_lock(open_bench, start):
    daemon = start("--sim-speed", "max", config="attenuation = 500")
    panel, tester = open_bench(daemon), daemon.connect()
    assert [panel.field("Amplitude").get_attribute(limit) for limit in ("min", "max")] == ["-4", "4"]
    panel.fill("Capacitance −", "47")
    panel.choose("Rhythm", "Sinus arrhythmia")
    wait_until(lambda: tester.ask("IMP:CE2?;:ECG:RHYT?") == "4.7E-08;SARR")
    tester.do('IMP:RE1 51 KOHM;:LOFF 0,1;:SIM:DUT "ideal"')
    panel.until(lambda: panel.field("Resistance +").get_attribute("value") == "51" and panel["lead-2"].is_selected())

    assert tester.ask("SYST:LOCK:REQ?") == "1"
    panel.shows("conditions", "holds the lock")
    panel["lead-2"].send_keys(Keys.SPACE)
    panel.shows("notices", "Switching the lead failed: another connection holds the lock")
    panel.until(panel["lead-2"].is_selected)
    tester.do("SYST:LOCK:REL")
    panel.until(lambda: panel["conditions"].text == panel["notices"].text == "")

    unfold(panel, "Simulator")
    assert (panel.chosen("Speed"), panel.chosen("Device")) == ("As fast as possible", "ideal")
    panel.confirm("Reset all settings")
    panel.until(lambda: (panel.chosen("Speed"), panel.chosen("Device")) == ("Real time", "ad8232"))
    assert tester.ask("ECG:RHYT?") == "NSR"


def test_a_zoom_and_the_flags_belong_to_one_run(panel, tester):
    tester.do("FUNC OFF;:SEQ:ADD 15,'LOFF 1,0';:ACQ:TIME 20;:INIT;*WAI;:SEQ:CLE")
    tester.do("FUNC SIN;:AMPL 2 MV;:DIFF:OFFS 2 MV;:INIT;*WAI")
    panel.shows("scope", "Run 2, complete", "Stimulus clipped")
    drag_across(panel, "output")
    drag_across(panel, "spectrum")
    panel.until(lambda: panel["follow"].get_attribute("aria-pressed") == "false")
    panel.press("Whole spectrum")
    assert panel["clipped"].is_displayed() and not panel["whole-spectrum"].is_displayed()
    drag_across(panel, "spectrum")
    panel.until(panel["whole-spectrum"].is_displayed)

    panel.press("Run 1")
    panel.shows("scope-title", "Run 1, complete (simulated)")
    panel.until(lambda: number(panel, "lowest") > 1 and number(panel, "highest") < 2)
    panel["position"].send_keys(Keys.END)
    panel.until(lambda: number(panel, "lowest") < 0.1)
    panel["position"].send_keys(Keys.HOME)
    panel.until(lambda: number(panel, "lowest") > 1)
    assert not panel["clipped"].is_displayed() and not panel["whole-spectrum"].is_displayed()
    panel.press("Zoom out")
    panel.until(lambda: number(panel, "lowest") < 0.1)
    drag_across(panel, "output")
    panel.until(lambda: number(panel, "lowest") > 1)

    panel.confirm("Delete run 1")
    panel.shows("scope-title", "Run 1 has been deleted")
    panel.until(lambda: panel["lowest"].text == "–" and drawn(panel, "output") == 0)


def test_the_log_keeps_the_focus_as_runs_come_and_turns_its_pages(panel, tester):
    tester.do("ACQ:TIME 0.01" + ";:INIT;*WAI" * 6)
    panel.until(lambda: panel["runs"].text.count("complete") == 6)
    panel.press("Run 3")
    tester.do("TRIG:SOUR BUS;:INIT;:ABOR;*WAI")
    panel.shows("runs", "aborted")
    assert panel.browser.switch_to.active_element.text == "Run 3"
    assert "Run 2" in panel["runs"].text and "Run 1" not in panel["runs"].text
    assert ["EDF" in row.text for row in panel.all("#runs li")] == [False] + [True] * 5
    panel.press("Older")
    panel.shows("runs", "Run 1")
    assert "Run 2" not in panel["runs"].text and not panel["older"].is_enabled()


def test_a_dropped_netlist_is_connected_once_its_library_is_there(panel, tester):
    panel.drop({name: (ROOT / "tests/drawings" / name).read_text() for name in ("bench.asc", "first-stage.asy")})
    panel.shows("notices", "Connected bench.asc")
    panel.shows("run-plan", "the simulated device bench.asc.")
    panel.drop({"afe.cir": "* t\n.inc models/chip.cir\nX1 LA RA OUT chip\nR1 LA 0 1G\nR2 RA 0 1G\n.tran 1\n",
                "chip.cir": ".lib gain.lib\n.subckt chip p n o\nB1 o 0 V=1+g*V(p,n)\n.ends\n"})
    panel.shows("notices", "gain.lib is missing", "the simulated device is still bench.asc")
    panel.drop({"gain.lib": ".param g=100\n"})
    panel.shows("notices", "Connected afe.cir")
    assert tester.ask("SIM:DUT?") == '"afe.cir"'
    panel.confirm("Delete afe.cir")
    panel.shows("run-plan", "afe.cir (its file is gone")
    assert any(".tran" in note.text for note in panel.all(".notice li"))


def test_a_recording_with_no_rate_or_unit_is_played_as_the_form_says(panel, tester):
    panel.drop({"bare.csv": "".join(f"{n * 3 % 7};{n * n % 5}\n" for n in range(700))})
    panel.shows("notices", "Stored bare.csv")
    panel.press("Play bare.csv")
    panel.shows("play-problems", "does not state its sample rate", "does not state its unit")
    panel.press("Make it the stimulus")
    panel.choose("Channel", "2")
    panel.fill("Sample rate", "100", within="play-dialog")
    panel.choose("Unit", "Microvolts")
    assert tester.ask("FUNC?") == "ECG"
    panel.press("Make it the stimulus")
    panel.shows("run-plan", "Run plays the recording bare.csv", "channel 2 of 2", "100 Hz, in uV")
    assert tester.ask("FUNC?;:FILE?") == 'FILE;"bare.csv",2,1.0E+02,1.0E-06'
    panel.fill("Amplitude", "0.5")
    panel.shows("controls", "It has no effect while the function is “Recording”.")


def test_files_and_the_console_keep_the_user_s_text_as_text(panel, tester, tmp_path):
    name = "<img src=x onerror=alert(1)> 'é'.wav"
    (tmp_path / name).write_bytes(data := make_wav([0, 0.5, -0.5] * 40000, 500))
    panel["upload"].send_keys(str(tmp_path / name))
    panel.press(f"Play {name}")
    assert tester.block(f'MMEM:DATA? "{name}"') == data
    panel.shows("play-dialog", name, "500 Hz, from the file")
    panel.press("Make it the stimulus")
    panel.shows("run-plan", f"{name} (audio, channel 1 of 1, 500 Hz, 0.00225 V a unit, 120000 samples (240 s)")

    panel["command"].send_keys("LOG:LAB '<b>#1;x</b>';:INIT;*WAI;:LOG:LAB?;:CM:OFFS 9", Keys.ENTER)
    panel.shows("transcript", '"<b>#1;x</b>"\n-222,')
    panel.shows("runs", "<b>#1;x</b>")
    assert panel.fits_a_phone()


def test_it_says_when_the_daemon_stops_answering(panel, daemon, tester):
    tester.do("SIM:SPE 0.01;:INIT")
    panel.shows("state", "Running")
    with suspended(daemon.process):
        panel["lead-1"].send_keys(Keys.SPACE)
        panel.shows("state", "No answer")
        assert "does not answer" in panel["conditions"].text and panel["lead-1"].get_property("indeterminate")
    panel.shows("state", "Running")
    panel.until(lambda: not panel["lead-1"].get_property("indeterminate"))
    assert panel["lead-1"].is_selected() == (tester.ask("LOFF?") == "1,0")


def test_it_says_when_the_board_or_the_daemon_is_gone(open_bench, start, tmp_path):
    daemon = start("--board", tmp_path / "absent")
    panel = open_bench(daemon)
    panel.shows("state", "No board")
    assert not panel["simulated"].is_displayed() and not panel["run"].is_enabled()
    daemon.stop()
    panel.shows("state", "No answer")
    panel.fill("Heart rate", "90")
    panel.shows("notices", "Setting “Heart rate” was not confirmed: the instrument does not answer.")

    start("--http-port", str(daemon.ports["http"]), "--analog", "bare")
    panel.shows("state", "Idle")
    panel.until(lambda: float(panel.field("Amplitude").get_attribute("max")) > 5)
    panel.until(lambda: panel.field("Heart rate").get_attribute("value") == "60")
    assert panel["simulated"].is_displayed()
    assert not panel["lead-1"].is_displayed() and "Electrode" not in panel["controls"].text
