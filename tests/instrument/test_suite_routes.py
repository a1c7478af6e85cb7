"""Alternative routes, optional tests and disclosed figures, and the standards' suites on textbook devices."""
import json
import math

import numpy as np
import pytest

PASSES = {"method": "polarity", "min": 1}
FAILS = {"method": "polarity", "max": -1}
OPEN = {"method": "gain_error", "min": -1, "max": 1}  # It needs a nominal gain.


def graded(tester, *tests, **suite):
    tester.upload("mine.json", json.dumps({"tests": tests, **suite}))
    return tester.grade("mine")


@pytest.fixture
def board(start):
    return start("--sim-speed", "max", "--analog", "reference").connect()


def front_end(*stages, **more):
    return {"input": {"resistance": 1e11, "capacitance": 1e-12, "cmrr_db": 120, "noise_density": 3e-8},
            "stages": [{"gain": 10, "clip": [-4.5, 4.5]}, *stages], **more}


@pytest.mark.parametrize("first, second, results, verdict", [
    ([PASSES, PASSES], [FAILS], ["PASS", "PASS", "NOT NEEDED"], "PASS"),
    ([FAILS, OPEN], [PASSES], ["NOT NEEDED", "NOT NEEDED", "PASS"], "PASS"),
    ([PASSES, FAILS], [FAILS], ["PASS", "FAIL", "FAIL"], "FAIL"),
    ([PASSES, OPEN], [FAILS], ["PASS", "NOT RUN", "NOT RUN"], "INCOMPLETE")])
def test_a_clause_is_as_good_as_its_best_route(tester, first, second, results, verdict):
    report = graded(tester, *({**test, "any_of": "Clause", "route": route}
                              for route, tests in (("a", first), ("b", second)) for test in tests))
    assert ([row["result"] for row in report["tests"]], report["verdict"]) == (results, verdict)
    assert f'failures="{results.count("FAIL")}"'.encode() in tester.block("SUIT:REP? JUN")


def test_an_optional_test_and_a_disclosed_figure_fail_nothing(tester):
    optional = {**FAILS, "only_if": "it inverts"}
    report = graded(tester, optional, {"method": "gain", "disclosed": True})
    assert [row["result"] for row in report["tests"]] == ["NOT NEEDED", "PASS"] and report["verdict"] == "PASS"
    assert "only if it inverts" in report["tests"][0]["note"] and report["tests"][1]["limit_text"] == "none"
    assert graded(tester, optional)["verdict"] == "INCOMPLETE"


@pytest.mark.parametrize("test, cause", [({**PASSES, "any_of": "Clause"}, "go together"),
                                         ({**PASSES, "disclosed": True}, "no min and no max"),
                                         ({"method": "amplitude_change", "against": "no_offset", "max": 1}, "offset")])
def test_keys_that_contradict_each_other_are_refused(tester, test, cause):
    tester.upload("mine.json", json.dumps({"tests": [test]}))
    assert cause in tester.error('SUIT:RUN "mine"')


@pytest.mark.heavy
def test_a_textbook_electrocardiograph_passes_diagnostic(board):
    board.use_device(front_end({"highpass": 0.05}, {"lowpass": 200, "q": 0.707, "gain": 30}))
    board.do("SUIT:GAIN 300")
    report = board.grade("diagnostic")
    assert report["verdict"] == "PASS", [row for row in report["tests"] if row["result"] != "PASS"]


def test_compression_is_no_change_with_the_offset(board):
    board.use_device(front_end({"highpass": 0.5}, {"gain": 30, "clip": [-1.2, 1.2]}))
    wave = {"method": "amplitude_change", "shape": "triangle", "hertz": 16, "amplitude": 0.005, "offset": 0.3,
            "min": -10}
    small, itself = graded(board, wave, {**wave, "against": "no_offset"})["tests"]
    assert small["value"] < -12 and abs(itself["value"]) < 1


@pytest.mark.parametrize("q", [0.5, 0.707, 1.2])
def test_overshoot_is_that_of_a_second_order_step(board, q):
    board.use_device(front_end({"highpass": 0.05}, {"lowpass": 40, "q": q, "gain": 30}))
    [row] = graded(board, {"method": "impulse", "statistic": "overshoot", "max": 10})["tests"]
    expected = 100 * math.exp(-math.pi / math.sqrt(4 * q * q - 1)) if q > 0.5 else 0
    assert abs(row["value"] - expected) <= row["uncertainty"] < 6


def test_a_wider_triangle_keeps_more_of_its_height(board):
    board.use_device(front_end({"lowpass": 20, "gain": 30}))
    [row] = graded(board, {"method": "triangle_ratio", "base": 0.04, "min": 60})["tests"]

    def height(base, tau=1 / (2 * np.pi * 20)):
        return 1 - 2 * tau / base * np.log(2 - np.exp(-base / 2 / tau))

    assert row["value"] == pytest.approx(100 * height(0.04) / height(0.2), abs=row["uncertainty"])


def test_the_rate_and_the_step_of_a_converter(board):
    board.use_device(front_end({"lowpass": 100, "q": 0.7},
                               digital_output={"sample_rate": 500, "clock_error": -0.004, "volts_per_count": 6e-5}))
    rate, step = graded(board, {"method": "sample_rate", "min": 490}, {"method": "resolution", "max": 5e-6})["tests"]
    assert rate["value"] == pytest.approx(498, abs=0.01) and rate["result"] == "PASS"
    assert step["value"] == pytest.approx(6e-6, rel=0.01) and step["result"] == "FAIL"
