"""Devices with several leads in the simulator: their runs, the suites on each electrode in turn, and the prompts."""
import io
import json
import subprocess

import numpy as np
import pytest

from support.daemon import PATIENCE, phasor, wait_until
from support.recordings import read_edf
from support.twelve_leads import LADDER, LEADS, alone, leads_of

DIGITAL = {"sample_rate": 500, "volts_per_count": 1e-7}
TWO_TESTS = json.dumps({"tests": [{"name": "Gain", "method": "gain", "min": 0.9, "tolerance": 5},
                                  {"name": "Weights", "method": "lead_weights", "max": 5},
                                  {"name": "Crosstalk", "method": "crosstalk", "max": 2},
                                  {"name": "Skew", "method": "skew", "max": 1e-4},
                                  {"name": "Faults", "method": "lead_faults", "max": 0}]})


def device(*channels, digital=True):
    """A gain of 1 if it is digital, and otherwise of 500."""
    return {"input": {"resistance": 1e9, "bias": 1.65, "noise_density": 5e-8},
            "stages": [{"lowpass": 150, "q": 0.7, "gain": 1 if digital else 500}],
            "channels": [{"label": channel} if isinstance(channel, str) else channel for channel in channels],
            **({"digital_output": DIGITAL} if digital else {"output": {"offset": 1.65}})}


def by_name(report):
    return {row["name"]: row for row in report["tests"]}


def channels_of(tester):
    return {label: tester.array(f'FETC:CHAN "{label}";:FETC:WAV?')
            for label in json.loads(f'[{tester.ask("FETC:CHAN:CAT?")}]')}


@pytest.mark.parametrize("board, wiring, potentials", [("BARE", "ladder", LADDER), ("REF", "ra", alone("RA"))])
def test_a_run_keeps_every_channel_and_each_shows_its_share(tester, board, wiring, potentials):
    tester.do(f'SIM:ANAL {board};PAR OFF;DUT "ads1298";:ROUT:WIR "{wiring}";:FUNC SIN;:FREQ 5;:ACQ:TIME 2;:INIT;*WAI')
    channels = channels_of(tester)
    assert list(channels) == LEADS and tester.record()["wiring"]["name"] == wiring
    tones = {lead: phasor(volts, 501, 5) for lead, volts in channels.items()}
    shares = leads_of(potentials)
    unit = tones["II"] / shares["II"]
    assert abs(unit) == pytest.approx(1e-3, rel=0.02)
    assert {lead: tone / unit for lead, tone in tones.items()} == pytest.approx(shares, abs=0.003)

    table = np.genfromtxt(io.BytesIO(tester.block("LOG:EXP? 1,CSV")), delimiter=",", skip_header=1)
    assert table[:, 1:].T == pytest.approx(np.array(list(channels.values())), rel=1e-9)
    wav = tester.block("LOG:EXP? 1,WAV")
    assert wav[22] == 12 and np.frombuffer(wav[44:], "<f8")[3::12] * 4.7684e-8 == pytest.approx(channels["aVR"])
    assert read_edf(tester.block("LOG:EXP? 1,EDF"))["V5"][0] * 1e-6 == pytest.approx(channels["V5"], abs=1e-7)
    assert tester.block("LOG:EXP? 1,HTML").count(b'<text class="lead"') == 12
    assert "only I, II" in tester.error('FETC:CHAN "V7"')


def test_measure_reads_the_chosen_output_of_an_analog_device(tester):
    tester.use_device(device("I", {"label": "II", "gain": 0.5}, digital=False))
    tester.do('SIM:ANAL REF;:FETC:CHAN "ii"')
    assert tester.number("MEAS:GAIN? 10") == pytest.approx(250, rel=0.005)
    assert "has only II" in tester.error('FETC:CHAN "I";:FETC:WAV? 0,1')
    assert tester.number("MEAS:GAIN? 10") == pytest.approx(500, rel=0.005)


def test_one_loop_on_the_ladder_grades_all_twelve_leads_of_a_bare_due(tester):
    tester.do('SIM:ANAL BARE;DUT "ads1298"')
    report = tester.grade("quick")
    assert (report["verdict"], report["channels"], len(report["runs"])) == ("PASS", LEADS, 1)
    assert all(row["runs"] == report["runs"] for row in report["tests"])


@pytest.mark.heavy
def test_the_nine_channel_wiecg_has_its_published_gain_in_every_channel(tester):
    tester.do('SIM:ANAL REF;DUT "wiecg-9"')
    report = tester.grade("quick")
    assert [row["value"] for row in report["tests"] if row["method"] == "gain"] == pytest.approx([446] * 9, rel=0.005)
    assert report["verdict"] == "PASS"


@pytest.mark.parametrize("digital", [True, False])
def test_each_electrode_in_turn_finds_weights_crosstalk_and_skew(tester, digital):
    tester.upload("two.json", TWO_TESTS)
    tester.use_device(device("I", "II", "V1", digital=digital))
    tester.do("SIM:ANAL REF")
    report = tester.grade("two")
    assert report["verdict"] == "PASS"
    assert [name for name in by_name(report) if name.startswith("Gain")] == [
        "Gain (I from RA)", "Gain (I from LA)", "Gain (II from LL)", "Gain (V1 from V1)"]

    tester.use_device(device({"label": "I", "weights": {"LA": 1, "RA": -1.03, "V1": 0.03}},
                             {"label": "II", "delay": 3e-4},
                             {"label": "V1", "weights": {"V1": 1, "RA": -0.2, "LA": -0.4, "LL": -0.4}},
                             digital=digital))
    rows = by_name(tester.grade("two"))
    assert rows["Crosstalk (I)"]["value"] == pytest.approx(3, rel=0.02) and "wiring v1" in rows["Crosstalk (I)"]["note"]
    assert rows["Weights"]["value"] == pytest.approx(40, abs=1) and "V1 shows" in rows["Weights"]["note"]
    assert rows["Skew"]["value"] == pytest.approx(3e-4, abs=2e-5) and "II is the latest" in rows["Skew"]["note"]
    assert {name for name, row in rows.items() if row["result"] != "PASS"} == {"Crosstalk (I)", "Weights", "Skew"}


def test_the_input_impedance_is_that_of_the_electrode_under_test(tester):
    """Each input is 10 MOhm to the bias, and so loses what a divider of it and 620 kOhm || 4.7 nF does."""
    tester.upload("loss.json", json.dumps({"tests": [{"name": "Loss", "method": "impedance_loss", "max": 20}]}))
    tester.use_device(device("I", "aVF", digital=False) | {"input": {"resistance": 1e7}})
    tester.do("SIM:ANAL REF")
    expected = 100 * (1 - abs(1e7 / (1e7 + 620e3 / (1 + 2j * np.pi * 10 * 620e3 * 4.7e-9))))
    assert [row["value"] for row in tester.grade("loss")["tests"]] == pytest.approx([expected] * 3, abs=0.1)


def test_a_suite_says_what_to_connect_and_notices_if_it_was_not_done(tester):
    tester.upload("two.json", TWO_TESTS)
    tester.use_device(device("I", "II", "aVR"))
    tester.do('SIM:ANAL BARE;WIR "ladder";:SUIT:RUN "two"')

    def prompt():
        wait_until(lambda: tester.ask("SUIT:PROM?") != '""')
        return tester.ask("SUIT:PROM?")

    assert "Connect RA to the board's positive terminal, and all the other electrodes to its negative" in prompt()
    tester.do("SUIT:CONT")
    assert prompt().startswith('"The wiring has not changed. Connect RA')
    for electrode in "RA", "LA", "LL":
        assert f"Connect {electrode} to" in prompt()
        tester.do(f'SIM:WIR "{electrode}";:SUIT:CONT')
    assert tester.ask("*WAI;:SUIT:VERD?") == "PASS"
    assert "no suite is waiting" in tester.error("SUIT:CONT")

    tester.do('SIM:WIR "ladder";:SUIT:RUN "two"')
    for _ in range(2):
        prompt()
        tester.do("SUIT:CONT")
    assert tester.ask("*WAI;:SUIT:VERD?") == "INC"
    assert "still show the wiring ladder" in json.loads(tester.block("SUIT:REP? JSON"))["stop_reason"]


def test_the_command_line_does_not_wait_for_a_person_who_is_not_there(daemon):
    tester = daemon.connect()
    tester.use_device(device("I", "II"))
    tester.do('SIM:WIR "ladder"')
    done = subprocess.run(daemon.command("suite", "monitor"), stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          timeout=PATIENCE)
    assert done.returncode == 3 and "Then press Enter" in done.stderr and "standard input has ended" in done.stderr
    assert tester.ask("SUIT:PROM?") == '""'


def test_the_wiring_is_a_setting(tester):
    tester.upload("box.json", json.dumps({"electrodes": {"R": 0, "L": 1}, "channels": {"A": ["LA", "RA"]}}))
    tester.do('ROUT:WIR "box";*SAV 1')
    learnt = tester.ask("*LRN?")
    assert tester.ask("*RST;:ROUT:WIR?") == '""'
    assert tester.ask(f"{learnt};:ROUT:WIR?") == '"box.json"'
    tester.do('*RST;:MMEM:DEL "box.json";*RCL 1;:ACQ:TIME 0.1;:INIT;*WAI')
    assert tester.record()["wiring"] == {"name": "box.json", "electrodes": {"RA": 0, "LA": 1},
                                         "channels": {"A": {"RA": -1, "LA": 1}}}
    assert "parallel, ladder, ra" in tester.error('ROUT:WIR "lader"')


def test_pushed_channels_are_interleaved_and_a_gap_is_in_all(tester):
    tester.do('INP:SRAT 100;CHAN "I","II","V1";SOUR EXT;:ACQ:TIME 0.04;:INIT')
    assert "no whole number of samples of the 3 channels" in tester.error("INP:DATA 0,1,2,3,4")
    tester.do("INP:DATA 0,1,2,3,4,5,6;DATA 3,7,8,9;*WAI")
    assert {label: list(values) for label, values in channels_of(tester).items()} == {
        "I": [1, 4, 9.91e37, 7], "II": [2, 5, 9.91e37, 8], "V1": [3, 6, 9.91e37, 9]}
    assert tester.ask("FETC:LOST?") == "1"
    for labels in '"I","i"', '"=1+1"', '"a,b"':
        assert tester.code(f"INP:CHAN {labels}") == -222
