"""FETCh:FINDings? for plain runs, and the findings of devices that are read through the ADC."""
import json

import numpy as np
import pytest
from scipy import signal

from support.daemon import suspended
from support.pushers import push_text

AMPLIFIER = {"input": {"bias": 2.5, "noise_density": 2e-7},
             "stages": [{"highpass": 0.3, "gain": 500}, {"lowpass": 100, "q": 0.707}], "output": {"offset": 1.65}}
SECONDS = 20


def findings(tester):
    return json.loads(tester.block("FETC:FIND?"))


@pytest.mark.parametrize("device", ["ideal", "ad8232", "teaching", "wiecg", "ads1292"])
@pytest.mark.parametrize("function", ["ECG", "SIN;FREQ 10"])
def test_a_sound_device_has_none(tester, device, function):
    tester.do(f'SIM:DUT "{device}";:FUNC {function};:AMPL 0.5 mV;:ACQ:TIME {SECONDS};:INIT;*WAI')
    assert findings(tester) == []


def test_clipping_is_one(tester):
    tester.use_device({**AMPLIFIER, "output": {"offset": 1.65, "clip": [0, 1.95]}})
    tester.do("ACQ:TIME 10;:INIT;*WAI")
    assert "clipping" in [finding["kind"] for finding in findings(tester)]


def test_a_run_that_cannot_be_examined_does_not_pass_for_sound(tester):
    tester.do("FUNC OFF;:ACQ:TIME 2;:INIT;*WAI")
    [finding] = findings(tester)
    assert finding["kind"] == "unexplained" and "no differential signal" in finding["text"]


@pytest.fixture
def push(start, plug, tester):
    """Pushes what a 250 Hz device makes of the ECG, after `spoil` has had its microvolts, and gives the findings."""
    settings = f"ACQ:TIME {SECONDS};SRAT 1000"
    tester.do(f"{settings};TIME {SECONDS + 2};:INIT;*WAI")
    played = signal.lfilter(*signal.butter(2, [0.5, 60], "bandpass", fs=1000), tester.stimulus())[::4] * 1e6
    board = plug()
    host = start("--board", board.link, data="host").connect()

    def pushed(spoil):
        counts = np.round(spoil(played + np.random.default_rng(1).normal(0, 3, len(played))) * 10).astype(int)
        host.do(f"INP:SOUR EXT;SRAT 250;SCAL 1e-7;:{settings}")
        with suspended(board.process):
            host.do(f"INIT;:{push_text(0, counts)}")
        host.do("*WAI")
        return findings(host)

    return pushed


def test_faults_among_pushed_samples_are_named_at_their_times(push):
    def spoil(values):
        values += 20 * np.sin(2 * np.pi * 50.1 * np.arange(len(values)) / 250)
        values[1400] += 300
        values[2500:2600] = 0
        return values

    tone, spike, dropout = push(spoil)
    assert (tone["kind"], tone["hertz"]) == ("tone", pytest.approx(50.1, abs=0.05))
    assert (spike["kind"], spike["from"]) == ("spike", pytest.approx(5.6, abs=0.05))
    assert (dropout["kind"], dropout["from"], dropout["to"]) == (
        "dropout", pytest.approx(10, abs=0.05), pytest.approx(10.4, abs=0.1))


def test_samples_that_are_lost_with_no_jump_in_the_index_are_counted(push):
    [loss] = push(lambda values: np.delete(values, range(2400, 2404)))
    assert loss["text"].startswith("4 samples are missing") and loss["from"] < 9.6 < loss["to"]


def quick(tester):
    tester.do('SUIT:RUN "quick";*WAI')
    report = json.loads(tester.block("SUIT:REP? JSON"))
    return report, {row["method"]: row for row in reversed(report["tests"])}


@pytest.mark.parametrize("volts", [0.2e-3, 1e-3])
def test_an_amplifier_that_clips_an_r_wave_fails_its_input_range(tester, volts):
    tester.use_device({**AMPLIFIER, "output": {"offset": 1.65, "clip": [0, 1.65 + 500 * volts]}})
    report, rows = quick(tester)
    assert (report["verdict"], rows["input_range"]["result"]) == ("FAIL", "FAIL")
    assert report["findings"][0]["kind"] == "clipping" and rows["gain"]["value"] == pytest.approx(500, rel=0.01)
    assert rows["input_range"]["bound"] or rows["input_range"]["value"] == pytest.approx(volts, rel=0.05)


def test_a_notch_that_takes_away_a_part_of_the_band_fails(tester):
    tester.use_device({**AMPLIFIER, "stages": [{"highpass": 0.3, "gain": 500}, {"notch": 50, "q": 0.25}]})
    _, rows = quick(tester)
    # The gain is 0.768 at 10 Hz, and 3 dB below that at 17.07 Hz.
    assert (rows["high_corner"]["result"], rows["high_corner"]["value"]) == ("FAIL", pytest.approx(17.07, rel=0.02))
    assert float(tester.ask("MEAS:BAND?").split(",")[1]) == pytest.approx(17.07, rel=0.02)


@pytest.mark.parametrize("ohms, hertz", [(1e8, 0.5), (1e7, 0.3)])
def test_a_bias_current_s_step_is_no_fault_and_does_not_bend_the_low_corner(tester, ohms, hertz):
    tester.use_device({"input": {"resistance": ohms, "cmrr_db": 85, "noise_density": 3e-7},
                       "stages": [{"highpass": hertz}, {"lowpass": 45, "q": 0.707}],
                       "digital_output": {"sample_rate": 250, "volts_per_count": 2.2e-8, "bits": 24}})
    _, rows = quick(tester)
    assert rows["integrity"]["value"] == 0
    assert abs(rows["low_corner"]["value"] - hertz) < 1.5 * rows["low_corner"]["uncertainty"] < hertz
