"""MEASure against devices whose answers follow from their parameters on paper."""
import math
import time

import numpy as np
import pytest

pytestmark = pytest.mark.heavy

NOT_A_NUMBER = 9.91e37


def numbers(reply):
    return [float(field) for field in reply.split(",")]


class RandomDevice:
    """First-order corners around a flat gain."""

    def __init__(self, seed):
        draw = np.random.default_rng(seed)

        def between(low, high):
            return math.exp(draw.uniform(math.log(low), math.log(high)))

        self.gain, self.low, self.high = between(150, 1500), between(0.05, 1), between(40, 300)
        self.ohms, self.farads = between(2e6, 5e7), between(5e-12, 2e-10)
        self.cmrr, self.noise = draw.uniform(60, 100), between(2e-7, 1e-6)

    def description(self, noisy=False):
        return {
            "input": {"resistance": self.ohms, "capacitance": self.farads, "bias": 2.25, "cmrr_db": self.cmrr,
                      "noise_density": self.noise if noisy else 2e-8},
            "stages": [{"highpass": self.low}, {"lowpass": self.high, "gain": self.gain}],
            "output": {"offset": 1.65, "clip": [0, 3.3]}}

    def response(self, hertz):
        return self.gain / (1 + self.low / (1j * hertz)) / (1 + 1j * hertz / self.high)

    def corners(self):
        hertz = np.geomspace(0.01, 1000, 200001)
        passed = hertz[abs(self.response(hertz)) > abs(self.response(10)) / math.sqrt(2)]
        return passed[0], passed[-1]


@pytest.fixture(params=range(8))
def drawn(request, tester):
    device = RandomDevice(request.param)
    tester.use_device(device.description())
    return device


def test_gain(tester, drawn):
    for hertz in 0.67, 10, 150:
        assert tester.number(f"MEAS:GAIN? {hertz}") == pytest.approx(abs(drawn.response(hertz)), rel=0.005)


def test_response(tester, drawn):
    hertz, gain, degrees = np.reshape(numbers(tester.ask("MEAS:RESP? 0.67,150,12")), (12, 3)).T
    assert (hertz[0], hertz[-1]) == pytest.approx((0.67, 150))
    assert gain == pytest.approx(abs(drawn.response(hertz)), rel=0.005)
    assert degrees == pytest.approx(np.degrees(np.angle(drawn.response(hertz))), abs=1)


def test_corners(tester, drawn):
    assert numbers(tester.ask("MEAS:BAND?")) == pytest.approx(drawn.corners(), rel=0.02)


def test_cmrr(tester, drawn):
    assert tester.number("MEAS:CMRR? 50") == pytest.approx(drawn.cmrr, abs=0.3)


def test_input_impedance(tester, drawn):
    for hertz in 0.67, 10, 40:
        expected = 1 / abs(1 / drawn.ohms + 2j * math.pi * hertz * drawn.farads)
        assert tester.number(f"MEAS:IMP? {hertz}") == pytest.approx(expected, rel=0.03)


def test_input_impedance_despite_a_poor_cmrr(tester):
    tester.use_device({"input": {"resistance": 3.7e7, "cmrr_db": 43},
                       "stages": [{"highpass": 0.086}, {"lowpass": 247, "gain": 228}], "output": {"offset": 1.65}})
    assert tester.number("MEAS:IMP? 10") == pytest.approx(3.7e7, rel=0.01)


def test_step_recovery(tester, drawn):
    left = drawn.gain / abs(drawn.response(10)) / (1 - drawn.low / drawn.high)
    assert tester.number("MEAS:REC? STEP") == pytest.approx(math.log(10 * left) / (2 * math.pi * drawn.low), rel=0.03)


def test_noise(tester, drawn):
    tester.use_device(drawn.description(noisy=True))
    hertz = np.arange(0.01, 1000, 0.01)
    expected = drawn.noise * math.sqrt(np.sum(abs(drawn.response(hertz) / drawn.response(10)) ** 2) * 0.01)
    rms, peak_to_peak = numbers(tester.ask("MEAS:NOIS?"))
    assert rms == pytest.approx(expected, rel=0.1)
    assert 5 * rms < peak_to_peak < 11 * rms


def test_wiecg_is_as_published(tester):
    tester.do('SIM:DUT "wiecg"')
    for hertz, decibels in (10, 0), (420, -11.72), (1120, -37.00):
        assert 20 * math.log10(tester.number(f"MEAS:GAIN? {hertz}") / 446) == pytest.approx(decibels, abs=0.4)


def test_ad8232_is_as_its_schematic(tester):
    table = {0.05: 27.4, 0.2: 252.7, 0.5: 899.8, 0.67: 1026.1, 5: 1102.7, 10: 1109.1, 40: 874.6, 50: 669.7,
             60: 500.3, 150: 83.4}
    assert {hertz: tester.number(f"MEAS:GAIN? {hertz}") for hertz in table} == pytest.approx(table, rel=0.005)
    assert numbers(tester.ask("MEAS:BAND?")) == pytest.approx([0.420, 44.6], rel=0.02)


def test_ad620_follows_its_difference_equations(tester):
    def expected(hertz):
        z = np.exp(-2j * math.pi * hertz / 500)
        band = 0.4206 * (1 - z * z) / (1 - (4745 * z - 650 * z * z) / 4096)
        return 1024 * abs(band ** 5 * ((1 - 1.618 * z + z * z) / (1 - 1.5164 * z + 0.8783 * z * z)) ** 2)

    tester.do('SIM:DUT "ad620"')
    assert tester.number("MEAS:GAIN? 10") == pytest.approx(expected(10), rel=0.01)
    assert tester.number("MEAS:GAIN? 50") < 1


@pytest.mark.parametrize("query", ["GAIN? 10", "CMRR? 50", "IMP? 10", "REC? STEP", "BAND?", "NOIS?"])
@pytest.mark.parametrize("output", [{"offset": 1}, {"offset": 9}], ids=["dead", "saturated"])
def test_a_useless_device_gives_no_number_and_a_reason(tester, query, output):
    tester.use_device({"stages": [{"gain": 1e-6 if output["offset"] == 1 else 1000}], "output": output})
    assert set(numbers(tester.ask(f"MEAS:{query}"))) == {NOT_A_NUMBER}
    assert tester.ask("SYST:ERR?").startswith('-231,"Data questionable;')


def test_a_result_below_the_noise_is_a_bound(tester):
    tester.do('SIM:DUT "ideal"')
    assert 100 < tester.number("MEAS:CMRR? 50") < 200
    assert "only a lower bound" in tester.ask("SYST:ERR?")


def test_a_high_gain_is_ranged(tester):
    tester.use_device({"stages": [{"gain": 12000}], "output": {"offset": 1.65, "clip": [0, 3.3]}})
    assert tester.number("MEAS:GAIN? 10") == pytest.approx(12000, rel=0.005)


def test_settings_survive_a_measurement(tester):
    tester.do("FUNC SQU;:FREQ 3;:ACQ:TIME 7")
    before = tester.ask("FUNC?;:FREQ?;:ACQ:TIME?;:OUTP?")
    tester.ask("MEAS:IMP? 10")
    assert tester.ask("FUNC?;:FREQ?;:ACQ:TIME?;:OUTP?") == before


def test_a_measurement_holds_up_only_its_own_connection_and_can_be_aborted(start):
    daemon = start("--sim-speed", "1")
    measuring, other = daemon.connect(), daemon.connect()
    measuring.write("MEAS:GAIN? 0.05")
    while not int(other.ask("STAT:OPER:COND?")) & 16:
        time.sleep(0.01)
    other.do("ABOR")
    assert float(measuring.read()) == NOT_A_NUMBER
    assert "abort" in measuring.ask("SYST:ERR?")


def test_the_uncertainty_covers_a_board_that_is_off_its_calibration(start, plug, tmp_path):
    (tmp_path / "real.conf").write_text(
        "adc_capacitance = 39e-6\npotentiometer_resistance = 1.25e6\nattenuation = 1010\n")
    board = plug("sim", "--config", tmp_path / "real.conf")
    tester = start("--board", board.link).connect()
    for query, truth, least in ("GAIN? 150", 83.4, 0.05), ("IMP:LOSS? 40", 4.08, 0.15):
        error = abs(tester.number(f"MEAS:{query}") - truth)
        # It must also cover an Re that is 30 % low, which moves the loss twice as far as this one.
        assert least * truth < error < tester.number("MEAS:UNC?") < 4 * error


def test_a_calibration_has_its_date_and_its_own_tolerances(start):
    tester = start("--sim-speed", "max", config="date = 2026-03-31\ngain_tolerance = 0.01\n").connect()
    assert tester.code("MEAS:UNC?") == -230
    assert tester.number("MEAS:GAIN? 10") * 0.01 == pytest.approx(tester.number("MEAS:UNC?"), rel=0.02)
    assert tester.record()["calibration"]["date"] == "2026-03-31"


@pytest.mark.parametrize("noise", [3e-7, 2e-6])
@pytest.mark.parametrize("at", [2.9, 4, 6])
def test_a_recovery_early_in_a_long_noisy_run(tester, at, noise):
    tester.use_device({"input": {"noise_density": noise}, "output": {"offset": 2},
                       "stages": [{"gain": 500}, {"highpass": 0.5}, {"lowpass": 40}]})
    for seed in range(4):
        tester.run(f'*RST;:SIM:SEED {seed};:ACQ:TIME 30;:SEQ:ADD {at},"DIFF:OFFS 0.8 MV"')
        assert tester.number("FETC:REC?") == pytest.approx(np.log(0.8 / 0.1) / np.pi, abs=0.1)
