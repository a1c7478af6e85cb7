"""The bare Due's twin against ngspice, on a netlist of the five resistors and the capacitor themselves."""

import subprocess

import numpy as np
import pytest

from support.daemon import PATIENCE, phasor
from support.netlists import connect

pytestmark = pytest.mark.heavy

RATE = 16000
NETWORK = """
R1 dac0 LA 39k
R2 LA RL 100
R3 RL RA 100
R4 RA dac1 39k
R5 OUT a1 10k
C1 a1 0 47n
"""

# Its inputs load both of the network's sources, and its output is loaded by the filter. The common mode leaks in.
DEVICE = {"input": {"resistance": 1e5, "capacitance": 10e-9, "differential_resistance": 2e3, "bias": 1.65,
                    "cmrr_db": 40},
          "stages": [{"lowpass": 200, "gain": 250}], "output": {"offset": 1.65, "resistance": 5e3}}
DEVICE_NETLIST = """
Vref ref 0 1.65
Rb1 LA ref 100k
Rb2 RA ref 100k
Cb1 LA ref 10n
Cb2 RA ref 10n
Rd LA RA 2k
Bamp amp 0 V = 1.65 + 250 * (V(LA,RA) + 0.01 * (V(LA,ref) + V(RA,ref)) / 2)
Rlp amp lp 795.775
Clp lp 0 1u
Ebuf buf 0 lp 0 1
Rout buf OUT 5k
"""
RIGHT_LEG = "Eleg leg ref ref LA 2\nRleg leg RL 100k\n"


def spice_gains(folder, device, dac0, dac1):
    (folder / "bare.cir").write_text(
        f"bare\nV0 dac0 0 0 AC {dac0}\nV1 dac1 0 0 AC {dac1}\n{NETWORK}{device}"
        ".control\nset numdgt=12\nac lin 200 1 200\nwrdata out.txt v(a1)\nquit\n.endc\n.end\n")
    subprocess.run(["ngspice", "-b", "bare.cir"], cwd=folder, check=True, capture_output=True, timeout=PATIENCE)
    return {round(hertz): complex(real, imaginary) for hertz, real, imaginary in np.loadtxt(folder / "out.txt")}


# The differential signal is 200 parts in 78200 of the DACs' difference.
@pytest.mark.parametrize("drive, amplitude, dacs", [("DIFF", 5e-3, (195.5, -195.5)), ("CM", 0.5, (1, 1))])
@pytest.mark.parametrize("solver", ["built-in", "netlist"])
def test_gain_and_phase_into_a_heavy_load(tester, tmp_path, solver, drive, amplitude, dacs):
    device = DEVICE_NETLIST + (RIGHT_LEG if solver == "netlist" else "")
    expected = spice_gains(tmp_path, device, *dacs)
    tester.do(f"SIM:ANAL BARE;PAR OFF;:FUNC OFF;:ACQ:SRAT {RATE};DEL 0.05;TIME 0.2")
    if solver == "netlist":
        connect(tester, "* device" + device)
    else:
        tester.use_device(DEVICE)
    for hertz in 5, 50, 200:
        volts = tester.run(f"{drive}:AMPL {amplitude};FREQ {hertz}")
        hold = np.exp(-1j * np.pi * hertz / RATE)  # the DACs', half a sample
        gain = phasor(volts, RATE, hertz) / phasor(tester.stimulus(drive), RATE, hertz) / hold
        print(f"{hertz} Hz: {abs(gain / expected[hertz] - 1):.4%}")
        assert abs(gain / expected[hertz] - 1) < 0.005
