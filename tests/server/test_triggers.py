"""The trigger input and output, on the embedded simulator and on boards behind a pty."""

import signal

import numpy as np
import pytest

from support.daemon import ROOT, wait_until
from support.pushers import push_text

WAITING = "32"
SHORT = "ACQ:TIME 0.2;DEL 0.05;:FUNC SIN"
RELEASED_IMAGE = ROOT / "tests/released/ecgtester-due-0.1.0.bin"


@pytest.fixture
def untriggered(start):
    """What the embedded simulator records with no trigger."""
    return start("--sim-speed", "max", data="embedded").connect().run(SHORT)


def arm(tester, settings=SHORT):
    assert tester.ask(f"{settings};:TRIG:SOUR EXT;:INIT;:STAT:OPER:COND?") == WAITING


def let_the_board_act(tester):
    """Each self-test is a round trip to the board, and the second begins after the round of the first has ended."""
    assert tester.ask("*TST?;*TST?") == "0;0"


@pytest.mark.parametrize("slope, other", [("POS", "NEG"), ("NEG", "POS")])
def test_a_run_waits_for_its_own_edge(tester, untriggered, slope, other):
    tester.do(f"SIM:TRIG;:TRIG:SLOP {slope}")
    arm(tester)
    tester.do(f"SIM:TRIG {other}")
    error = tester.error("*TRG")
    assert error.startswith("-211") and "TRIG:SOUR BUS" in error
    let_the_board_act(tester)
    assert tester.ask("STAT:OPER:COND?;:LOG:PROG?") == f"{WAITING};0,200"
    assert np.array_equal(tester.array(f"SIM:TRIG {slope};:FETC:WAV?"), untriggered)
    assert tester.ask("LOG:STAT?;:SIM:TRIG:OUTP?") == "COMP;0,0"


def test_a_change_while_it_waits_holds_from_the_first_sample(tester):
    arm(tester, "ACQ:TIME 0.2")
    tester.do("LOFF 0,1")
    let_the_board_act(tester)
    tester.do("SIM:TRIG;*WAI")
    assert list(tester.stimulus("LOFF2")) == [1] * 200


@pytest.mark.parametrize("source, edge", [("IMM", ""), ("BUS", "*TRG;"), ("EXT", "SIM:TRIG;")])
def test_the_output_pulses_once_at_the_first_recorded_sample(tester, source, edge):
    tester.do(f"OUTP:TRIG ON;:TRIG:SOUR {source};:ACQ:TIME 0.1")
    assert tester.ask(f"INIT;{edge}*WAI;:SIM:TRIG:OUTP?") == "1,0"
    assert tester.ask(f"ACQ:DEL 2;:INIT;{edge}*WAI;:SIM:TRIG:OUTP?") == "2,2000"


def test_a_measurement_uses_neither_pin(ideal):
    ideal.do("TRIG:SOUR EXT;:OUTP:TRIG ON")
    assert ideal.number("MEAS:GAIN? 10") == pytest.approx(1000, rel=0.01)
    assert ideal.ask("SIM:TRIG:OUTP?") == "0,0"


@pytest.mark.parametrize("ending", ["ABOR", "*RST"])
def test_an_abort_disarms_it(tester, untriggered, ending):
    arm(tester, SHORT + ";:OUTP:TRIG ON")
    assert tester.ask(f"{ending};:STAT:OPER:COND?;:LOG:STAT? 1;PROG? 1") == "0;ABOR;0,200"
    assert tester.code("LOG:TIME? 1") == -230
    tester.do("SIM:TRIG")
    arm(tester, SHORT + ";:OUTP:TRIG OFF")
    let_the_board_act(tester)
    assert tester.ask("STAT:OPER:COND?") == WAITING
    assert np.array_equal(tester.array("SIM:TRIG;:FETC:WAV?"), untriggered)
    assert tester.ask("SIM:TRIG:OUTP?") == "0,0"


def test_what_a_digital_device_sends_before_the_edge_is_no_part_of_the_run(tester):
    arm(tester, "INP:SOUR EXT;SRAT 250;SCAL 1;:ACQ:TIME 0.04")
    tester.do(push_text(0, [-1] * 20))
    tester.do("SIM:TRIG")
    wait_until(lambda: tester.ask("STAT:OPER:COND?") != WAITING)
    tester.do(push_text(20, range(10)))
    assert list(tester.array("FETC:WAV?")) == list(range(10))


def test_a_simulated_digital_device_starts_with_the_edge(tester):
    expected = tester.run('SIM:DUT "ads1292";:ACQ:TIME 1')
    arm(tester, "ACQ:TIME 1")
    assert np.array_equal(tester.array("SIM:TRIG;:FETC:WAV?"), expected)


@pytest.mark.parametrize("kind", [["native"], ["programming"], ["sim", "--byte-error-rate", "0.001"]], ids=" ".join)
def test_a_board_on_a_line_starts_at_its_edge(start, plug, untriggered, kind):
    board = plug(*kind)
    tester = start("--board", board.link).connect()
    arm(tester, SHORT + ";:OUTP:TRIG ON")
    let_the_board_act(tester)
    assert tester.ask("STAT:OPER:COND?") == WAITING
    board.process.send_signal(signal.SIGUSR2)
    # The wait changes the noise a little, which can tip a rounding. A shift by one sample would be 1000 steps.
    assert tester.array("FETC:WAV?") == pytest.approx(untriggered, abs=1.001 * 4.5 / 65536)
    assert tester.code("SIM:TRIG") == -241


def test_a_board_that_is_unplugged_while_it_waits_is_a_fault(start, plug, untriggered):
    board = plug()
    tester = start("--board", board.link).connect()
    arm(tester)
    board.unplug(signal.SIGKILL)
    assert tester.ask("*WAI;:LOG:STAT?;PROG?;:STAT:OPER:COND?") == "FAUL;0,200;0"
    board = plug()
    wait_until(lambda: tester.ask("STAT:QUES:COND?") == "0")
    arm(tester)
    board.process.send_signal(signal.SIGUSR2)
    assert np.array_equal(tester.array("FETC:WAV?"), untriggered)


def test_the_first_release_s_firmware_plays_and_is_named_as_too_old_for_the_pins(start, plug, untriggered):
    tester = start("--board", plug("native", "stock", RELEASED_IMAGE).link).connect()
    for setting in "TRIG:SOUR EXT", "OUTP:TRIG ON":
        error = tester.error(f"*RST;:{setting};:INIT")
        assert error.startswith("-240") and "too old" in error and "ecgtester flash" in error
    assert np.array_equal(tester.run("*RST;:" + SHORT), untriggered)
    assert tester.ask("LOG:CAT?") == "1" and "first_sample" in tester.record()
