"""A netlist with several electrodes and outputs."""
import json
import subprocess

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, ROOT, phasor
from support.designs import check, row_of
from support.twelve_leads import LADDER, alone

THREE_LEAD = (ROOT / "etc/devices/three-lead.cir").read_text()
OUTPUTS = {"I": "OUT_I", "II": "OUT_II", "V1": "OUT_V1"}
RENAMED = THREE_LEAD.replace("OUT_II", "second").replace("OUT_I", "first").replace("OUT_V1", "third")


def in_plain_ngspice(folder, potentials, hertz):
    """The complex gain of each output, with ideal sources on the electrodes."""
    sources = "".join(f"Ve{node} {node} 0 0 AC {potentials.get(site, 0)}\n"
                      for site, node in {"RA": "RA", "LA": "LA", "LL": "LL", "V1": "C1"}.items())
    (folder / "plain.cir").write_text(
        f"{THREE_LEAD.replace('.end' + chr(10), '')}\n.include {ROOT}/etc/spice/generic.lib\n{sources}Rleg RL 0 1G\n"
        f".control\nset numdgt=12\nac lin 1 {hertz} {hertz}\nwrdata out.txt {' '.join(OUTPUTS.values())}\nquit\n"
        ".endc\n.end\n")
    subprocess.run(["ngspice", "-b", "plain.cir"], cwd=folder, check=True, capture_output=True, timeout=PATIENCE)
    columns = np.loadtxt(folder / "out.txt").reshape(-1, 3)
    return dict(zip(OUTPUTS, columns[:, 1] + 1j * columns[:, 2]))


@pytest.mark.parametrize("wiring, potentials", [("ladder", LADDER), ("ll", alone("LL")), ("v1", alone("V1"))])
def test_every_played_lead_agrees_with_plain_ngspice(tester, tmp_path, wiring, potentials):
    tester.do(f'SIM:ANAL REF;PAR OFF;DUT "three-lead.cir";:ROUT:WIR "{wiring}"')
    tester.do("IMP:RE1 MIN;RE2 MIN;:FUNC SIN;:FREQ 5;:ACQ:TIME 1;DEL 3")
    for lead, gain in in_plain_ngspice(tmp_path, potentials, 5).items():
        volts = tester.array(f'FETC:CHAN "{lead}";:INIT;*WAI;:FETC:WAV?')
        assert abs(phasor(volts, 1000, 5)) == pytest.approx(abs(gain) * 1e-3, rel=0.005, abs=2e-4), lead


def test_every_analysed_lead_agrees_with_plain_ngspice(tmp_path):
    code, report = check("three-lead.cir")
    assert code == 0 and report["channels"] == list(OUTPUTS)
    gains = [row for row in report["tests"] if row["method"] == "gain"]
    assert {row["channel"] for row in gains} == set(OUTPUTS)
    for lead, electrode in {"I": "LA", "II": "LL", "V1": "V1"}.items():
        expected = abs(in_plain_ngspice(tmp_path, alone(electrode), 10)[lead])
        assert [row["value"] for row in gains if row["channel"] == lead][0] == pytest.approx(expected, rel=0.002)


def test_a_wrong_resistor_in_the_wilson_terminal_fails_the_lead_weights(checked):
    code, report = checked(THREE_LEAD.replace("Rw2 left_arm mean 10k", "Rw2 left_arm mean 15k"))
    failed = [row["method"] for row in report["tests"] if row["result"] != "PASS"]
    assert code == 1 and failed == ["lead_weights"]
    # The left arm's weight falls from 1/3 to 1/4.
    assert row_of(report, "lead_weights")["value"] == pytest.approx(25, abs=0.5)
    assert "V1" in row_of(report, "lead_weights")["note"]


def test_a_lead_that_latches_fails_the_design_although_the_first_lead_is_sound(checked):
    swapped = "Xii left_leg right_arm mid vcc vee lead\nXlast f mid vcc vee OUT_II generic_opamp\nRf f OUT_II 10k"
    code, report = checked(THREE_LEAD.replace("Xii left_leg right_arm OUT_II vcc vee lead", swapped))
    assert code == 1 and any(f["kind"] == "latch" and "Xlast" in f["text"] for f in report["findings"])


def test_crossed_wires_inside_a_design_are_named(checked):
    code, report = checked(THREE_LEAD, "--nodes", "RA=LA,LA=RA,I=OUT_I,II=OUT_II,V1=OUT_V1")
    swaps = [finding["text"] for finding in report["findings"] if finding["kind"] == "swap"]
    assert code == 1 and len(swaps) == 1 and "RA" in swaps[0] and "LA" in swaps[0]


@pytest.mark.parametrize("nodes", ["RA=ra,LA=la,LL=ll,RL=rl,C1=c1,I=first,II=second,V1=third",
                                   "r=RA,l=LA,V1=C1,I=first,II=second,V1=third"])
def test_the_terminals_may_have_any_names(checked, nodes):
    code, report = checked(RENAMED, "--nodes", nodes)
    assert code == 0 and report["channels"] == list(OUTPUTS)


def test_a_device_file_names_them_too(tester):
    tester.upload("own.cir", RENAMED)
    tester.upload("own.json", json.dumps({"netlist": "own.cir", "nodes": {"II": "second", "V1": "third"},
                                          "digital_output": {"sample_rate": 500, "volts_per_count": 1e-6}}))
    tester.do('SIM:ANAL REF;DUT "own.json";:ROUT:WIR "v1";:FUNC SIN;:ACQ:TIME 1;:INIT;*WAI')
    assert np.ptp(tester.array('FETC:CHAN "V1";:FETC:WAV?')) > 0.6
    assert np.ptp(tester.array('FETC:CHAN "II";:FETC:WAV?')) < 0.01


def test_one_lead_of_it_is_graded_with_a_word_on_the_rest(checked):
    _, report = checked(THREE_LEAD, "--nodes", "LA,RA,OUT_I,RL")
    assert "Only one lead is tested" in report["printed"]


@pytest.mark.parametrize("nodes, cause", [("RA=ra,LA=la", "no output"), ("I=first,X7=second", "'X7' is neither"),
                                          ("I=first,II=nowhere", "no node nowhere"), ("I=first,II=first", "different"),
                                          ("I=first,V2=third", "electrode C2"), ("I=first,i=second", "two channels")])
def test_wrong_terminals_are_refused_with_the_cause(tmp_path, nodes, cause):
    (tmp_path / "own.cir").write_text(RENAMED)
    done = subprocess.run([BIN / "ecgtester", "check", tmp_path / "own.cir", "--nodes", nodes], capture_output=True,
                          text=True, timeout=PATIENCE)
    assert done.returncode == 2 and cause in done.stderr


def test_an_output_with_a_slip_in_its_name_is_not_passed_over(tmp_path):
    (tmp_path / "own.cir").write_text(THREE_LEAD.replace("OUT_V1", "OUT_C1"))
    done = subprocess.run([BIN / "ecgtester", "check", tmp_path / "own.cir"], capture_output=True, text=True,
                          timeout=PATIENCE)
    assert done.returncode == 2 and "OUT_C1 is named like an output" in done.stderr
