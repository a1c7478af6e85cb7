"""A board and a daemon that share a clock wait for each other, and with the computer's clock they do not."""

import os

import pytest

from support.clocks import SECOND
from support.daemon import suspended, wait_until


def let_seconds_pass(witness, seconds):
    """By the clock of a board with no host, which never runs ahead of the computer's."""
    end = witness.clock.now + seconds * SECOND
    wait_until(lambda: witness.clock.now >= end)


@pytest.mark.parametrize("kind", ["sim", "programming"])
def test_a_run_outlasts_a_delay_of_either_end_that_is_longer_than_the_other_s_patience(start, plug, kind):
    witness, board = plug(link="witness"), plug(kind)
    daemon = start("--board", board.link)
    tester = daemon.connect()
    tester.array("ACQ:TIME 10000;:INIT;:FETC:WAV? 0,1")
    for process in board.process, daemon.process:
        with suspended(process):
            let_seconds_pass(witness, 2.5)  # The daemon waits 1.5 s for a board, and a board 2 s for its host.
    played = int(tester.ask("LOG:PROG?").split(",")[0])
    assert len(tester.array(f"FETC:WAV? {played},500")) == 500
    assert tester.ask("ABOR;:LOG:STAT?") == "ABOR"


def test_a_daemon_that_does_not_share_the_clock_gives_up_a_board_whose_time_stands_still(start, plug):
    board = plug()
    environment = {name: value for name, value in os.environ.items() if name != "ECGTESTER_CLOCKS"}
    with suspended(board.process):
        assert "does not answer" in start("--board", board.link, env=environment).connect().error("INIT")
