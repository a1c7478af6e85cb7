"""Front ends drawn at random: each reading holds to its stated uncertainty, and no verdict is wrong unmarked.

ECGTESTER_DEVICES=300 draws that many, and -s shows the counts."""
import json
import math
import os
import shutil
from collections import Counter

import numpy as np
import pytest

from support.drawn_boards import Bench, drawn_board
from support.front_ends import drawn

pytestmark = pytest.mark.heavy

FIRST = int(os.environ.get("ECGTESTER_FIRST_DEVICE", 0))
COUNT = int(os.environ.get("ECGTESTER_DEVICES", 6))
DRY = 990e3, 5e-9
# What `quick` promises, as a share or in decibels, unless it gives a bound.
QUICK = {"gain": 0.005, "high_corner": 0.02, "low_corner": 0.05, "noise": 0.1, "input_impedance": 0.1, "cmrr": 1}


def input_range(device):
    offset, (bottom, top) = (device.description["output"][key] for key in ("offset", "clip"))
    return min(top - offset, offset - bottom) / device.gain()


def questions(device):
    """Each test, with its true value."""
    low, high = device.corners()
    shift, slope = device.impulse()
    band = device.gain(np.geomspace(0.67, 40, 20_000)) / device.gain(5) * 100
    yield {"method": "gain"}, device.gain()
    yield {"method": "gain", "hertz": 37}, device.gain(37)
    yield {"method": "polarity"}, device.sign
    yield {"method": "delay"}, device.latency + device.peak_delay()
    yield {"method": "low_corner"}, low
    yield {"method": "high_corner"}, high
    yield {"method": "response", "hertz": 0.67, "against": 5}, band[0]
    yield {"method": "response", "from": 0.67, "to": 40, "against": 5, "max": 110}, band.max()
    yield {"method": "response", "from": 0.67, "to": 40, "against": 5, "min": 71}, band.min()
    yield {"method": "noise", "statistic": "rms"}, device.noise()
    yield {"method": "cmrr", "hertz": 20}, device.input["cmrr_db"]
    yield {"method": "input_impedance"}, device.impedance()
    yield {"method": "impedance_loss", "hertz": 40}, device.loss(40)
    yield {"method": "electrode_gain", "ohms": DRY[0], "farads": DRY[1]}, 100 - device.loss(10, DRY, leads=2)
    yield {"method": "heart_rate", "rate": 80}, 80
    room = input_range(device)
    if room > 0.6e-3:
        yield {"method": "gain_error", "hertz": 10}, 100 * (device.gain() / 100 - 1)
    if room > 1.2e-3 + shift:
        yield {"method": "impulse", "statistic": "shift"}, shift
        yield {"method": "impulse", "statistic": "slope"}, slope


def quick_truths(device):
    low, high = device.corners()
    return {"gain": device.gain(), "polarity": device.sign, "low_corner": low, "high_corner": high,
            "noise": device.noise(), "cmrr": device.input["cmrr_db"], "input_impedance": device.impedance(),
            "impedance_loss": device.loss(10), "input_range": input_range(device), "integrity": 0}


def with_limit(test, truth, draw):
    """A limit on either side of the truth, and often close to it."""
    if "min" in test or "max" in test:
        return test
    away = 10 ** draw.uniform(-3, -0.5) * draw.choice([-1, 1])
    return {**test, draw.choice(["min", "max"]): truth * (1 + away)}


def judge(row, truth):
    """What became of a reading, and whether its verdict is wrong with no mark on it."""
    sound = (row["min"] is None or truth >= row["min"]) and (row["max"] is None or truth <= row["max"])
    wrong = row["result"] == ("FAIL" if sound else "PASS") and not row["marginal"]
    if row["value"] is None:
        return "refused" if row["result"] == "NOT RUN" and row["note"] else "blamed", wrong
    if row["bound"]:
        return "bound" if (truth <= row["value"]) == (row["bound"] == "at_most") else "false bound", wrong
    error = abs(row["value"] - truth)
    return "within" if error <= row["uncertainty"] else "near" if error <= 3 * row["uncertainty"] else "far", wrong


def keeps_quick_promise(row, truth):
    too_low = row["method"] == "low_corner" and truth < 0.25
    if row["value"] is None or row["bound"] or row["method"] not in QUICK or too_low:
        return True
    return abs(row["value"] - truth) <= QUICK[row["method"]] * (1 if row["method"] == "cmrr" else truth)


def assert_readings_hold(daemon, tester, seeds, exact_board=True):
    counts, faults = Counter(), []
    for seed in seeds:
        device, draw = drawn(seed), np.random.default_rng([seed, 1])
        tester.use_device(device.description)
        tester.do(f"SIM:SEED {seed}")
        asked = [(with_limit(test, truth, draw), truth) for test, truth in questions(device)]
        tester.upload("drawn.json", json.dumps({"nominal_gain": 100, "tests": [test for test, _ in asked]}))
        found = [("full", row, truth) for row, (_, truth) in zip(tester.grade("drawn")["tests"], asked)]
        truths = quick_truths(device)
        found += [("quick", row, truths[row["method"]]) for row in tester.grade("quick")["tests"]]
        for suite, row, truth in found:
            outcome, wrong = judge(row, truth)
            missed = exact_board and suite == "quick" and not keeps_quick_promise(row, truth)
            counts.update([outcome, *["marginal"] * row["marginal"], *["wrong"] * wrong, *["quick missed"] * missed])
            if outcome in ("far", "false bound", "blamed") or wrong or missed:
                faults.append(f"device {seed}, {suite}: {row['name']} is {truth:.6g}, and reads {row}")
        for run in (daemon.data / "runs").iterdir():
            shutil.rmtree(run)
    print(dict(counts))
    assert not faults, "\n".join(faults)
    measured = counts["within"] + counts["near"]
    assert counts["within"] >= 0.95 * measured
    assert counts["refused"] < math.ceil(0.05 * (measured + counts["bound"] + counts["refused"]))


def test_readings_hold_to_their_uncertainties(daemon, tester):
    assert_readings_hold(daemon, tester, range(FIRST, FIRST + COUNT))


@pytest.mark.parametrize("calibrated", [False, True])
@pytest.mark.parametrize("seed", range(FIRST, FIRST + COUNT, 6))
def test_also_on_a_board_whose_parts_are_off(start, tmp_path, seed, calibrated):
    board = Bench(start, tmp_path, {**drawn_board(seed), "attenuation": 1005}, seed=seed)
    if calibrated:
        board.calibrate()
    else:
        board.file.write_text("gain_tolerance = 0.02\nresistance_tolerance = 0.3\n"
                              "capacitance_tolerance = 0.1\nfilter_tolerance = 0.2\n")
    board.restart("--config", board.file)
    assert_readings_hold(board.daemon, board.tester, range(seed, seed + 3), exact_board=False)
