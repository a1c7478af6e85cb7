"""Simulated boards that were built or wired wrongly: what a calibration refuses, and what a report admits."""
import json
import re
import subprocess

import pytest

from support.daemon import Process
from support.drawn_boards import TABLE, Bench, as_text, read

pytestmark = pytest.mark.heavy

WIRE = {"from": "positive", "to": "output"}
SHORT = {"from": "positive", "to": "negative"}
GAIN = json.dumps({"tests": [{"name": "Gain", "method": "gain", "min": 1000, "max": 1200}]})


def attenuation_with(inner_ohms):
    """Of a bare Due with these for R2 and R3."""
    return {"attenuation": (39e3 + inner_ohms) / inner_ohms, "series_resistance": inner_ohms}


@pytest.fixture
def bare(start, tmp_path):
    return lambda parts: Bench(start, tmp_path, parts, "--analog", "bare")


def refusal(board, *flags):
    before = board.file.read_text() if board.file.exists() else None
    done = board.daemon.cli("calibrate", "--yes", *(flags or ("-o", board.file)))
    assert done.returncode == 2 and "-340" in done.stderr, done.stdout + done.stderr
    assert (board.file.read_text() if board.file.exists() else None) == before
    return done.stderr


def through_every_wiring(board, terminals=("positive", "dac0", "dac1", "negative"), more=()):
    """Answers until the terminals run out, and gives the exit code and the complaints."""
    with Process(board.daemon.command("calibrate", "-o", board.file, "--voltmeter", "3.3"), text=True,
                 stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as client:
        for terminal in terminals:
            assert "wire" in client.stdout.readline()
            board.tester.use_device({"resistors": [{**WIRE, "from": terminal}, *more]})
            print(file=client.stdin, flush=True)
        _, errors = client.communicate()
    return client.returncode, errors


def graded_gain(board):
    board.restart("--config", board.file)
    board.tester.do('SIM:DUT "ad8232"')
    board.tester.upload("gain.json", GAIN)
    return board.tester.grade("gain")


def test_a_report_names_the_attenuation_that_one_wiring_only_assumes(bare):
    (board := bare(attenuation_with(120))).calibrate()
    report = graded_gain(board)
    assert re.fullmatch(r"calibrated \S+; assumed, not measured: attenuation, adc_reference",
                        report["calibration_status"])
    assert report["calibration"]["not_measured"] == ["attenuation", "adc_reference"]
    assert "only assumed the tester's attenuation" in report["conditions"]
    assert report["tests"][0]["result"] == "FAIL" and "R1 to R4" in report["tests"][0]["note"]
    for query in "SUIT:REP? HTML", "SUIT:REP? JUN", "SUIT:HIST? CSV":
        assert b"assumed, not measured: attenuation" in board.tester.block(query)
    board.tester.do('SIM:DUT "loopback"')
    assert "did not measure them: attenuation" in board.daemon.cli("calibrate", "--check", "--yes").stdout


def test_every_wiring_measures_the_next_stock_resistor_and_leaves_nothing_assumed(bare):
    board = bare(attenuation_with(120))
    assert through_every_wiring(board)[0] == 0
    assert read(board.file)["attenuation"] == pytest.approx(326, rel=0.005)
    report = graded_gain(board)
    assert re.fullmatch(r"calibrated \S+", report["calibration_status"]) and "assumed" not in report["conditions"]
    assert report["tests"][0]["value"] == pytest.approx(1109, rel=0.02)


@pytest.mark.parametrize("config, assumed", [
    ("analog = bare\ndac0_top = 2.7\ndac1_top = 2.7\nadc_capacitance = 45e-9\nattenuation = 391",
     "attenuation, adc_reference"),
    ("", "dac_reference, midpoint, attenuation, potentiometer_resistance, adc_reference, adc_capacitance"),
    ("attenuation = 500\nNot_Measured = attenuation, midpoint", "attenuation, midpoint")])
def test_a_file_that_does_not_say_what_it_assumed_is_judged_by_its_figures(start, config, assumed):
    tester = start("--sim-speed", "max", config=config + "\ndate = 2026-03-31").connect()
    tester.upload("gain.json", GAIN)
    assert tester.grade("gain")["calibration_status"] == "calibrated 2026-03-31; assumed, not measured: " + assumed


@pytest.mark.parametrize("parts, terminals, more, cause", [
    (attenuation_with(470), "positive dac0 dac1 negative", [], r"attenuation measures 8[34]\.?\d* .* 391.*R2 and R3"),
    ({}, "positive dac0 dac1 negative", [SHORT], "LA is shorted to RA"),
    ({}, "negative dac0 dac1 positive", [], "wrong way round"),
    ({}, "positive dac0 dac1", [{"from": "dac0", "to": "positive", "ohms": 330e3}], "two halves")],
    ids=["470 ohms", "short", "other lead", "low R1"])
def test_a_later_wiring_that_is_refused_leaves_no_calibration(bare, parts, terminals, more, cause):
    code, errors = through_every_wiring(board := bare(parts), terminals.split(), more)
    assert code == 2 and re.search(cause, errors) and not board.file.exists(), errors


def test_the_readings_of_a_wrongly_built_board_are_not_used_again(bare):
    through_every_wiring(board := bare(attenuation_with(470)))
    assert "start again" in board.tester.error("CAL:CONT;:CAL:RES?")


@pytest.mark.parametrize("parts, cause", [
    ({"dac0_bottom": 0.65, "dac0_top": 2.65, "dac1_bottom": 0.46, "dac1_top": 2.84}, "DACs seem (18|19|20) % apart"),
    ({"adc_capacitance": 470e-9}, "check C1 and R5"), ({"adc_capacitance": 100e-9}, "check C1 and R5"),
    ({"adc_capacitance": 4.7e-9}, "check C1 and R5")])
def test_a_bare_due_far_from_its_design_is_refused(bare, parts, cause):
    errors = refusal(bare(parts))
    assert "likely a wiring error" in errors and re.search(cause, errors), errors


@pytest.mark.parametrize("parts, cause", [
    ({"attenuation": 500}, "set attenuation"), ({"adc_capacitance": 22e-6}, "set adc_capacitance"),
    ({"capacitor": TABLE * [1, 0.3, 1]}, "both Ce circuits")])
def test_a_stock_board_far_from_its_design_is_refused(start, tmp_path, parts, cause):
    errors = refusal(Bench(start, tmp_path, parts))
    assert "likely a wiring error" in errors and cause in errors, errors


def test_a_board_that_was_changed_on_purpose_says_so_in_its_configuration(start, tmp_path):
    (board := Bench(start, tmp_path, {"attenuation": 510})).file.write_text("attenuation = 500\n")
    board.restart("--config", board.file)
    assert board.calibrate()["attenuation"] == pytest.approx(510, rel=0.005)


def test_one_wiring_tells_the_leads_apart_on_a_board_that_has_been_calibrated(bare, tmp_path):
    (board := bare({})).calibrate()
    board.restart("--config", board.file)
    for resistors, cause in ([WIRE, SHORT], "LA is shorted to RA"), ([{**WIRE, "from": "negative"}], "negative lead"):
        board.tester.use_device({"resistors": resistors})
        assert cause in refusal(board) and cause in refusal(board, "--check")
    board.tester.do('SIM:DUT "loopback"')
    assert board.daemon.cli("calibrate", "--check", "--yes").returncode == 0
    (tmp_path / "parts.conf").write_text(as_text(attenuation_with(1000)))
    board.restart("--config", board.file)
    done = board.daemon.cli("calibrate", "--check", "--yes")
    assert done.returncode == 1 and re.search("share at LA.*MOVED", done.stdout)


def test_a_wrong_filter_capacitor_is_among_the_causes_of_a_low_high_corner(bare):
    tester = bare({"adc_capacitance": 470e-9}).tester
    tester.do('SIM:DUT "ad8232"')
    rows = {row["name"]: row for row in tester.grade("quick")["tests"]}
    assert rows["High corner"]["result"] == "FAIL" and "R5 and C1" in rows["High corner"]["note"]
    assert not any("own wiring" in row["note"] for row in rows.values() if row["result"] != "FAIL")


@pytest.mark.parametrize("volts", [0, 1.65])
def test_a_device_without_power_may_be_the_tester_s_fault(bare, volts):
    tester = bare({}).tester
    tester.use_device({"stages": [{"gain": 1e-6}], "output": {"offset": volts}})
    note = tester.grade("quick")["tests"][0]["note"]
    assert "power" in note and "the tester's own wiring" in note


def test_the_exact_board_is_never_blamed(tester):
    tester.do('SIM:ANAL REF;DUT "wiecg"')
    tester.upload("gain.json", GAIN)
    [row] = tester.grade("gain")["tests"]
    assert row["result"] == "FAIL" and "wiring" not in row["note"]


@pytest.mark.parametrize("ohms", [470e3, 1e6])
def test_a_probe_that_was_left_on_a_lead_is_refused(start, tmp_path, ohms):
    board = Bench(start, tmp_path, {})
    board.tester.use_device({"resistors": [WIRE, {"ohms": 1e5, "from": "negative", "to": "output"},
                                           {"ohms": ohms, "from": "negative", "to": "ground"}]})
    least, most = re.search(r"between (\S+) and (\S+) MOhm leak", refusal(board)).groups()
    assert ohms / 2 < float(least) * 1e6 <= ohms <= float(most) * 1e6 < 2 * ohms
