"""ecgtester check: stability, the small-signal rows, and the cause of a failure.

ECGTESTER_DESIGNS=300 draws that many designs, and ECGTESTER_FIRST_DESIGN=1000 other ones."""

import hashlib
import json
import os
import subprocess

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, ROOT, reference
from support.designs import as_netlist, check, row_of, sound_design, with_a_mistake, works_in_plain_ngspice
from support.netlists import IDEAL, connect

FIRST = int(os.environ.get("ECGTESTER_FIRST_DESIGN", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("ECGTESTER_DESIGNS", 12)))
MONITOR = (ROOT / "etc/devices/monitor.cir").read_text()
# Gain 10 x 20, from 1 / (2 pi x 1 uF x 500 k) = 0.318 Hz to 1 / (2 pi x 10 k x 100 nF) = 159 Hz.
PLAIN = """* plain
Vcc vcc 0 5
Vee vee 0 -5
Ra LA 0 20Meg
Rb RA 0 20Meg
X1 LA RA vcc vee a 0 generic_inamp gain=10 cmrr=90 en=100n cin=0 rin=1T
C1 a h 1u
R1 h 0 500k
X2 h f vcc vee b generic_opamp gbw=100Meg
R2 f 0 1k
R3 f b 19k
R4 b OUT 10k
C2 OUT 0 100n
"""


def findings_of(report, kind):
    return " ".join(finding["text"] for finding in report["findings"] if finding["kind"] == kind)


def test_the_values_are_those_on_paper(checked):
    code, report = checked(PLAIN)
    assert code == 0 and report["runs"] == [] and "calibration" not in report
    gain = 200 / np.hypot(1, 0.3183 / 10) / np.hypot(1, 10 / 159.15)
    skin = 620e3 / (1 + 20j * np.pi * 620e3 * 4.7e-9)
    noise = 100e-9 * np.sqrt(159.15 * np.arctan(1000 / 159.15))
    for method, value, share in [
            ("gain", gain, 0.002), ("low_corner", 0.3183, 0.01), ("high_corner", 160, 0.01), ("noise", noise, 0.02),
            ("cmrr", 90, 0.001), ("input_impedance", 20e6, 0.002), ("offset_range", 4.98 / 10, 0.01),
            ("impedance_loss", 100 * (1 - 1 / abs(1 + skin / 20e6)), 0.01), ("input_range", 4.98 / 200, 0.03)]:
        row = row_of(report, method)
        assert row["analysed"] and row["value"] == pytest.approx(value, rel=share), method
        assert f"{row['name']}: {row['value_text']}" in report["printed"]
    assert row_of(report, "offset_range")["note"] == "X1 saturates first"
    assert row_of(report, "input_range")["note"] == "X2 saturates first"
    assert {stage["name"]: round(stage["headroom"], 2) for stage in report["amplifiers"]} == {"X1": 4.98, "X2": 4.98}


def test_the_current_in_an_electrode_is_that_on_paper(checked):
    _, report = checked(PLAIN.replace("Rb RA 0", "Rb RA vcc"))
    assert row_of(report, "lead_current")["value"] == pytest.approx(5 / (40e6 + 102e3), rel=0.002)


def test_the_phase_margin_is_that_on_paper(checked):
    """With ideal parts, the loop is a gain of 100 with poles at 1 kHz and at 1 / (2 pi x 100 k x 200 pF)."""
    _, report = checked("* leg\nE1 OUT 0 LA RA 100\nE2 m 0 LA 0 -100\nR1 m k 1k\nC1 k 0 159.15n\nE3 d 0 k 0 1\n"
                        "R2 d RL 100k\n")
    hertz = np.logspace(3, 6, 10_000)
    margins = []
    for ohms, farads in (100, 0), (51e3, 47e-9), (620e3, 4.7e-9), (1e6, 1e-9):
        s = 2j * np.pi * hertz
        loop = 100 / (1 + 1j * hertz / 1e3) / (1 + s * 200e-12 * (100e3 + ohms / (1 + s * ohms * farads)))
        margins.append(180 + np.degrees(np.angle(loop[np.argmax(abs(loop) < 1)])))
    row = row_of(report, "phase_margin")
    assert row["value"] == pytest.approx(min(margins), abs=0.5) and row["result"] == "FAIL"


# An equal-valued Sallen-Key stage has the damping ratio (3 - gain) / 2.
@pytest.mark.parametrize("hertz", [0.02, 150, 5e3])
@pytest.mark.parametrize("damping", [-0.2, -0.005, 0.005])
def test_a_filter_oscillates_just_if_its_damping_is_negative(checked, hertz, damping):
    farads = 1 / (2 * np.pi * hertz * 100e3)
    code, report = checked(PLAIN + f"R5 b u 100k\nR6 u v 100k\nC5 u w {farads}\nC6 v 0 {farads}\n"
                           + "X3 v g vcc vee w generic_opamp gbw=100Meg cin=0\nR7 g 0 10k\n"
                           + f"R8 g w {2e4 * (1 - damping)}\n")
    assert row_of(report, "stability")["value"] == (damping > 0) and code == (damping < 0)
    assert ("X3" in findings_of(report, "oscillation")) == (damping < 0)


@pytest.mark.parametrize("suite", ["design", "quick", "wearable", "monitor"])
@pytest.mark.parametrize("before, after, amplifier", [("X4 0 sum", "X4 sum 0", "X4"), ("X1 inp fp", "X1 fp inp", "X1")])
def test_every_suite_fails_a_design_that_latches(checked, suite, before, after, amplifier):
    code, report = checked(MONITOR.replace(before, after), "--suite", suite, command="grade")
    assert code == 1 and findings_of(report, "latch").startswith(f"{amplifier} latches")
    assert row_of(report, "impedance_loss")["result"] == "FAIL" and report["runs"] == []


def test_a_slow_servo_of_the_wrong_sign_latches(checked):
    servo = PLAIN.replace("a 0 generic_inamp", "a r generic_inamp") + "X3 0 i vcc vee r generic_opamp\nC5 i r 1u\n"
    assert checked(servo + "R5 a i 3Meg\n")[0] == 0
    code, report = checked(servo + "Einvert z 0 0 a 1\nR5 z i 3Meg\n")
    assert code == 1 and findings_of(report, "latch")


@pytest.mark.parametrize("comparator", ["Vlevel level 0 1\nX3 LA level vcc vee off generic_opamp\n",
                                        "X3 level OUT vcc vee off generic_opamp\nR6 off level 1Meg\nR7 level 0 10k\n"])
def test_a_comparator_that_only_listens_is_no_flaw(checked, comparator):
    assert checked(PLAIN + comparator + "R5 off 0 100k\n")[0] == 0


def test_a_loop_that_only_dry_electrodes_make_unstable_fails(checked):
    """Guards that are driven at a gain of 20 make -19 x 220 pF at each input, which outweighs 1 nF
    of skin but not 47 nF."""
    code, report = checked(PLAIN + "C5 a LA 220p\nEinvert z 0 0 a 1\nC6 z RA 220p\n")
    assert code == 1 and "on dry electrodes" in report["findings"][0]["text"]


def test_a_supply_beyond_the_parts_rating_is_a_wiring_error(checked):
    code, report = checked(PLAIN.replace("generic_opamp gbw=100Meg", "OPA333"))
    assert code == 1 and "X2 has 10 V between its supplies" in findings_of(report, "wiring")


@pytest.mark.parametrize("volts, code", [(1, 1), (1.5, 0)])
def test_a_supply_below_the_parts_rating_is_a_wiring_error(checked, volts, code):
    got, report = checked(PLAIN.replace("vcc vee b generic_opamp gbw=100Meg", "up down b OPA335")
                          .replace("R3 f b 19k", "R3 f b 9k") + f"Vup up 0 {volts + 0.2}\nVdown down 0 -1.2\n")
    assert got == code and ("needs at least 2.7 V" in findings_of(report, "wiring")) == bool(code)


def test_inputs_beyond_a_supply_are_told_as_such(checked):
    _, report = checked(PLAIN.replace("X2 h f vcc", "X2 h f low") + "Vlow low 0 -1\n")
    assert "outside its supplies of -5.00 to -1.00 V" in findings_of(report, "wiring")


@pytest.mark.parametrize("clamp, latches", [("D1 b k clamp\nD2 h k clamp\n", True),
                                            ("D1 b k clamp\nD2 f k clamp\n", False)])
def test_a_clamp_to_the_wrong_input_latches_after_an_overload(checked, clamp, latches):
    code, report = checked(PLAIN + clamp + ".model clamp d(bv=2.7)\n")
    assert code == latches and ("latches after an overload" in findings_of(report, "latch")) == latches
    assert ("It shows at X2" in findings_of(report, "latch")) == latches


def test_a_latch_before_a_high_pass_is_found_although_the_output_comes_back(checked):
    code, report = checked(PLAIN.replace("R4 b OUT", "C3 b c 10u\nR5 c 0 1Meg\nR4 c OUT")
                           + "D1 b k clamp\nD2 h k clamp\n.model clamp d(bv=2.7)\n")
    assert code == 1 and "no longer follows the input" in findings_of(report, "latch")


def test_a_slow_recovery_from_an_overload_is_no_latch(checked):
    assert checked(PLAIN.replace("C1 a h 1u", "C1 a h 10m"))[0] == 0


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("name, amplifier", [
    ("E2", "E2 b 0 {} {} 2e5"), ("E2", "E2 b 0 TABLE {{V({},{})}} = (-1m,-4) (1m,4)"),
    ("B2", "B2 b 0 V=4*tanh(3e4*V({},{}))"), ("G2", "G2 0 b {} {} 1k\nRout b 0 100"),
    ("X2.E1", "X2 {} {} b own\n.subckt own one two three\nE1 three 0 one two 1Meg\n.ends")])
def test_an_ideal_op_amp_latches_just_if_its_inputs_are_swapped(checked, name, amplifier, swapped):
    code, report = checked(PLAIN.replace("X2 h f vcc vee b generic_opamp gbw=100Meg",
                                         amplifier.format(*("fh" if swapped else "hf"))))
    assert code == swapped and findings_of(report, "latch").startswith(f"{name} latches") == swapped


@pytest.mark.parametrize("inputs, code", [("0 sum", 0), ("sum 0", 1)])
def test_an_ideal_right_leg_drive_latches_if_its_inputs_are_swapped(checked, inputs, code):
    _, report = checked(MONITOR.replace("X4 0 sum vcc vee drive generic_opamp", f"E4 drive 0 {inputs} 1e6"))
    assert row_of(report, "stability")["value"] == 1 - code


@pytest.mark.parametrize("more", [
    "E3 r 0 0 i 1e6\nC5 i r 1u\nR5 a i 3Meg\n",
    "Vr r 0 0\nB3 off 0 V=5*tanh(100*V(level))\nR6 off level 100k\nR7 level 0 10k\n"], ids=["servo", "comparator"])
def test_an_ideal_servo_or_a_comparator_that_only_listens_is_no_latch(checked, more):
    assert checked(PLAIN.replace("a 0 generic_inamp", "a r generic_inamp") + more)[0] == 0


def test_a_latch_with_no_rails_is_told_without_its_volts(checked):
    _, report = checked(PLAIN.replace("h f vcc vee b generic_opamp gbw=100Meg", "h f b opamp Aol=100k"))
    assert "to beyond any supply" in findings_of(report, "latch")


def with_sallen_key(hertz, quality):
    """The Q of an equal-valued Sallen-Key stage is 1 / (3 - gain). With a negative one it oscillates."""
    farads = 1 / (2 * np.pi * hertz * 10e3)
    return (PLAIN.replace("R4 b OUT", "R4 w OUT") + f"R5 b u 10k\nR6 u v 10k\nC5 u w {farads}\n"
            + f"C6 v 0 {farads}\nE3 w 0 v 0 {3 - 1 / quality}\n")


@pytest.mark.parametrize("hertz, quality, words", [(3e3, -2000, "at 3 kHz, and that grows by 0.16 %"),
                                                   (0.3, -200, "at 0.3 Hz, and that grows by 1.6 %"),
                                                   (90, -1e5, "at 90 Hz, and that grows by 0.0031 %")])
def test_a_standard_fails_an_oscillation_however_slowly_it_grows(checked, hertz, quality, words):
    """The amplitude grows by exp(pi / Q) in each period."""
    code, report = checked(with_sallen_key(hertz, quality), "--suite", "monitor")
    assert code == 1 and words in findings_of(report, "oscillation") and report["runs"] == []


@pytest.mark.parametrize("hertz, quality", [(90, 5), (90, 20), (90, 200), (3e3, 200), (3e3, 2000)])
def test_the_sharpest_resonance_is_that_on_paper(checked, hertz, quality):
    code, report = checked(with_sallen_key(hertz, quality))
    row = row_of(report, "resonance")
    assert (row["result"] == "PASS") == (quality < 30) and (code == 0 or row["result"] == "FAIL")
    assert row_of(report, "stability")["result"] == "PASS"
    assert row["value"] == pytest.approx(max(quality, 10), rel=0.02) and bool(row["bound"]) == (quality < 10)


def test_a_filter_against_radio_may_ring(checked):
    """Its Q is 100, at 50 kHz."""
    assert checked(PLAIN.replace("R4 b OUT 10k", "E3 c 0 b 0 1\nR4 c d 0.316\nL1 d OUT 100u"))[0] == 0


def test_the_offset_range_ends_where_an_input_leaves_its_common_mode_range(checked):
    """The inputs of an AD620 must stay 1.9 V above its negative supply, and each takes half of the offset."""
    _, report = checked(PLAIN.replace("X1 LA RA vcc vee a 0 generic_inamp gain=10 cmrr=90 en=100n cin=0 rin=1T",
                                      "X1 LA RA vcc low a 0 g1 g2 AD620\nRg g1 g2 49.4k\nVlow low 0 -2.02"),
                        "--body", 0)
    row = row_of(report, "offset_range")
    assert row["value"] == pytest.approx(0.24, rel=0.02) and "X1 leaves its common-mode range" in row["note"]


def test_a_right_leg_that_leads_nowhere_is_a_wiring_error(checked):
    code, report = checked(PLAIN + "R5 drive RL 100k\n")
    assert code == 1 and "The right leg, RL, leads to no amplifier" in findings_of(report, "wiring")
    assert "DRIVE is on one end of R5 and on no other part" in report["printed"]
    code, report = checked(PLAIN + "R5 0 RL 100k\n")
    assert code == 0 and "not driven" in row_of(report, "phase_margin")["note"]


def test_a_drive_that_senses_nothing_is_a_wiring_error(checked):
    code, report = checked(MONITOR.replace("R6 op sum", "R6 op mean").replace("R11 on sum", "R11 on mean"))
    assert code == 1 and "X4 drives the right leg, but nothing" in findings_of(report, "wiring")
    for buffer in "X3 0 d vcc vee d generic_opamp", "X3 0 g vcc vee d generic_opamp\nR6 g d 10k\nR7 g 0 10k":
        assert checked(PLAIN + buffer + "\nR5 d RL 100k\n")[0] == 0


@pytest.mark.parametrize("celsius", [-273.15, 27])
def test_a_resistor_has_no_noise_if_its_model_is_at_absolute_zero(checked, celsius):
    """By Johnson's formula. PSpice's T_ABS is how makers silence the resistors inside their models."""
    _, report = checked(PLAIN.replace("X1 LA RA", "X1 in RA").replace("Ra LA 0", "Ra in 0")
                        + f"R5 LA in own 200k\n.model own RES(T_ABS={celsius})\n")
    density = np.hypot(100e-9, np.sqrt(4 * 1.380649e-23 * (celsius + 273.15) * 200e3))
    assert row_of(report, "noise")["value"] == pytest.approx(density * np.sqrt(159.15 * np.arctan(1000 / 159.15)),
                                                             rel=0.02)


def test_a_yield_tells_once_of_units_that_give_no_reading(tmp_path):
    (tmp_path / "own.cir").write_text(MONITOR.replace("X1 inp fp", "X1 fp inp"))
    done = subprocess.run([BIN / "ecgtester", "check", tmp_path / "own.cir", "--units", "2", "--tolerance", "R=1%"],
                          capture_output=True, text=True, timeout=PATIENCE)
    failures = [line for line in done.stdout.splitlines() if line.startswith("FAIL")]
    assert failures[0] == "FAIL     Stability: 0 passed, 2 failed; should be stable"
    assert len(failures) <= 3 and failures[-1].endswith("more tests: the same units gave no reading")


def test_a_yield_names_the_suite_that_was_asked_for(checked):
    _, report = checked(PLAIN, "--units", 1, "--tolerance", "R=1%")
    assert report["suite_sha256"] == hashlib.sha256((ROOT / "etc/suites/design.json").read_bytes()).hexdigest()


def test_a_design_with_a_clock_is_played_and_not_analysed(checked, tmp_path):
    """The switch is closed for half of the time, but not at the operating point."""
    (tmp_path / "gain.json").write_text(json.dumps(
        {"small_signal": "on_any_board", "tests": [{"method": "stability", "min": 1}, {"method": "gain", "min": 0},
                                                   {"method": "offset_range", "min": 0}]}))
    _, report = checked(IDEAL + "Vclock clock 0 PULSE(0 1 10m 1m 1m 10m 20m)\nS1 ref y clock 0 switch\nR3 y 0 1k\n"
                        ".model switch sw(vt=0.5)\n", "--suite", tmp_path / "gain.json")
    stability, gain, offset = report["tests"]
    assert stability["result"] == "PASS" and gain["runs"] and "has a clock" in offset["note"]


def test_a_failing_row_names_its_parts_even_within_a_subcircuit(checked):
    netlist = PLAIN.replace("C1 a h 1u\nR1 h 0 500k", "Xhigh a h coupling") + (
        ".subckt coupling x y\nC1 x y 100n\nR1 y 0 500k\n.ends\n")
    parts = row_of(checked(netlist)[1], "low_corner")["parts"]
    assert [part["name"] for part in parts] == ["Xhigh.C1", "Xhigh.R1"]
    assert all(-1 < part["per_percent"] < -0.75 for part in parts)


def test_a_stalled_loop_keeps_the_readings_that_it_has_played(checked):
    """The node `age` follows the time since the run began, and the node x has no solution from 26.7 s on."""
    ageing = ("Bage 0 age I=abs(v(a)) > 1m || v(age) > 10u ? 1u : 0\nCage age 0 1u\nRage age 0 1T\n"
              "B1 x 0 V=v(age) > 26.7 ? 1 - u(v(x) - 0.5) : 0\nR9 x 0 1k\n")
    code, report = checked(PLAIN + ageing, "--suite", "quick", command="grade")
    assert code == 3 and row_of(report, "integrity")["result"] == "NOT RUN"
    assert row_of(report, "gain")["value"] == pytest.approx(199.5, rel=0.01)
    assert row_of(report, "low_corner")["result"] == "PASS"


def test_what_only_a_netlist_can_answer_is_not_run_for_another_device(tester):
    tester.upload("own.json", json.dumps({"tests": [{"method": "stability", "min": 1}]}))
    assert tester.ask('SUIT:RUN "own";*WAI;:SUIT:VERD?') == "INC"
    connect(tester, IDEAL)
    assert tester.ask('SUIT:RUN "own";*WAI;:SUIT:VERD?') == "PASS"


@pytest.mark.heavy
@pytest.mark.parametrize("seed", SEEDS)
def test_a_sound_design_passes_and_one_that_no_longer_works_does_not(checked, tmp_path, seed):
    cards, gain = sound_design(seed)
    code, report = checked(as_netlist(cards), "--nominal-gain", gain)
    assert works_in_plain_ngspice(tmp_path, cards, gain) and code == 0, report["printed"]
    faulty, mistake = with_a_mistake(cards, seed)
    (tmp_path / "own.cir").write_text(as_netlist(faulty))
    done = subprocess.run([BIN / "ecgtester", "check", tmp_path / "own.cir", "--nominal-gain", str(gain)],
                          capture_output=True, text=True)
    assert done.returncode != 0 or works_in_plain_ngspice(tmp_path, faulty, gain), mistake + "\n" + done.stdout


@pytest.mark.heavy
@pytest.mark.parametrize("seed", SEEDS[:max(2, len(SEEDS) // 20)])
def test_the_analysed_rows_agree_with_the_played_ones(checked, tmp_path, seed):
    tests = [{"name": name, "method": method, "min": -1e20, **keys} for name, (method, keys) in {
        "gain": ("gain", {}), "low": ("low_corner", {}), "high": ("high_corner", {}), "polarity": ("polarity", {}),
        "response": ("response", {"hertz": 40}), "rms": ("noise", {"statistic": "rms", "skin": True}),
        "peaks": ("noise", {}), "cmrr": ("cmrr", {"hertz": 50, "stiff": True, "imbalanced": True}),
        "impedance": ("input_impedance", {}), "loss": ("impedance_loss", {"hertz": 40})}.items()]
    reports = []
    for where in "never", "on_any_board":
        (tmp_path / "rows.json").write_text(json.dumps({"small_signal": where, "tests": tests}))
        reports.append(checked(as_netlist(sound_design(seed)[0]), "--suite", tmp_path / "rows.json")[1]["tests"])
    for played, analysed in zip(*reports):
        assert played["runs"] and not analysed["runs"]
        if played["bound"]:
            assert (analysed["value"] > played["value"]) == (played["bound"] == "at_least"), played["name"]
        else:
            doubt = np.hypot(played["uncertainty"] or 0, analysed["uncertainty"] or 0)
            assert analysed["value"] == pytest.approx(played["value"], abs=doubt), played["name"]


@pytest.mark.parametrize("name, code, words", [
    ("good", 0, "328.1"), ("notch", 0, "PASS     High corner"), ("rld-latches", 1, "X5 latches"),
    ("swapped-opamp-inputs", 1, "X2 latches"), ("rld-oscillates", 1, "X5 oscillates at about 2"),
    ("wide-notch", 1, "High corner: 17.0"), ("dc-coupled-gain-500", 1, "limit ≥ 300 mV; X1 saturates first"),
    ("clips-an-ecg", 1, "FAIL     Input range: 20"), ("rld-not-credited", 0, "128.4"), ("half-gain", 0, "199.2"),
    ("body-at-mid-supply", 0, "199.2"), ("reversed-supplies", 1, "X3 has its supplies reversed"),
    ("resistor-in-nanoohms", 1, "R6"), ("ac-coupled-no-bias", 1, "no DC path"),
    ("single-supply-body-at-ground", 1, "above its negative rail"), ("differential-output", 0, "Gain at 10 Hz: 11.0"),
    ("series-test-source", 0, "a short"), ("mismatched-filters", 1, "C1 against C2")])
def test_the_reference_cases(name, code, words):
    got, report = check(reference("cases/designs") / f"{name}.cir")
    assert got == code and words in report["printed"], report["printed"]


@pytest.mark.heavy
def test_quick_credits_a_right_leg_drive(checked):
    poor = MONITOR.replace("R8 dp 0 10k", "R8 dp 0 10.5k")
    code, report = checked(poor, "--suite", "quick", command="grade")
    assert code == 0 and "stiff source gives 5" in row_of(report, "cmrr")["note"]


@pytest.mark.heavy
def test_wearable_fails_a_netlist_that_an_electrode_offset_saturates(checked, tmp_path):
    suite = json.loads((ROOT / "etc/suites/wearable.json").read_text())
    (tmp_path / "row.json").write_text(json.dumps(
        {"tests": [test for test in suite["tests"] if test["method"] == "offset_range"]}))
    for gain, code in (10, 0), (500, 1):
        assert checked(PLAIN.replace("gain=10", f"gain={gain}"), "--suite", tmp_path / "row.json")[0] == code


def test_the_page_has_three_plots_and_no_calibration(checked, tmp_path):
    checked(PLAIN, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page.count("<svg") == 3 and "Amplifiers" in page and "dac_reference" not in page


def test_compare_shows_what_changed(checked, tmp_path):
    def compare(*arguments):
        return subprocess.run([BIN / "ecgtester", "compare", *arguments], cwd=tmp_path, capture_output=True, text=True)

    checked(PLAIN.replace("C1 a h 1u", "C1 a h 100n"), "-o", tmp_path / "<a>.json")
    checked(PLAIN, "-o", tmp_path / "b.json")
    changes = json.loads(compare("<a>.json", "b.json", "--json").stdout)
    changed = {test["name"]: test for test in changes["tests"] if test["changed"]}
    assert [changed["Low corner"][side]["result"] for side in ("before", "after")] == ["FAIL", "PASS"]
    assert "Stability" not in changed and [part["name"] for part in changes["parts"]] == ["C1"]
    assert "CHANGED  Low corner" in compare("<a>.json", "b.json", "-o", "c.html").stdout
    assert "<a>" not in (tmp_path / "c.html").read_text()
    refused = compare("own.cir", "b.json")
    assert refused.returncode == 2 and "own.cir is not the JSON report" in refused.stderr


def test_compare_takes_the_ids_of_logged_reports(daemon, tester):
    tester.upload("own.json", json.dumps({"small_signal": "on_any_board", "tests": [{"method": "gain", "min": 60}]}))
    for gain in "100", "50":
        connect(tester, IDEAL.replace("RA 100", f"RA {gain}"), f"{gain}.cir")
        tester.ask('SUIT:RUN "own";*OPC?')
    printed = subprocess.check_output([BIN / "ecgtester", "--port", str(daemon.port), "compare", "1", "2"], text=True)
    assert "-50.0 %" in printed and "report 2 (simulated): FAIL" in printed


@pytest.mark.heavy
def test_a_suite_gives_the_same_report_on_one_core_as_on_all(tmp_path):
    (tmp_path / "own.json").write_text(json.dumps({"small_signal": "on_reference_board", "bode": {}, "tests": [
        {"method": "gain_error", "min": -5, "max": 5},
        {"method": "low_corner", "max": 0.1}, {"method": "recovery", "after": "step", "max": 9}]}))
    reports = [json.loads(subprocess.run([*cores, BIN / "ecgtester", "grade", "monitor.cir", "--suite", "own.json",
                                          "--json"], cwd=tmp_path, capture_output=True).stdout)
               for cores in ([], ["taskset", "-c", str(min(os.sched_getaffinity(0)))])]
    shared, alone = ([[row[key] for key in ("name", "value", "result", "note")] for row in report["tests"]]
                     for report in reports)
    assert shared == alone and [row[2] for row in shared] == ["PASS", "FAIL", "PASS"]
    for key in "verdict", "state", "suite", "suite_sha256", "inputs", "plots":
        assert reports[0][key] == reports[1][key]
