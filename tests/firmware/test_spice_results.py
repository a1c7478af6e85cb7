"""What a netlist gives as the simulated device, against plain ngspice, the built-in solver and arithmetic."""

import json
import os

import numpy as np
import pytest

from support.daemon import phasor
from support.netlists import IDEAL, connect, plain_ngspice

pytestmark = pytest.mark.heavy

SEEDS = range(int(os.environ.get("ECGTESTER_NETLISTS", 2)))
QUIET = "FUNC OFF;:IMP:RE1 MIN;RE2 MIN"


def random_front_end(seed):
    """An instrumentation amplifier, a high-pass, a second gain and a Sallen-Key low-pass, on 5 V."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    q, farads = between(0.5, 1), 1 / (2 * np.pi * between(30, 400) * 47e3)
    return f"""* random
Vcc vcc 0 5
Vref ref 0 2.2
R1 LA ref {between(5e6, 1e8)}
R2 RA ref {between(5e6, 1e8)}
X1 LA RA vcc 0 a ref generic_inamp gain={between(5, 20)}
C1 a b 1u
R3 b ref {1e6 / (2 * np.pi * between(0.3, 1.5))}
X2 b c vcc 0 d generic_opamp
R4 c ref 1k
R5 c d {between(1e4, 4e4)}
R6 d e 47k
R7 e f 47k
C2 e OUT {2 * q * farads}
C3 f ref {farads / 2 / q}
X3 f OUT vcc 0 OUT generic_opamp
"""


def response_of(folder, netlist):
    hertz, real, imaginary = plain_ngspice(folder, netlist, "ac dec 400 0.01 10k", "v(out)", body=2.5)
    return hertz, real + 1j * imaginary


@pytest.mark.parametrize("seed", SEEDS)
def test_gain_and_corners_are_those_of_ngspices_ac_analysis(tester, tmp_path, seed):
    netlist = random_front_end(seed)
    hertz, response = response_of(tmp_path, netlist)
    gain = np.interp(10, hertz, abs(response))
    passed = hertz[abs(response) > gain / np.sqrt(2)]
    tester.do(f"SIM:ANAL {'REF' if seed % 2 else 'STOC'}")
    connect(tester, netlist)
    found = [tester.number("MEAS:GAIN? 10"), *map(float, tester.ask("MEAS:BAND?").split(","))]
    print(np.array(found) / [gain, passed[0], passed[-1]] - 1)
    assert found[0] == pytest.approx(gain, rel=0.005)
    assert found[1:] == pytest.approx([passed[0], passed[-1]], rel=0.02)


@pytest.mark.parametrize("rate, tone", [(125, 25), (500, 5), (1000, 150), (16000, 150)])
def test_a_held_sine_comes_through_with_its_gain_and_phase_at_any_rate(tester, tmp_path, rate, tone):
    netlist = random_front_end(1)
    hertz, response = response_of(tmp_path, netlist)
    # The hold makes images about each multiple of the rate, and sampling folds them back.
    images = tone + rate * np.arange(-40, 41)
    device = np.interp(abs(images), hertz, response, right=0)
    board = np.sinc(images / rate) * np.exp(-1j * np.pi * images / rate) / (1 + 2j * np.pi * images * 20 * 47e-6)
    expected = np.sum(np.where(images < 0, device.conj(), device) * board)
    connect(tester, netlist)
    volts = tester.run(f"SIM:PAR OFF;:{QUIET};:DIFF:AMPL 1e-3;FREQ {tone};:ACQ:SRAT {rate};DEL 1;TIME 1")
    assert phasor(volts, rate, tone) / phasor(tester.stimulus(), rate, tone) == pytest.approx(expected, rel=0.005)


DESCRIBED = {"input": {"resistance": 1e7, "capacitance": 2e-9, "bias": 2.45, "cmrr_db": 60},
             "stages": [{"gain": 50, "clip": [-2, 2]}, {"highpass": 0.5}, {"lowpass": 40}, {"gain": 2}],
             "output": {"offset": 1.65, "clip": [0, 3.3]}}
DRAWN = """* the same
Rb1 LA bias 10meg
Rb2 RA bias 10meg
Ci1 LA bias 2n
Ci2 RA bias 2n
Vbias bias 0 2.45
Bia ia 0 V = max(-2, min(2, 50 * (V(LA,RA) + ((V(LA) + V(RA)) / 2 - 2.45) * 1e-3)))
Chp ia hp 1u
Rhp hp 0 318.31k
Ebuf buf 0 hp 0 1
Rlp buf lp 3978.9
Clp lp 0 1u
Bout OUT 0 V = max(0, min(3.3, 1.65 + 2 * V(lp)))
"""


@pytest.mark.parametrize("settings", [
    "SIM:PAR OFF;:SEQ:ADD 0.5,'LOFF 1,0';ADD 0.7,'LOFF 0,0'",
    "SIM:PAR ON;:SEQ:ADD 0.5,'LOFF 0,1';ADD 1.5,'LOFF 0,0'",
    "SIM:PAR ON;:CM:OFFS -0.2;:SEQ:ADD 0.5,'IMP:RE1 900 KOHM';ADD 1,'IMP:CE1 100 NF';ADD 2,'IMP:RE1 300 KOHM'"],
    ids=["lead-off", "parasitics", "electrodes"])
def test_a_transient_is_that_of_the_same_device_as_json(tester, settings):
    tester.use_device(DESCRIBED)
    expected = tester.run(f"FUNC OFF;:IMP:RE2 700 KOHM;:ACQ:TIME 4;:{settings}")
    connect(tester, DRAWN)
    error = np.abs(tester.run("*CLS") - expected).max() / np.ptp(expected)
    print(f"{error:.3%} of {np.ptp(expected):.2f} V")
    assert np.ptp(expected) > 1 and error < 0.01


def test_a_run_gives_the_same_bytes_whatever_the_speed_and_whatever_came_before(tester):
    connect(tester, random_front_end(0))
    first = tester.run("ACQ:TIME 1")
    tester.run("FUNC SQU;:LOFF 1,0")
    assert np.array_equal(tester.run("*RST;:ACQ:TIME 1;:SIM:SPE 3"), first)
    assert not np.array_equal(tester.run("SIM:SEED 2"), first)


def test_the_right_leg_holds_a_floating_body_and_lessens_the_mains(tester):
    sensing = "* shows the body\nVref ref 0 1.5\nR1 LA mid 10k\nR2 RA mid 10k\nE1 d 0 LA RA 1\nE2 OUT d mid 0 1\n"
    settings = f"{QUIET};:ACQ:SRAT 4000;DEL 1;TIME 1;:CM:AMPL 14;FREQ 50"
    tester.do("SIM:ANAL REF;PAR OFF")
    connect(tester, sensing + "E3 RL ref ref mid 9\n")
    volts = tester.run(settings)
    coupling, leg = 1 / (2j * np.pi * 50 * 200e-12), 1 / (1 / 51e3 + 2j * np.pi * 50 * 47e-9)
    assert volts.mean() == pytest.approx(1.5, abs=1e-3)
    filtered = 1 / abs(1 + 2j * np.pi * 50 * 20 * 47e-6)
    assert abs(phasor(volts, 4000, 50)) == pytest.approx(14 * abs(leg / (leg + 10 * coupling)) * filtered, rel=0.01)
    # Without one, bias currents do not carry the body away, and bias resistors say where it rests.
    for more, level in ("I1 mid 0 20n\n", 0), ("R3 mid ref 10Meg\n", 1.5):
        connect(tester, sensing + more)
        assert tester.run(settings).mean() == pytest.approx(level, abs=0.01)
        assert tester.run("CM:AMPL 0").mean() == pytest.approx(level, abs=0.01)


def test_noise_is_that_of_ngspices_noise_analysis(tester, tmp_path):
    netlist = random_front_end(0).replace("generic_inamp", "generic_inamp en=400n enk=30")
    hertz, density = plain_ngspice(tmp_path, netlist, "noise v(out) vin dec 100 0.1 1k\nsetplot noise1",
                                   "onoise_spectrum", body=2.5)
    connect(tester, netlist)
    rms = float(tester.ask("MEAS:NOIS?").split(",")[0])
    assert "only the noise that the netlist's models have" in tester.ask("SYST:ERR:ALL?")
    assert rms * tester.number("MEAS:GAIN? 10") == pytest.approx(np.sqrt(np.trapz(density**2, hertz)), rel=0.08)


@pytest.mark.parametrize("ohms, outcome", [("1", "NOT RUN"), ("10Meg", "NOT RUN"), ("2G", "FAIL")])
def test_amplifiers_without_noise_never_pass_for_quiet(tester, ohms, outcome):
    connect(tester, IDEAL.replace("E1 OUT ref LA RA 100",
                                  f"R3 LA a {ohms}\nE1 b 0 a RA 200\nR4 b c 10k\nC1 c 0 100n\nE2 OUT ref c 0 1"))
    tester.upload("quiet.json", json.dumps({"format_version": 1, "tests": [
        {"name": "Noise", "method": "noise", "statistic": "rms", "max": 30e-6}]}))
    (row,) = json.loads(tester.block('SUIT:RUN "quiet";REP? JSON'))["tests"]
    assert row["result"] == outcome and "no noise of their own" in row["note"]


def test_a_unit_has_its_own_parts_and_is_filed_with_them(tester):
    connect(tester, IDEAL.replace("E1 OUT ref LA RA 100", "G1 ref OUT LA RA 0.1\nR7 OUT ref 1k"))
    tester.do("SIM:ANAL REF;TOL 'R7=10%'")
    gains = [tester.number(f"SIM:UNIT {unit};:MEAS:GAIN? 10") for unit in (0, 1, 2, 1)]
    assert gains[0] == pytest.approx(100, rel=0.002) and gains[1] == gains[3]
    assert len({round(gain, 1) for gain in gains}) == 3 and gains == pytest.approx([100] * 4, rel=0.1)
    filed = tester.record()["board"]["simulator"]["netlist"]
    assert (filed["tolerance"], filed["unit"]) == ("R7=10%", 1)
    assert "R9" in tester.error("SIM:TOL 'R9=1%'") and tester.ask("SIM:TOL?") == '"R7=10%"'
    assert tester.ask("SIM:PRES;TOL?;UNIT?") == '"";0'
