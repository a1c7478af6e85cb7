"""ecgtester check on designs whose fault or figure a plain analysis would miss."""

import re
import subprocess

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, ROOT
from support.designs import row_of

MONITOR = (ROOT / "etc/devices/monitor.cir").read_text()
# A gain of 100 on the node a, with no corner below 1 MHz and a flat noise of 100 nV for each root of a hertz.
FLAT = """* flat
Vcc vcc 0 5
Vee vee 0 -5
Ra LA 0 20Meg
Rb RA 0 20Meg
X1 LA RA vcc vee a 0 generic_inamp gain=100 gbw=100Meg en=100n cin=0
"""
WHOLE = FLAT + "R1 a OUT 100\n"
# An ideal buffer of the common mode, and an integrating drive whose loop crosses over above 1 kHz.
DRIVEN = WHOLE + """Ep p 0 LA 0 1
En n 0 RA 0 1
R2 p mean 10k
R3 n mean 10k
E2 buffered 0 mean buffered 1e5
R4 buffered sum 10k
R5 sum drive 390k
C1 sum drive 2.2n
X2 0 sum vcc vee drive generic_opamp
R6 drive RL 390k
"""


def findings_of(report, kind):
    return [finding for finding in report["findings"] if finding["kind"] == kind]


def with_low_pass(hertz, damping):
    """An equal-valued Sallen-Key stage has the damping ratio (3 - gain) / 2. Its resistors' noise is negligible."""
    farads = 1 / (2 * np.pi * hertz * 1e3)
    return FLAT + (f"R1 a u 1k\nR2 u v 1k\nC1 u OUT {farads}\nC2 v 0 {farads}\nE2 OUT 0 v f 1e7\nR3 f 0 1k\n"
                   f"R4 f OUT {2e3 * (1 - damping)}\n")


@pytest.mark.parametrize("hertz, quality", [(150, 2), (150, 7), (150, 25), (158.5, 25), (150, 400), (1020, 100)])
def test_the_noise_near_a_resonance_is_that_on_paper(checked, hertz, quality):
    def gain(at):
        return 1 / np.hypot(1 - (at / hertz) ** 2, at / hertz / quality)

    band, step = np.linspace(0.1, 1000, 200_000, retstep=True)
    noise = 100e-9 * np.sqrt(step * np.sum(gain(band) ** 2)) / gain(10)
    _, report = checked(with_low_pass(hertz, 1 / (2 * quality)))
    assert row_of(report, "noise")["value"] == pytest.approx(noise, rel=0.01)


@pytest.mark.parametrize("card, nodes", [("R1 LA inp 22k", "INP,RA,OUT,RL"), ("R2 RA inn 22k", "LA,INN,OUT,RL")])
def test_a_netlist_with_one_arm_is_refused_with_a_command_that_keeps_that_arm(tmp_path, card, nodes):
    (tmp_path / "own.cir").write_text(MONITOR.replace(card, ""))
    done = subprocess.run([BIN / "ecgtester", "check", tmp_path / "own.cir"], capture_output=True, text=True,
                          timeout=PATIENCE)
    assert done.returncode == 2 and "is named like an electrode" in done.stderr and f"--nodes {nodes}" in done.stderr


@pytest.mark.parametrize("name", ["RLD", "DRL", "RL_OUT", "LEG"])
def test_a_drive_on_an_open_end_is_tested_as_if_that_were_called_rl(checked, name):
    _, usual = checked(DRIVEN)
    _, report = checked(DRIVEN.replace("drive RL ", f"drive {name} "))
    assert f"the right leg is taken to be the open end {name}" in report["printed"]
    assert row_of(report, "phase_margin")["value"] == pytest.approx(row_of(usual, "phase_margin")["value"])


def test_an_open_end_is_the_right_leg_by_its_name_alone(checked):
    assert "the right leg is taken to be the open end RLD" in checked(WHOLE + "R2 RLD 0 100k\n")[1]["printed"]


def test_a_drive_that_leads_to_no_electrode_is_a_wiring_error_unless_the_terminals_are_named(checked):
    cut = DRIVEN.replace("R6 drive RL 390k\n", "")
    _, report = checked(cut)
    assert "X2 inverts the electrodes' common mode" in findings_of(report, "wiring")[0]["text"]
    _, report = checked(cut, "--nodes", "LA,RA,OUT")
    assert not findings_of(report, "wiring") and "X2 inverts the electrodes' common mode" in report["printed"]


@pytest.mark.parametrize("more", [
    "X2 mean guard vcc vee guard generic_opamp\nR4 guard shield 100\n",
    "R4 mean sum 10k\nR5 sum foot 15k\nR6 LL 0 20Meg\nX2 LL sum vcc vee foot generic_opamp\nR7 foot aVF 100\n"],
    ids=["a shield's driver", "an augmented lead"])
def test_other_amplifiers_of_the_common_mode_are_no_right_leg_drives(checked, more):
    _, report = checked(WHOLE + "Ep p 0 LA 0 1\nEn n 0 RA 0 1\nR2 p mean 10k\nR3 n mean 10k\n" + more)
    assert not findings_of(report, "wiring") and "right leg is taken" not in report["printed"]


@pytest.mark.parametrize("farads", ["1n", "2.2n", "4.7n"])
def test_an_ideal_buffer_with_swapped_inputs_latches_inside_the_right_legs_loop(checked, farads):
    """All of its output comes back to its non-inverting input."""
    sound = DRIVEN.replace("2.2n", farads)
    assert row_of(checked(sound)[1], "stability")["result"] == "PASS"
    _, report = checked(sound.replace("0 mean buffered", "0 buffered mean"))
    assert findings_of(report, "latch")[0]["text"].startswith("E2 latches")


@pytest.mark.parametrize("output, volts, note", [("OUT", 3.8 / 100, "an input of X2 leaves its common-mode range"),
                                                 ("spare", 4.98 / 100, "saturates first")])
def test_the_input_range_ends_where_an_input_in_the_signals_path_leaves_its_range(checked, output, volts, note):
    """The inputs of an MCP601 must stay 1.2 V below its positive supply."""
    half = "R1 a b 10k\nR2 b 0 10k\nVtop top 0 3.1\nVlow low 0 -2.4\n"
    _, report = checked(FLAT + half + f"X2 b {output} top low {output} MCP601\n"
                        + ("" if output == "OUT" else "R3 a OUT 100\n"))
    row = row_of(report, "input_range")
    assert row["value"] == pytest.approx(volts, rel=0.03) and note in row["note"]


@pytest.mark.parametrize("damping", [-0.05, -0.1, -0.25, -0.5])
def test_an_oscillation_with_no_rails_has_the_frequency_on_paper(checked, damping):
    _, report = checked(with_low_pass(160, damping))
    text = findings_of(report, "oscillation")[0]["text"]
    assert float(re.match(r"E2 oscillates at about (\S+) Hz, and grows without limit", text)[1]) == pytest.approx(
        160 * np.sqrt(1 - damping ** 2), rel=0.02)


@pytest.mark.parametrize("ohms, errors", [(0.01, ["The supply VCC is shorted: it gives 500.0 A"]), (100, [])])
def test_a_shorted_supply_is_a_wiring_error(checked, ohms, errors):
    _, report = checked(WHOLE + f"R2 vcc 0 {ohms}\n")
    assert [finding["text"].split(" with no")[0] for finding in findings_of(report, "wiring")] == errors


def test_a_saturated_inverter_is_not_called_a_latch(checked):
    """X3's offset and bias current leave 72 uV x 28 = 2 mV, and X2's gain of -1000 asks for more than its 1.65 V."""
    code, report = checked("""* barely saturated
Vcc vcc 0 3.3
Vmid mid 0 1.65
R1 LA p 100k
R2 RA n 100k
R3 RL mid 390k
X1 p n vcc 0 a mid g1 g2 INA333
R4 g1 g2 2k
C1 a h 1u
R5 h mid 1Meg
X3 h f vcc 0 b OPA333
R6 f mid 1k
R7 f b 27k
R8 b i 10k
R9 i OUT 10Meg
X2 mid i vcc 0 OUT OPA333
""")
    assert code == 1 and not findings_of(report, "latch")
    assert findings_of(report, "wiring")[0]["text"].startswith("X2 is saturated with no signal")


def test_a_drive_with_no_gain_in_its_loop_gets_a_warning(checked):
    """Its gain is 1 Ohm over 10 kOhm."""
    _, report = checked(DRIVEN.replace("R5 sum drive 390k", "R5 sum drive 1"))
    assert "warning: X2 is wired to drive the right leg" in row_of(report, "phase_margin")["note"]


def test_the_offset_row_tells_of_a_servo_that_saturates_before_the_gain_is_lost(checked):
    """The servo takes up 4.98 V / 20 x (1 + 51 k / 20 M) behind the skin, and X1's own headroom as much again."""
    servo = "X2 0 i vcc vee r generic_opamp\nC1 i r 1u\nR2 a i 3Meg\n"
    _, report = checked(WHOLE.replace("a 0 generic_inamp gain=100", "a r generic_inamp gain=20") + servo)
    row = row_of(report, "offset_range")
    assert row["value"] == pytest.approx(2 * 4.98 / 20, rel=0.02)
    assert row["note"] == "X2 saturates first, at about 250 mV, but the gain holds beyond that"
