"""The simulator against ngspice, on netlists written from the schematics' parts and not from its equations."""

import json
import subprocess

import numpy as np
import pytest

from support.daemon import PATIENCE, ROOT, phasor

pytestmark = pytest.mark.heavy

# Codes 26 and 179; 1.3 V and 1.7 V are codes 1614 and 2110, on the calibration table.
ELECTRODES = "IMP:RE1 100 KOHM;RE2 700 KOHM;CE1:MODE VOLT;VOLT 1.3;:IMP:CE2:MODE VOLT;VOLT 1.7"
# The leakage is the table's 614 and 278 kOhm, less what a bridge at 100 Hz sees of a series resistance of 100 us / Ce.
PARTS = [(101622.5, 18.090e-9, 1.088e6), (699278.75, 74.862e-9, 1.532e6)]

AD8232 = (ROOT / "tests/firmware/ad8232.cir").read_text()

AMPLIFIER = {"input": {"resistance": 1e7, "capacitance": 2e-9, "bias": 2.45, "cmrr_db": 60},
             "stages": [{"gain": 50, "clip": [-2, 2]}, {"highpass": 0.5}, {"lowpass": 40, "q": 0.7071}, {"gain": 2}],
             "output": {"offset": 1.65, "clip": [0, 3.3]}}
AMPLIFIER_NETLIST = """
Rb1 in1 bias 10meg
Rb2 in2 bias 10meg
Ci1 in1 bias 2n
Ci2 in2 bias 2n
Vbias bias 0 2.45
Bia ia 0 V = max(-2, min(2, 50 * (V(in1,in2) + ((V(in1) + V(in2)) / 2 - 2.45) * 1e-3)))
Chp ia hp 1u
Rhp hp 0 318.31k
Ebuf buf 0 hp 0 1
Rlp buf l 5627.0
Llp l lp 15.8314
Clp lp 0 1u
Bout out 0 V = max(0, min(3.3, 1.65 + 2 * V(lp)))
"""


def ngspice(folder, sources, device, analysis, parasitics=False):
    netlist = f"board\n{sources}\n{device}\nRadc out adc 20\nCadc adc 0 47u\n"
    for n, sign, (ohms, farads, leakage) in zip("12", "+-", PARTS):
        netlist += f"Bs{n} s{n} 0 V = V(cm) {sign} V(diff) / 2\nRs{n} s{n} e{n} 120\nRe{n} e{n} f{n} {ohms}\n"
        if parasitics:
            netlist += (f"Cb{n} e{n} g{n} 1.1u\nRc{n} g{n} h{n} {100e-6 / farads}\nCe{n} h{n} f{n} {farads}\n"
                        f"Rl{n} g{n} f{n} {leakage}\n")
        else:
            netlist += f"Ce{n} e{n} f{n} {farads}\n"
        netlist += f"Bsw{n} f{n} in{n} I = V(f{n},in{n}) * V(closed{n}) * 100\n"
    netlist += ".options reltol=1e-5 method=gear\n"
    netlist += f".control\nset numdgt=12\n{analysis}\nwrdata out.txt v(adc)\nquit\n.endc\n.end\n"
    (folder / "board.cir").write_text(netlist)
    subprocess.run(["ngspice", "-b", "board.cir"], cwd=folder, check=True, capture_output=True, timeout=PATIENCE)
    return np.loadtxt(folder / "out.txt")


def ad8232_without_noise():
    device = json.loads((ROOT / "etc/devices/ad8232.json").read_text())
    del device["input"]["noise_density"]
    return device


def simulated_gain(tester, drive, hertz, amplitude):
    rate = 8000
    volts = tester.run(f"FUNC OFF;:ACQ:SRAT {rate};DEL 12;TIME 2;:{drive}:AMPL {amplitude};FREQ {hertz}")
    assert 0.05 < volts.min() and volts.max() < 3.25
    hold = np.exp(-1j * np.pi * hertz / rate)  # the DAC's, half a sample
    return phasor(volts, rate, hertz) / phasor(tester.stimulus(drive), rate, hertz) / hold


def spice_gains(folder, drive, netlist, **options):
    sources = (f"Vcm cm 0 2.5 AC {drive == 'CM':d}\nVdiff diff 0 0 AC {drive == 'DIFF':d}\n"
               "V1 closed1 0 1\nV2 closed2 0 1")
    return {round(hertz): complex(real, imaginary)
            for hertz, real, imaginary in ngspice(folder, sources, netlist, "ac lin 50 1 50", **options)}


@pytest.mark.parametrize("drive, amplitude", [("DIFF", 1e-3), ("CM", 0.02)])
@pytest.mark.parametrize("device, netlist", [(ad8232_without_noise(), AD8232), (AMPLIFIER, AMPLIFIER_NETLIST)],
                         ids=["ad8232", "amplifier"])
def test_gain_and_phase_with_unequal_electrodes(tester, tmp_path, device, netlist, drive, amplitude):
    expected = spice_gains(tmp_path, drive, netlist)
    tester.use_device(device)
    tester.do("SIM:PAR OFF;:" + ELECTRODES)
    for hertz in 1, 2, 5, 10, 20, 35, 50:
        error = abs(simulated_gain(tester, drive, hertz, amplitude) / expected[hertz] - 1)
        print(f"{hertz} Hz: {error:.4%}")
        assert error < 0.005


def test_the_leakage_and_dc_blocking_are_where_the_schematic_has_them(tester, tmp_path):
    with_them, without = (spice_gains(tmp_path, "CM", AMPLIFIER_NETLIST, parasitics=p)[2] for p in (True, False))
    tester.use_device(AMPLIFIER)
    tester.do(ELECTRODES)
    gain = simulated_gain(tester, "CM", 2, 0.02)
    assert abs(gain / with_them - 1) < 0.02 < 0.2 < abs(gain / without - 1)  # 2 % leaves room for the mismatch


@pytest.mark.parametrize("lead", [1, 2])
@pytest.mark.parametrize("name", ["amplifier", "ad8232"])
def test_a_lead_off_transient(tester, tmp_path, name, lead):
    device, netlist = (AMPLIFIER, AMPLIFIER_NETLIST) if name == "amplifier" else (ad8232_without_noise(), AD8232)
    if name == "ad8232":  # The netlist has neither the timers nor the integrator's rails, which 0.2 s does not reach.
        device["stages"][0]["servo"].update(fast_restore=None)
    sources = (f"Vcm cm 0 2.500007629\nVdiff diff 0 7.629n\nV{3 - lead} closed{3 - lead} 0 1\n"
               f"V{lead} closed{lead} 0 PWL(0 1 0.5 1 0.500001 0 0.7 0 0.700001 1)")
    time, expected = ngspice(tmp_path, sources, netlist, "tran 100u 4 0 50u").T
    assert time[-1] == pytest.approx(4)
    tester.use_device(device)
    volts = tester.run(f"SIM:PAR OFF;:{ELECTRODES};:FUNC OFF;:ACQ:TIME 4;"
                       f":SEQ:ADD 0.5,'LOFF {lead == 1:d},{lead == 2:d}';ADD 0.7,'LOFF 0,0'")
    error = np.abs(volts - np.interp(np.arange(4000) / 1000, time, expected)).max() / np.ptp(expected)
    print(f"{error:.4%} of a swing of {np.ptp(expected):.2f} V")
    assert np.ptp(expected) > 1.5 and error < 0.005
