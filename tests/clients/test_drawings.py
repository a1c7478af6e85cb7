"""Drawings as designs: check, netlist and upload, and the stand-ins as plain ngspice runs them."""

import json
import re
import shlex
import shutil
import subprocess

import pytest

from support.daemon import BIN, PATIENCE, ROOT

CATALOGUE = json.loads(re.sub(r"^\s*//.*", "", (ROOT / "etc/spice/stand-ins.json").read_text(), flags=re.M))


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "tests/drawings", tmp_path, dirs_exist_ok=True)
    return tmp_path


def run(folder, *arguments):
    return subprocess.run([BIN / "ecgtester", *arguments], cwd=folder, text=True, capture_output=True, timeout=PATIENCE)


def rows(folder, *arguments):
    """The values of check's report by the rows' names, and all of its text."""
    done = run(folder, *arguments, "-o", "report.json")
    assert done.returncode in (0, 1, 3), done.stderr
    text = (folder / "report.json").read_text()
    return {row["name"]: row.get("value") for row in json.loads(text)["tests"]}, text


def in_plain_ngspice(folder, design, bench, commands):
    """What the commands print, on the netlist of the design with these cards added."""
    printed = run(folder, "netlist", *design)
    assert printed.returncode == 0, printed.stderr
    (folder / "plain.cir").write_text(
        printed.stdout.replace(".op\n.end\n", f"{bench}\n.control\n{commands}\nquit\n.endc\n.end\n"))
    said = subprocess.run(["ngspice", "-b", "plain.cir"], cwd=folder, text=True, capture_output=True, timeout=PATIENCE)
    return [float(value) for value in re.findall(r"^\S+ += +(\S+)", said.stdout, re.M)]


# Each gain is worked out from the drawing's resistors.
@pytest.mark.parametrize("design, gain", [
    ("bench.asc", 10 * 20), ("board.sch --supply V+=9 --supply V-=-9", 11 * 11), ("board.net", 47),
    ("sheets.kicad_sch", 10 * 10), ("ecg-amplifier.kicad_sch", (1 + 100 / 24.8) * 60),
    ("board.sch --supply V+=6,V-=-6 --part R1=10k,IC1=AD623,R5=100k", 11 * 21)])
def test_a_drawing_has_the_gain_of_its_resistors(folder, design, gain):
    values, _ = rows(folder, "check", *design.split())
    assert abs(values["Gain at 10 Hz"]) == pytest.approx(gain, rel=0.004)
    assert (values["Stability"], values["Wiring errors"]) == (1, 0)


def test_the_shipped_drawing_passes_and_its_report_names_the_stand_ins(folder):
    assert run(folder, "check", "ecg-amplifier.kicad_sch").returncode == 0
    _, report = rows(folder, "check", "ecg-amplifier.kicad_sch")
    assert "INA333 is used for U1" in report and "MCP6004 is used for U2A, U2B, U2C and U2D" in report


SHIPPED = (ROOT / "etc/devices/ecg-amplifier.kicad_sch").read_text()


def without_wire(start):
    return re.sub(rf".*\(wire \(pts \(xy {start}\).*\n", "", SHIPPED, count=1)


def not_fitted(reference):
    return re.sub(rf'("Reference" "{reference}".*?"Value" ")[^"]*', r"\1DNP", SHIPPED, count=1, flags=re.S)


@pytest.mark.parametrize("drawing, words", [
    pytest.param(without_wire("168.91 76.2"), "has an end that is connected to nothing", id="a filter's part is loose"),
    pytest.param(without_wire("25.4 55.88"), "lead to only one pin of a connector", id="an electrode's wire"),
    pytest.param(not_fitted("R10"), "U2C amplifies the electrodes' signal, but", id="the drive's resistor"),
    pytest.param(not_fitted("R8"), "U2B amplifies the electrodes' signal, but", id="the drive's input")])
def test_a_break_that_leaves_a_working_circuit_does_not_pass(folder, drawing, words):
    (folder / "broken.kicad_sch").write_text(drawing)
    done = run(folder, "check", "broken.kicad_sch")
    assert drawing != SHIPPED and done.returncode == 1 and words in done.stdout


def test_terminals_are_not_guessed_past_an_open_resistor(folder):
    """The labels behind the resistors are those that an amplifier's inputs often have."""
    labels = '(label "IN+" (at 63.5 45.72 0))\n(label "IN-" (at 63.5 71.12 0))\n(wire '
    (folder / "broken.kicad_sch").write_text(not_fitted("R1").replace("(wire ", labels, 1))
    done = run(folder, "check", "broken.kicad_sch")
    assert done.returncode == 1 and "the other electrode's way is open" in done.stdout


def test_the_output_is_not_guessed_before_an_open_part(folder):
    drawing = not_fitted("C3")
    drawing = drawing.replace('"OUT"', '"ECG"').replace("(wire ", '(label "INA_OUT" (at 116.84 58.42 0))\n(wire ', 1)
    (folder / "broken.kicad_sch").write_text(drawing)
    done = run(folder, "check", "broken.kicad_sch")
    assert done.returncode == 2 and "may lie beyond C3, which is not fitted" in done.stderr


def test_a_supply_pin_that_has_lost_its_wire_gets_no_supply_by_guess(folder):
    """This catalogue leaves little choice but 3.3 V."""
    (folder / "stand-ins.json").write_text(json.dumps({"op_amps": [{"quad": "MCP6004", "most_volts": 3.6}]}))
    assert run(folder, "netlist", "board.net").returncode == 0
    (folder / "broken.net").write_text((folder / "board.net").read_text().replace('(ref "FB1") (pin "2")) (node ', ""))
    done = run(folder, "netlist", "broken.net")
    assert done.returncode == 2 and "has no source" in done.stderr


def test_an_open_supply_pin_of_a_quad_is_a_wiring_error(folder):
    drawing = (ROOT / "etc/devices/ecg-amplifier.kicad_sch").read_text()
    (folder / "broken.kicad_sch").write_text(drawing.replace('+5V") (at 243.84 53.34 0)', '+5V") (at 243.84 20.32 0)'))
    done = run(folder, "check", "broken.kicad_sch")
    assert done.returncode == 1 and "--supply" not in done.stderr
    assert "The positive supply pin of U2 is connected to nothing" in done.stdout + done.stderr


def test_a_loose_part_can_be_left_out(folder):
    (folder / "broken.kicad_sch").write_text(without_wire("168.91 76.2"))
    advice = re.search(r"--remove \w+", run(folder, "check", "broken.kicad_sch").stdout)[0]
    assert "connected to nothing" not in run(folder, "check", "broken.kicad_sch", *advice.split()).stdout


def test_one_message_gives_the_whole_command(folder):
    (folder / "my board.sch").write_text((folder / "board.sch").read_text().replace('"DNP"', '"optional"'))
    refused = run(folder, "grade", "my board.sch", "--suite", "design", "--nominal-gain", "121")
    program, *command = shlex.split(refused.stderr.splitlines()[-1])
    assert (refused.returncode, program) == (2, "ecgtester")
    assert command[:6] == ["grade", "my board.sch", "--supply", "V+=5,V-=-5", "--remove", "R5"]
    assert rows(folder, *command)[0]["Gain at 10 Hz"] == pytest.approx(121, rel=0.004) and "121" in command


def test_symbols_are_found_below_a_folder(folder):
    (folder / "sym/own").mkdir(parents=True)
    (folder / "first-stage.asy").rename(folder / "sym/own/First-Stage.asy")
    assert "first-stage.asy" in run(folder, "netlist", "bench.asc").stderr
    assert rows(folder, "check", "bench.asc", "--symbols", "sym")[0]["Gain at 10 Hz"] == pytest.approx(200, rel=0.004)


def test_a_makers_model_beside_the_design_wins(folder):
    (folder / "ina128.lib").write_text(".subckt INA128/BB 1 2 3 4 5 8 9 10\nE1 5 8 1 2 3\nR1 9 8 1\nR2 10 8 1\n.ends\n")
    design = ["check", "board.sch", "--supply", "V+=9,V-=-9"]
    values, report = rows(folder, *design)
    assert values["Gain at 10 Hz"] == pytest.approx(3 * 11, rel=0.004) and "INA128/BB of INA128.lib" in report
    assert rows(folder, *design, "--part", "IC1=stand-in")[0]["Gain at 10 Hz"] == pytest.approx(121, rel=0.004)


def test_a_user_adds_to_the_catalogue(folder):
    (folder / "stand-ins.json").write_text(
        json.dumps({"instrumentation_amplifiers": [{"names": "INA128", "gain": 2, "gain_ohms": 10e3, "gbw": 1e7}]}))
    values, _ = rows(folder, "check", "board.sch", "--supply", "V+=9,V-=-9")
    assert values["Gain at 10 Hz"] == pytest.approx((2 + 10 / 5) * 11, rel=0.004)


def test_drawings_are_uploaded_with_their_files_and_simulated(folder, daemon, tester):
    (folder / "mine.json").write_text(json.dumps({"netlist": "board.sch", "supply": {"V+": 9, "V-": -9},
                                                  "part": {"R3": "900k"}}))
    (folder / "samples.asc").write_text("0 0\n0.001 1\n0.002 0\n")
    stored = daemon.cli("upload", *(folder / name for name in ("bench.asc", "sheets.kicad_sch", "mine.json",
                                                               "samples.asc")))
    assert {"first-stage.asy", "stage.kicad_sch", "board.sch"} < set(stored.stdout.split())
    assert '"bench.asc"' in (devices := tester.ask("SIM:DUT:CAT?")) and "samples.asc" not in devices
    tester.do("SIM:ANAL REF")
    for name, gain in ("bench.asc", 200), ("mine", 110):
        tester.write(f'SIM:DUT "{name}";*CLS')
        assert tester.number("MEAS:GAIN? 10") == pytest.approx(gain, rel=0.01)
    assert "--supply V+=5,V-=-5" in tester.error('SIM:DUT "board.sch"')


def test_plain_ngspice_runs_the_printed_netlist(folder):
    (folder / "own.cir").write_text(run(folder, "netlist", "ecg-amplifier.kicad_sch").stdout)
    said = subprocess.run(["ngspice", "-b", "own.cir"], cwd=folder, text=True, capture_output=True, timeout=PATIENCE)
    assert said.returncode == 0
    assert float(re.search(r"^\s*vref\s+(\S+)", said.stdout, re.M)[1]) == pytest.approx(2.5, abs=0.01)
    assert rows(folder, "check", "own.cir")[0]["Gain at 10 Hz"] == pytest.approx((1 + 100 / 24.8) * 60, rel=0.004)


def first_name(entry):
    return next(entry[key] for key in ("names", "single", "dual") if key in entry).split()[0]


@pytest.mark.parametrize("entry", CATALOGUE["op_amps"], ids=first_name)
def test_an_op_amps_stand_in_has_its_bandwidth_and_swing(folder, entry):
    (folder / "a.cir").write_text(
        f"* t\nV1 p 0 5\nV2 n 0 -5\nR0 RA 0 1\nX1 LA f p n OUT {first_name(entry)}\nR1 OUT f 99k\nR2 f 0 1k\n")
    corner, lowest, highest = in_plain_ngspice(
        folder, ["a.cir"], "Vin la 0 0 ac 1",
        "ac dec 50 1 10meg\nlet fall=mag(out)/mag(out[0])\nmeas ac corner when fall=0.70711\n"
        "dc vin -0.1 0.1 0.01\nprint vecmin(out)\nprint vecmax(out)")
    assert corner == pytest.approx(entry["gbw"] / 100, rel=0.03)
    assert (lowest + 5, 5 - highest) == pytest.approx(entry["output"], abs=0.01)


@pytest.mark.parametrize("entry", CATALOGUE["instrumentation_amplifiers"], ids=first_name)
def test_an_instrumentation_amplifiers_stand_in_has_its_gain_and_rejection(folder, entry):
    nodes = {"IN+": "LA", "IN-": "RA", "V+": "p", "V-": "n", "OUT": "OUT", "REF": "0", "RG1": "a", "RG2": "b"}
    pins = " ".join(nodes[pin] for pin in entry.get("model_pins", "IN+ IN- V+ V- OUT REF RG1 RG2").split())
    (folder / "a.cir").write_text(f"* t\nV1 p 0 5\nV2 n 0 -5\nX1 {pins} {first_name(entry)}\nRg a b 2k\n")
    gain, rejection = in_plain_ngspice(
        folder, ["a.cir"], "Vla la 0 0 ac 1\nVra ra 0 0 ac 0",
        "ac lin 1 1 1\nprint mag(out)\nalter rg=1e12\nalter @vra[acmag]=1\nac lin 1 1 1\nprint -db(out)")
    least = entry.get("gain", 1)
    assert gain == pytest.approx(least + entry["gain_ohms"] / 2e3, rel=0.001)
    assert 10 ** (rejection / 20) * least == pytest.approx(10 ** (entry["cmrr"] / 20), rel=0.1)


def test_the_ad8232_has_the_high_pass_and_the_offset_range_of_its_data_sheet(folder):
    """The corner is 100 / (2 pi R C), and it accepts 300 mV."""
    (folder / "a.cir").write_text(
        "* t\nV1 s 0 3\nV2 half 0 1.5\nR1 OUT sense 10Meg\nC1 sense drive 1u\nC2 fb d 1n\nR2 d RL 360k\n"
        "X1 drive LA RA fb d sw ref ref o o n1 n2 n3 n4 n5 0 s half OUT sense AD8232\n")
    values, _ = rows(folder, "check", "a.cir")
    assert values["Low corner"] == pytest.approx(100 / (6.2832 * 10), rel=0.03)
    assert 0.3 < values["Electrode offset accepted"] < 0.35 and values["Stability"] == 1


def test_a_stand_in_latches_with_its_inputs_swapped(folder):
    text = (folder / "board.sch").read_text()
    for old, new in ('"B" pin="+IN"/>', '"B" pin="?"/>'), ('"B" pin="-IN"/>', '"B" pin="+IN"/>'), ('"?"', '"-IN"'):
        text = text.replace(old, new)
    (folder / "board.sch").write_text(text)
    values, report = rows(folder, "check", "board.sch", "--supply", "V+=9,V-=-9")
    assert values["Stability"] == 0 and "IC2B" in report
