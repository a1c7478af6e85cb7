"""The shipped generic parts in plain ngspice, against what their parameters say."""

import math
import re
import subprocess

import pytest

from support.daemon import PATIENCE, ROOT

SUPPLIES = "Vcc vcc 0 5\nVee vee 0 -5\n"
FOLLOWER = "X1 in out vcc vee out generic_opamp "
INAMP = "X1 in 0 vcc vee out 0 generic_inamp "


@pytest.fixture
def spice(tmp_path):
    def run(circuit, analysis, expression):
        (tmp_path / ".spiceinit").write_text("set ngbehavior=ltpsa\n")
        (tmp_path / "x.cir").write_text(
            f"part\n.include {ROOT}/etc/spice/generic.lib\n{SUPPLIES}{circuit}\n.options method=gear\n"
            f".control\n{analysis}\nlet answer = {expression}\nprint answer\n.endc\n.end\n")
        done = subprocess.run(["ngspice", "-b", "x.cir"], cwd=tmp_path, capture_output=True, text=True,
                              timeout=PATIENCE)
        assert "too small" not in done.stdout + done.stderr
        return float(re.search(r"^answer = (\S+)", done.stdout, re.M)[1])
    return run


@pytest.mark.parametrize("circuit, volts", [
    ("Vin in 0 1\n" + FOLLOWER + "vos=2m cmrr=200", 1.002),
    ("Vin in 0 9\n" + FOLLOWER + "rail=1.5", 3.5),
    ("Vin in 0 -9\n" + FOLLOWER, -4.98),
    ("Vin in 0 1\n" + FOLLOWER + "avol=9 cmrr=200", 0.9),
    ("Rin in 0 1meg\n" + FOLLOWER + "ib=10n", -0.01),
    ("Vin in 0 10m\nVref ref 0 1\nX1 in 0 vcc vee out ref generic_inamp gain=50 vos=1m", 1.55),
    ("Vin in 0 1\n" + INAMP + "gain=100 rail=1", 4),
    ("Vin in 0 1\nX1 in out 0 0 out universalopamp1", 1),
    ("Vin in 0 1m\nX1 0 in out opamp aol=100", 0.1),
    ("Vin in 0 9\nX1 in out vcc vee out universalopamp2 rail=1", 4),
    ("Vin in 0 1\nX1 o o in vee o out out vcc kicad_builtin_opamp_dual gain=1meg", 1.02),
    ("I1 0 out 1m\nD1 out 0 generic_diode", 0.6),
    ("I1 0 out 1m\nD1 out 0 generic_low_leakage_diode", 0.7),
    ("I1 0 out 1m\nD1 out 0 generic_schottky", 0.271),
    ("R1 out 0 1meg\nD1 out vcc generic_diode", 0.003)])
def test_resting_output(spice, circuit, volts):
    assert spice(circuit, "op", "v(out)") == pytest.approx(volts, rel=0.005 if "D1" in circuit else 5e-4)


@pytest.mark.parametrize("part, hertz, gain", [
    (FOLLOWER + "gbw=100k", "100k", 1 / math.sqrt(2)),
    (INAMP + "gain=100 gbw=1meg", "10k", 100 / math.sqrt(2)),
    ("X1 in in vcc vee out 0 generic_inamp gain=100 cmrr=80", "50", 0.01),
    ("E1 n out in 0 1\nX1 in n vcc vee out generic_opamp cmrr=60", "1", 0.001)])
def test_bandwidth_and_cmrr(spice, part, hertz, gain):
    measured = spice("Vin in 0 dc 0 ac 1\n" + part, f"ac lin 1 {hertz} {hertz}", "mag(v(out))")
    assert measured == pytest.approx(gain, rel=0.01)


@pytest.mark.parametrize("part, density", [
    (FOLLOWER + "en=30n", 30e-9), (FOLLOWER + "en=30n enk=80", 90e-9), (INAMP + "en=8n enk=30", 16e-9),
    ("R1 in p 1meg noisy=0\nX1 p out vcc vee out generic_opamp en=0 in=1p", 1e-6)])
def test_noise_at_10_hz(spice, part, density):
    analysis = "noise v(out) vin lin 2 10 20\nsetplot noise1"
    assert spice("Vin in 0 dc 0 ac 1\n" + part, analysis, "inoise_spectrum[0]") == pytest.approx(density, rel=0.01)


def test_slew_rate(spice):
    circuit = "Vin in 0 pulse(-4 4 0 1n 1n 1 2)\n" + FOLLOWER + "slew=100k"
    assert spice(circuit, "tran 0.1u 50u", "vecmax(v(out)) + 4") == pytest.approx(5, rel=0.01)


def test_it_comes_back_from_overload_and_lead_off(spice):
    circuit = ("Vin p 0 sin(0 1 50)\nBlead p in i=v(p,in)*(time>0.5?1p:10m)\nRbias in 0 10meg\n"
               "X1 in 0 vcc vee a 0 generic_inamp gain=100\nX2 a n vcc vee out generic_opamp\nR1 n 0 1k\nR2 n out 9k")
    assert spice(circuit, "tran 1m 0.5", "vecmax(v(out))") == pytest.approx(4.98, abs=0.01)
    assert abs(spice(circuit, "tran 1m 1 0.6", "vecmax(abs(v(out)))")) < 0.02
