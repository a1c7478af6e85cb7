"""The published AD8232 board, against what its author saw on the physical one."""

import numpy as np
import pytest

SUSPECTED = "shunt_resistance = 1e6\nshunt_mismatch = 0.025\ncapacitor_offset = 1e-4"


def recoveries(tester):
    return np.array(tester.ask("FETC:REC?").split(","), float)


def test_it_goes_to_the_same_rails_and_recovers_as_slowly(tester):
    volts = tester.run('SIM:DUT "ad8232-published";:SEQ:LOAD "lead-off.ect"').reshape(120, -1)
    low, high = volts.max(axis=1) < 0.1, volts.min(axis=1) > 3.2
    assert low[31:40].all() and high[41:50].all() and high[71:80].all() and low[81:90].all()
    ratios = recoveries(tester) / [23, 17]
    assert (np.maximum(ratios, 1 / ratios) < 1.5).all()


def test_fast_restore_ends_the_wind_up(tester):
    tester.run('SEQ:LOAD "lead-off.ect"')
    assert recoveries(tester).max() < 1.5


@pytest.mark.parametrize("config, least, most", [("", 0, 0.25), (SUSPECTED, 0.8, 1.25)], ids=["default", "suspected"])
def test_only_the_suspected_shunts_make_both_baselines_as_thick(start, config, least, most):
    tester = start("--sim-speed", "max", config=config).connect()
    mains = []
    for experiment in "common-mode-noise", "differential-noise":
        tester.run(f'SIM:DUT "ad8232-published";:SEQ:LOAD "{experiment}.ect"')
        mains.append(float(tester.ask("FETC:TONE? 50").split(",")[0]))
    assert least < mains[0] / mains[1] < most


@pytest.mark.parametrize("config, saturates", [("", False), (SUSPECTED, True)], ids=["default", "suspected"])
def test_only_the_suspected_offset_lets_a_varying_capacitance_saturate_it(start, config, saturates):
    tester = start("--sim-speed", "max", config=config).connect()
    volts = tester.run('SIM:DUT "ad8232-published";:SEQ:LOAD "varying-capacitance.ect"')
    assert (np.abs(volts - 1.65).max() > 1.6) == saturates
