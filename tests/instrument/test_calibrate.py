"""ecgtester calibrate, on simulated boards whose parts are not what the daemon takes them for."""

import datetime
import json
import os
import re
import subprocess

import numpy as np
import pytest

from support.daemon import BIN, ROOT, Process
from support.drawn_boards import TABLE, Bench, as_text, drawn_bare_board, drawn_board, read

pytestmark = pytest.mark.heavy

SEEDS = range(1, 1 + int(os.environ.get("ECGTESTER_BOARDS", 1)))
WIRE = {"from": "positive", "to": "output"}
LOAD = {"from": "output", "to": "negative", "ohms": 100e3}


@pytest.fixture
def bench(start, tmp_path):
    return lambda parts, *flags, **seed: Bench(start, tmp_path, parts, *flags, **seed)


def assert_recovered(found, parts, *keys):
    for key in "dac_reference", "attenuation", "potentiometer_resistance", "adc_capacitance", *keys:
        assert found[key] == pytest.approx(parts[key], rel=0.01), key
    assert found["capacitor"][:, 0] == pytest.approx(TABLE[:, 0])
    assert found["capacitor"][:, 1] == pytest.approx(parts["capacitor"][:, 1], rel=0.03)


def assert_covered(found, parts):
    def gain(board):
        return board["dac_reference"] / board["attenuation"]

    assert gain(found) == pytest.approx(gain(parts), rel=found["gain_tolerance"])
    for key, tolerance in ("adc_capacitance", "filter"), ("potentiometer_resistance", "resistance"):
        assert found[key] == pytest.approx(parts[key], rel=found[f"{tolerance}_tolerance"]), key
    assert found["capacitor"][:, 1] == pytest.approx(parts["capacitor"][:, 1], rel=found["capacitance_tolerance"])


@pytest.mark.parametrize("seed", SEEDS)
def test_it_recovers_a_board_s_parts_and_a_device_then_measures_true(bench, seed):
    board = bench(parts := drawn_board(seed), seed=seed)
    found = board.calibrate()
    assert_recovered(found, parts, "adc_input_resistance")
    assert_covered(found, parts)
    assert found["blocking_capacitance"] == pytest.approx(parts["blocking_capacitance"], rel=0.08)
    assert found["capacitor"][:, 2] == pytest.approx(parts["capacitor"][:, 2], rel=0.1)
    assert max(found[f"{name}_tolerance"] for name in ("gain", "filter")) < 0.01
    assert max(found[f"{name}_tolerance"] for name in ("resistance", "capacitance")) <= 0.05
    assert abs(datetime.date.fromisoformat(found["date"]) - datetime.date.today()).days <= 1
    board.assert_measures_a_device()
    assert board.tester.record()["calibration"]["date"] == found["date"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_recording_input_that_draws_no_current_is_found_out(bench, seed):
    found = bench(parts := drawn_board(seed, adc_input_resistance=1e12), seed=seed).calibrate()
    assert found["adc_input_resistance"] >= 1e8
    assert_recovered(found, parts)
    assert_covered(found, parts)


def test_another_load_a_voltmeter_and_a_board_without_parasitics(bench):
    board = bench(parts := drawn_board(7, adc_reference=4.41))
    board.tester.use_device({"resistors": [WIRE, {**LOAD, "ohms": 47e3}]})
    board.tester.do("SIM:PAR OFF")
    found = board.calibrate("--load", "47k", "--voltmeter", "4.41")
    assert_recovered(found, parts)
    assert (found["adc_reference"], found["volt_tolerance"], found["blocking_capacitance"]) == (4.41, 0.005, 0)


@pytest.mark.parametrize("input_ohms", [10e3, 1e12])
@pytest.mark.parametrize("device, complaint", [
    ([{"from": "positive", "to": "negative"}], "follows neither lead"),
    ([LOAD], "its wire is missing"),
    ([WIRE], "the resistor is missing"),
    ([WIRE, {**LOAD, "to": "ground"}], "or goes elsewhere"),
    ([{**WIRE, "from": "negative"}, {**LOAD, "to": "positive"}], "swap them"),
    ([WIRE, {**LOAD, "ohms": 0}], "both leads reach the recording input alike"),
    ([WIRE, {**LOAD, "ohms": 10e3}], r"looks like (9\.\d+|10\.?\d*) kOhm"),
    ([WIRE, {**LOAD, "ohms": 220e3}], r"looks like 2[12]\d kOhm"),
    ([WIRE, {**LOAD, "ohms": 1e6}], "looks like"),
    ("ideal", "disconnect the device"),
    ("ad8232", "disconnect the device|a device is still connected")])
def test_wrong_wiring_is_named_within_seconds_and_nothing_is_written(bench, input_ohms, device, complaint):
    board = bench({"adc_input_resistance": input_ohms})
    if isinstance(device, str):
        board.tester.do(f'SIM:DUT "{device}"')
    else:
        board.tester.use_device({"resistors": device})
    board.file.write_text("port = 7\n")
    done = board.daemon.cli("calibrate", "-o", board.file, "--yes")
    assert done.returncode == 2 and "-340" in done.stderr and re.search(complaint, done.stderr), done.stderr
    assert board.file.read_text() == "port = 7\n" and not list(board.file.parent.glob("*.part"))
    assert board.tester.ask("LOG:COUN?") == "1"


def test_it_asks_and_keeps_what_else_the_file_holds_and_a_check_tells_when_a_part_has_moved(bench, tmp_path):
    board = bench(parts := drawn_board(3))
    assert "no dated calibration" in board.daemon.cli("calibrate", "--check", "--yes").stderr
    kept = ["# Bench 3", "log-level = warn", "[calibration]", "midpoint = 2.6  # by the voltmeter"]
    replaced = ["Calibration.ADC-Reference = 4.49", "attenuation = 7", "capacitor = 1 1e-9 1e6", "#: An older one"]
    board.file.write_bytes("\r\n".join([replaced[0], *kept, *replaced[1:]]).encode("utf-16"))
    board.file.chmod(0o640)
    assert "give --yes" in board.daemon.cli("calibrate", "-o", board.file, input="").stderr

    done = board.daemon.cli("calibrate", "-o", board.file, input="\n\n")
    for words in "resistor of 100 kOhm", "cannot know the absolute volt", "had adc_reference = 4.49", "(simulated)":
        assert words in done.stdout
    assert re.search(r"\d+ %  ", done.stderr)
    lines = board.file.read_text().splitlines()
    assert [line for line in lines if line in kept + replaced] == kept and board.file.stat().st_mode & 0o777 == 0o640

    board.restart("--config", board.file)
    assert board.daemon.cli("calibrate", "--check", "--yes").returncode == 0
    assert json.loads(board.tester.block("CAL:RES?"))["seconds"] < 25
    (tmp_path / "parts.conf").write_text(as_text({**parts, "adc_capacitance": parts["adc_capacitance"] * 0.96}))
    board.restart("--config", board.file)
    done = board.daemon.cli("calibrate", "--check", "--yes")
    assert done.returncode == 1 and re.findall(r"^(\w+).*MOVED", done.stdout, re.M) == ["Filter"]


def assert_bare_recovered(found, parts):
    for dac in "dac0", "dac1":
        spans = [board[f"{dac}_top"] - board[f"{dac}_bottom"] for board in (found, parts)]
        assert spans[0] == pytest.approx(spans[1], rel=0.01)
    assert found["adc_capacitance"] == pytest.approx(parts["adc_capacitance"], rel=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_bare_due_through_its_positive_lead_alone(bench, seed):
    board = bench(parts := {**drawn_bare_board(seed), "attenuation": 391}, "--analog", "bare", seed=seed)
    assert_bare_recovered(found := board.calibrate(), parts)
    assert found["analog"] == "bare" and 0.01 < found["match_tolerance"] < 0.02
    assert board.calibrate("--resistor-tolerance", "0.1")["match_tolerance"] < 0.002
    board.assert_measures_a_device()
    assert "a device or a load is still connected" in board.daemon.cli("calibrate", "--check", "--yes").stderr
    board.tester.do('SIM:DUT "loopback"')
    assert board.daemon.cli("calibrate", "--check", "--yes").returncode == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_bare_due_through_every_wiring_with_two_slips_on_the_way(bench, seed):
    board = bench(parts := drawn_bare_board(seed), "--analog", "bare", seed=seed)
    moves = [("a wire from the positive lead", "positive", "\n\n"), ("to the pin DAC0", "dac1", "\n"),
             ("to the pin DAC0", "dac0", "\n"), ("to the pin DAC1", "dac1", "\n"),
             ("to the negative lead", "positive", "\n"), ("to the negative lead", "negative", "\n")]
    with Process(board.daemon.command("calibrate", "-o", board.file), text=True, stdin=subprocess.PIPE,
                 stdout=subprocess.PIPE, stderr=subprocess.PIPE) as client:
        for request, terminal, answer in moves:
            assert request in client.stdout.readline()
            board.tester.use_device({"resistors": [{**WIRE, "from": terminal}]})
            print(answer, end="", file=client.stdin, flush=True)
        _, errors = client.communicate()
    assert client.returncode == 0 and "not at the pin DAC0" in errors and "on the same lead" in errors
    assert_bare_recovered(found := read(board.file), parts)
    assert found["attenuation"] == pytest.approx(parts["attenuation"], rel=min(0.002, found["gain_tolerance"]))
    assert found["gain_tolerance"] < 0.015 and found["match_tolerance"] < 0.001
    board.assert_measures_a_device()
    assert board.tester.number("MEAS:CMRR? 50") > 100


@pytest.mark.parametrize("flags, complaint", [
    ([], "needs -o FILE"), (["-o", "no/folder.conf"], "cannot write"), (["-o", ROOT / "LICENSE"], "no configuration"),
    (["-o", "b.conf", "--load", "100"], "33000"), (["-o", "b.conf", "--load", "big"], "takes ohms"),
    (["-o", "b.conf", "--voltmeter", "3.3"], "not that of the ADC's reference"), (["--check", "-o", "b"], "takes no")])
def test_a_request_that_makes_no_sense_plays_nothing(daemon, tester, tmp_path, flags, complaint):
    done = daemon.cli("calibrate", "--yes", *flags, cwd=tmp_path)
    assert done.returncode == 2 and complaint in done.stderr and tester.ask("LOG:COUN?") == "0"


@pytest.mark.parametrize("text, analog", [
    ("analog = bare\nattenuation = 390", "stock"), ("Analog = Stock\ndate = 2026-01-02", "bare"),
    ("dac0_top = 2.6", "stock"), ("[calibration]\nattenuation = 990\npotentiometer_resistance = 9e5", "bare")])
def test_one_board_s_calibration_is_not_taken_for_the_other_s(start, tmp_path, text, analog):
    (path := tmp_path / "board.conf").write_text(text)
    done = subprocess.run([BIN / "ecgtesterd", "--config", path, "--analog", analog, "--print-commands"],
                          capture_output=True, text=True)
    assert done.returncode == 2 and "a file of its own" in done.stderr
    assert start("--config", path, "--analog", "reference").connect().ask("SIM:ANAL?") == "REF"
    done = start("--analog", analog, data="other").cli("calibrate", "-o", path, "--yes")
    assert done.returncode == 2 and "name another file" in done.stderr and path.read_text() == text


def rows_by_name(tester, suite="quick"):
    return {row["name"]: row for row in tester.grade(suite)["tests"]}


def test_the_volt_that_a_loopback_cannot_know_is_in_a_digital_device_s_gain(bench):
    board = bench({"adc_reference": 4.5 * 1.018, "dac_reference": 4.5 * 1.018})
    board.calibrate()
    board.restart("--config", board.file)
    tester = board.tester
    tester.use_device({"stages": [{"gain": 500}, {"lowpass": 100}], "output": {"offset": 1.65},
                       "digital_output": {"sample_rate": 500, "volts_per_count": 1e-4, "bits": 16}})
    true = 500 / np.hypot(1, 10 / 100)
    row = rows_by_name(tester)["Gain at 10 Hz"]
    for gain, doubt in (tester.number("MEAS:GAIN? 10"), tester.number("MEAS:UNC?")), (row["value"], row["uncertainty"]):
        assert 0.015 * true < gain - true < doubt < 0.025 * true
    tester.do("INP:SOUR ADC")
    assert abs(tester.number("MEAS:GAIN? 10") - true) < tester.number("MEAS:UNC?") < 0.01 * true


@pytest.mark.parametrize("source", ["ADC", "EXT"])
def test_the_volt_is_in_the_noise_once(bench, source):
    (board := bench({})).file.write_text("volt_tolerance = 0.4")
    board.restart("--config", board.file)
    tester = board.tester
    tester.use_device({"input": {"noise_density": 1e-6}, "stages": [{"gain": 500}, {"lowpass": 100}],
                       "output": {"offset": 1.65},
                       "digital_output": {"sample_rate": 500, "volts_per_count": 1e-4, "bits": 16}})
    tester.do(f"INP:SOUR {source}")
    row = rows_by_name(tester)["Noise, rms"]
    rms, doubt = (float(tester.ask(query).split(",")[0]) for query in ("MEAS:NOIS?", "MEAS:UNC?"))
    assert 0.4 < doubt / rms < 0.5 and 0.4 < row["uncertainty"] / row["value"] < 0.5


def test_the_tolerance_of_the_level_is_in_what_a_clipping_device_loses(bench):
    short = {f"dac{n}_{end}": 1.65 + 0.93 * volts for n in "01" for end, volts in (("bottom", -1.1), ("top", 1.1))}
    (board := bench(short, "--analog", "bare")).file.write_text("gain_tolerance = 0.1")
    board.restart("--config", board.file)
    board.tester.use_device({"stages": [{"gain": 400}], "output": {"offset": 1.65, "clip": [0.45, 2.85]}})
    board.tester.upload("range.json", json.dumps({"tests": [
        {"name": str(millivolts), "method": "amplitude_change", "amplitude": millivolts / 1000, "min": -22}
        for millivolts in (2, 4)]}))
    linear, clipped = rows_by_name(board.tester, "range").values()
    assert abs(linear["value"]) < linear["uncertainty"] < 3
    assert 4 < clipped["value"] - 100 * (1.2 / (400 * 0.004) - 1) < clipped["uncertainty"] and clipped["marginal"]


def test_a_digital_input_is_no_loopback(tester):
    assert "INP:SOUR ADC" in tester.error("INP:SOUR EXT;:CAL:RUN")


def test_it_is_overlapped_and_can_be_aborted(tester):
    tester.do('SIM:DUT "loopback";SPE 1;:CAL:RUN')
    percent, seconds, _ = tester.ask("CAL:PROG?").split(",")
    assert int(percent) < 50 and float(seconds) < 180 and tester.code("INIT") == -213
    assert "aborted" in tester.error("ABOR;:CAL:RES?")
    assert "nothing to calibrate" in tester.error("*WAI;:SIM:ANAL REF;:CAL:RUN")
