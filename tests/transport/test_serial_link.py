"""The daemon and a board at the two ends of a real pty, by the board's clock."""

import csv
import json
import os
import pty
import signal
import termios

import numpy as np
import pytest

from support.boards import UsbPorts, baud_of
from support.clocks import SECOND
from support.daemon import suspended, wait_until

BUSY = ("ACQ:TIME 3;:CM:AMPL 0.1;:IMP:RE1:VAR SIN;FREQ 2;:IMP:CE2:VAR TRI;FREQ 3;"
        ":SEQ:ADD 1,'LOFF 1,0';ADD 1.2,'LOFF 0,0'")


def board_status(tester):
    fields = next(csv.reader([tester.ask("SYST:BOAR?")]))
    names = "state firmware port max_rate sent received damaged_in damaged_out retransmissions problem".split()
    return {name: int(value) if value.isdigit() else value for name, value in zip(names, fields, strict=True)}


def await_state(tester, state):
    wait_until(lambda: board_status(tester)["state"] == state)
    wait_until(lambda: (tester.ask("STAT:QUES:COND?") == "512") == (state == "ABSENT"))


@pytest.fixture
def expected(start):
    """What the embedded simulator records."""
    return start("--sim-speed", "max", data="embedded").connect().run(BUSY)


@pytest.mark.parametrize("port", ["native", "programming"])
def test_the_emulated_image_records_what_the_embedded_simulator_does(start, plug, expected, port):
    tester = start("--board", plug(port).link).connect()
    assert tester.ask("*IDN?").split(",")[2] == "20312053464D39323033313039303137"
    assert np.array_equal(tester.run(BUSY), expected)
    assert tester.ask("LOG:STAT?;*TST?") == "COMP;0"


@pytest.mark.heavy
def test_the_emulated_image_runs_quick_as_a_bare_board_and_gets_the_samples_of_its_twin(start, plug):
    twin = start("--analog", "bare", "--sim-speed", "max", data="embedded").connect()
    tester = start("--analog", "bare", "--board", plug("native", "bare").link).connect()
    results = []
    for each in twin, tester:
        assert each.ask('SUIT:RUN "quick";*WAI;:SUIT:VERD?;:LOG:CAT?') == "INC;1"
        results.append([row["result"] for row in json.loads(each.block("SUIT:REP? JSON"))["tests"]])
    assert results[0] == results[1] and results[0].count("PASS") == 9
    # The Due's ticks fall on its counter's, up to 24 ns early, which now and then tips a sample's rounding.
    steps = (tester.array("FETC:WAV?") - twin.array("FETC:WAV?")) / (3.3 / 4096)
    assert np.abs(steps).max() < 1.001 and np.count_nonzero(steps) < 0.002 * len(steps)


@pytest.mark.parametrize("fitted, chosen", [("stock", "bare"), ("bare", "stock")])
def test_the_wrong_analog_board_on_the_emulated_due_is_named(start, plug, fitted, chosen):
    tester = start("--analog", chosen, "--board", plug("native", fitted).link).connect()
    assert tester.ask("*TST?") == "1" and f"--analog {fitted}" in tester.error("")
    assert tester.ask("INIT;*WAI;:LOG:STAT?;PROG?") == "FAUL;0,10000"
    assert f"--analog {fitted}" in tester.ask("LOG:REAS?")
    assert f"--analog {fitted}" in board_status(tester)["problem"]


def test_a_steady_run_whose_emulated_board_loses_power_is_a_fault(start, plug):
    board = plug("native")
    tester = start("--board", board.link).connect()
    tester.array("ACQ:TIME 30;:INIT;:FETC:WAV? 0,100")
    board.process.send_signal(signal.SIGUSR1)
    assert tester.ask("*WAI;:LOG:STAT?") == "FAUL" and "check its supply" in tester.ask("LOG:REAS?")


def test_a_rate_that_the_uart_cannot_carry_is_refused_up_front(start, plug):
    tester = start("--board", plug("programming").link).connect()
    for command in "INIT", "OUTP ON":
        error = tester.error(f"ACQ:SRAT 2501;:{command}")
        assert error.startswith("-221") and "2500 Hz" in error and "native" in error
    assert len(tester.run("ACQ:SRAT 2500;TIME 1;:IMP:RE1:VAR SIN;FREQ 5")) == 2500
    assert tester.ask("LOG:CAT?") == "1"


def test_one_damaged_byte_in_a_thousand_changes_nothing(start, plug, expected):
    tester = start("--board", plug("sim", "--byte-error-rate", "0.001").link).connect()
    assert np.array_equal(tester.run(BUSY), expected)
    status = board_status(tester)
    assert min(status["damaged_in"], status["damaged_out"], status["retransmissions"]) > 0
    assert tester.ask("*IDN?").split(",")[2] == "SIM" and tester.record()["board"]["simulated"]
    assert tester.code("SIM:DUT?") == tester.code("SIM:SPE MAX") == -241


def pause(daemon, board, seconds):
    """The board plays on without the daemon, as a real one would."""
    with suspended(daemon.process):
        end = board.clock.allow(seconds)
        wait_until(lambda: board.clock.now >= end)


def test_a_daemon_that_is_stopped_for_a_second_loses_nothing(start, plug, expected):
    board = plug()
    daemon = start("--board", board.link)
    tester = daemon.connect()
    tester.array(BUSY + ";:INIT;:FETC:WAV? 0,100")
    pause(daemon, board, 1)
    assert np.array_equal(tester.array("FETC:WAV?"), expected)
    assert tester.ask("LOG:STAT?") == "COMP"


def test_a_longer_silence_ends_the_run_with_what_was_really_played(start, plug, expected):
    board = plug()
    daemon = start("--board", board.link)
    tester = daemon.connect()
    tester.array(BUSY + ";:ACQ:TIME 60;:INIT;:FETC:WAV? 0,100")
    pause(daemon, board, 2.5)
    kept = tester.array("FETC:WAV?")
    assert "heard nothing from the host" in tester.error("") and tester.ask("LOG:STAT?") == "FAUL"
    assert len(kept) > 2000 and np.array_equal(kept[:3000], expected[:len(kept)])
    assert np.array_equal(tester.run("ACQ:TIME 0.2"), expected[:200])


def unplug(board, tester):
    board.unplug(signal.SIGKILL)


def hang(board, tester):
    """Time goes on, and the board does not answer."""
    def given_up():
        board.clock.advance(board.clock.now + SECOND)
        return board_status(tester)["state"] == "ABSENT"

    board.process.send_signal(signal.SIGSTOP)
    wait_until(given_up)


@pytest.mark.parametrize("lose", [unplug, hang], ids=["unplugged", "hung"])
def test_a_lost_board_is_a_fault_and_the_next_run_works_after_replugging(start, plug, expected, lose):
    board = plug()
    tester = start("--board", board.link).connect()
    seen = tester.array(BUSY + ";:ACQ:TIME 60;:INIT;:FETC:WAV? 0,300")
    lose(board, tester)
    assert tester.ask("*WAI;:LOG:STAT?;:STAT:QUES:COND?") == "FAUL;512"
    assert np.array_equal(tester.array("FETC:WAV?")[:300], seen) and tester.code("") == -231
    assert tester.code("INIT") == -240

    board.unplug(signal.SIGKILL)
    plug()
    await_state(tester, "READY")
    assert np.array_equal(tester.run("ACQ:TIME 0.3"), expected[:300])


def test_it_starts_without_a_board_and_gives_one_that_comes_its_settings(start, plug, tmp_path):
    (tmp_path / "board").symlink_to(tmp_path / "gone")  # as a killed simulator leaves it
    tester = start("--board", tmp_path / "board").connect()
    assert tester.ask("STAT:QUES:COND?;*TST?") == "512;1" and tester.code("") == -330
    assert tester.ask("*IDN?").split(",")[2] == "0"
    assert tester.error("INIT").startswith('-240,"Hardware error;') and "plug the board in" in tester.error("INIT")
    board = plug()
    await_state(tester, "READY")
    tester.do("OUTP ON;:DIFF:OFFS 2 MV")
    board.unplug()
    wait_until(lambda: board_status(tester)["state"] == "ABSENT")
    tester.do("DIFF:OFFS 0")
    wait_until(lambda: tester.ask("STAT:QUES:COND?") == "512")
    tester.do("DIFF:OFFS 2 MV")
    plug()
    wait_until(lambda: tester.ask("STAT:QUES:COND?") == "1")  # clipping: the output is playing again


def test_an_idle_board_is_kept_out_of_its_safe_state(start, plug):
    board = plug()
    tester = start("--board", board.link).connect()
    end = board.clock.now + 2.5 * SECOND
    wait_until(lambda: board.clock.now >= end)
    status = board_status(tester)
    assert (status["state"], status["problem"]) == ("READY", "")


@pytest.mark.parametrize("part, name", [("re", "AD5242"), ("ce1", "DAC121C085 at 0x0D"), ("ce2", "DAC121C085 at 0x0E")])
def test_a_missing_part_is_named(start, plug, part, name):
    tester = start("--board", plug("sim", "--missing", part).link).connect()
    assert tester.ask("*TST?") == "1" and name in tester.error("")
    assert tester.ask("INIT;*WAI;:LOG:STAT?;PROG?") == "FAUL;0,10000" and name in tester.ask("LOG:REAS?")
    assert board_status(tester)["state"] == "SAFE"


def test_a_second_daemon_waits_for_the_board_until_the_first_has_died(start, plug):
    link = plug().link
    first = start("--board", link)
    tester = start("--board", link, data="second").connect()
    assert "is in use" in tester.error("INIT")
    assert len(first.connect().run("ACQ:TIME 0.1")) == 100
    first.stop(signal.SIGKILL)
    await_state(tester, "READY")


@pytest.fixture
def silent_tty():
    ends = pty.openpty()
    yield ends[0], os.ttyname(ends[1])
    for end in ends:
        os.close(end)


def test_wrong_firmware_is_named_and_a_port_left_at_1200_baud_is_not_used_so(start, silent_tty):
    master, device = silent_tty
    settings = termios.tcgetattr(master)
    settings[4:6] = termios.B1200, termios.B1200
    termios.tcsetattr(master, termios.TCSANOW, settings)
    assert "ecgtester flash" in start("--board", device).connect().error("INIT")
    _, output, control, local, *_ = termios.tcgetattr(master)
    assert (output, local, control & termios.HUPCL, baud_of(master)) == (0, 0, 0, 250000)


def test_no_permission_and_no_serial_port_are_named(start, silent_tty, tmp_path):
    assert "not a serial port" in start("--board", "/dev/null", data="other").connect().error("INIT")
    os.chmod(silent_tty[1], 0)
    not_all_powerful = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    assert "dialout" in start("--board", silent_tty[1], wrapper=not_all_powerful).connect().error("INIT")


def test_auto_goes_by_usb_id_and_handshake(start, plug, silent_tty, tmp_path):
    ports, (master, device) = UsbPorts(tmp_path / "sys"), silent_tty
    ports.add("ttyACM0", ports.MODEM, device)
    tester = start("--board", "auto", wrapper=ports.wrapper).connect()
    assert "no Arduino Due" in tester.error("INIT")
    for ids, problem in (ports.BOOT_ROM, "boot ROM; press RESET"), (ports.SKETCH, "another program"):
        ports.add("ttyACM0", ids, device)
        wait_until(lambda: problem in tester.error("INIT"))
    ports.add("ttyUSB0", ports.CLONE, device)
    wait_until(lambda: f"give --board {device}" in tester.error("INIT"))
    os.set_blocking(master, False)
    with pytest.raises(BlockingIOError):
        os.read(master, 1)  # none of those was written to

    ports.add("ttyACM0", ports.PROGRAMMING, device)
    wait_until(lambda: "plug it in again" in tester.error("INIT"))
    assert os.read(master, 65536)
    ports.add("ttyACM1", ports.PROGRAMMING, plug().link.resolve())
    await_state(tester, "READY")
    with pytest.raises(BlockingIOError):
        os.read(master, 1)  # somebody else's Due is not reset again and again


def test_auto_leaves_the_emulated_due_s_programming_port_for_its_native_one(start, plug, silent_tty, tmp_path):
    ports = UsbPorts(tmp_path / "sys")
    ports.add("ttyACM0", ports.PROGRAMMING, plug("programming").link.resolve())
    tester = start("--board", "auto", wrapper=ports.wrapper).connect()
    assert board_status(tester)["max_rate"] == 2500
    ports.add("ttyACM1", ports.NATIVE, silent_tty[1], serial="another Due's")
    ports.add("ttyACM2", ports.NATIVE, plug("native", link="native").link.resolve(), tester.ask("*IDN?").split(",")[2])
    wait_until(lambda: tester.error("ACQ:SRAT 4000;TIME 0.1;:INIT;*WAI").startswith("0,"))
    assert tester.ask("LOG:STAT?") == "COMP" and board_status(tester)["max_rate"] == 16000


def test_a_second_daemon_does_not_open_the_other_port_of_a_due_that_is_in_use(start, plug, silent_tty, tmp_path):
    ports, (master, device) = UsbPorts(tmp_path / "sys"), silent_tty
    ports.add("ttyACM0", ports.PROGRAMMING, device)
    ports.add("ttyACM1", ports.NATIVE, plug().link.resolve())
    start("--board", "auto", wrapper=ports.wrapper)
    for number, board in enumerate(["auto", device]):
        other = start("--board", board, data=f"other{number}", wrapper=ports.wrapper)
        assert "is in use" in other.connect().error("INIT")
    assert baud_of(master) == 38400
