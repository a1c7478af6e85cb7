import os
import subprocess

import pexpect
import pytest

from support.daemon import PATIENCE, wait_until


def shell(daemon, home):
    command = [str(word) for word in daemon.command("shell")]
    child = pexpect.spawn(command[0], command[1:], env={**os.environ, "XDG_STATE_HOME": str(home), "TERM": "xterm"},
                          timeout=PATIENCE, encoding="utf-8")
    child.expect_exact("the board is simulated")
    return child


def type_in(child, keys, shown):
    child.expect_exact("SCPI> ")
    child.waitnoecho()
    child.send(keys)
    child.expect_exact(shown)


def test_completion_errors_and_history(daemon, tester, tmp_path):
    with shell(daemon, tmp_path) as child:
        type_in(child, "imp\tre2\t:hi\t 700 KOHM;lo\t 5;:cm:of\t 0.5;*opc\t?\n", "\n1\r\n")
        assert tester.ask("IMP:RE2:HIGH?;LOW?;:CM:OFFS?") == "7.0E+05;5.0E+00;5.0E-01"
        type_in(child, "ECG:R\t\t", "RHYThm")
        child.sendline("ATE 999")
        child.expect_exact('-222,"Data out of range')
        type_in(child, "SYST:VERS?\n", "1999.0")
        type_in(child, "\x04", pexpect.EOF)
    assert child.exitstatus == 0
    with shell(daemon, tmp_path) as child:
        type_in(child, "\x1b[A\n", "1999.0")


def test_control_c_gives_up_a_line_or_a_wait(daemon, tester, tmp_path):
    with shell(daemon, tmp_path) as child:
        type_in(child, "LOFF 1,1", "1,1")
        child.sendintr()
        type_in(child, "TRIG:SOUR BUS;:INIT;*OPC?\n", "\n")
        wait_until(lambda: tester.ask("STAT:OPER:COND?") == "32")
        child.sendintr()
        child.expect_exact("gave up waiting")
        type_in(child, "LOFF?\n", "0,0")


def test_a_script_on_standard_input(daemon):
    script = "\ufeff# a comment\r\nCM:OFFS 0.5\r\nNONSENSE\r\nMMEM:DATA 'a',#3100\r\nCM:OFFS?\r\nquit\r\n*IDN?\r\n"
    done = daemon.cli("shell", input=script)
    assert (done.returncode, done.stdout) == (2, "5.0E-01\n")
    assert "-113," in done.stderr and "before its block does" in done.stderr
    assert daemon.cli("shell", input="*OPC?").returncode == 0


@pytest.mark.parametrize("encoding, end", [("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")])
def test_a_script_as_windows_or_an_old_mac_saves_it(daemon, encoding, end):
    script = f'# set up{end}LOG:LAB "5 µV"{end}LOG:LAB?{end}'.encode(encoding)
    assert subprocess.check_output(daemon.command("shell"), input=script).decode() == '"5 µV"\n'


def test_runs_lists_the_log_and_goes_past_a_damaged_run(daemon, tester):
    assert len(daemon.cli("runs").stdout.splitlines()) == 1
    tester.do("INIT;*WAI;:INIT;*WAI;:LOG:LAB 'unit \"7\", \x1b[2J';:ACQ:TIME 2.5;SRAT 500;:INIT;*WAI")
    next((daemon.data / "runs/000002").glob("*.json")).write_text("{")
    _, first, damaged, last = daemon.cli("runs").stdout.splitlines()
    assert first.split()[2:] == ["complete", "10", "1000", "simulated"]
    assert "run 2 is damaged" in damaged
    assert last.split(maxsplit=6) == ["3", tester.record(3)["started"][:19] + "Z", "complete", "2.5", "500",
                                      "simulated", 'unit "7",  [2J']
    assert daemon.cli("runs", "1").stdout.splitlines()[1:] == [last]
    assert daemon.cli("runs", "x").returncode == 2


def test_a_parameter_s_choices_are_completed(daemon, tester, tmp_path):
    with shell(daemon, tmp_path) as child:
        type_in(child, "log:lab 'a;b';:ecg:rhyt big\t;rate ma\t;:form real,6\t;:sim:par of\t;:form?\n", "REAL,64")
        assert tester.ask("ECG:RHYT?;RATE?;:SIM:PAR?") == "BIG;3.6E+02;0"
        type_in(child, "ecg:rate? mi\t\n", "3.0E+00")
        type_in(child, "MEAS:CMRR? 50, \t\t", "IMBalanced")
        child.sendintr()
        type_in(child, "nonsense \t\x15help ecg:ra\t\n", "3 to 360 bpm")


def test_help(daemon):
    def help_on(topic):
        return daemon.cli("shell", input=f"help {topic}")

    assert " MEASure " in help_on("").stdout
    assert help_on("cm:offs?").stdout.startswith("[SOURce:]CM:OFFSet -2.5 to 0.5 V (default ")
    assert [line.split()[0] for line in help_on("CM").stdout.splitlines()] == [
        f"[SOURce:]CM:{level}" for level in ("OFFSet", "AMPLitude", "FREQuency", "COUPling")]
    assert "*RST" in help_on("*").stdout and "FREQuency" in help_on("freq:cw").stdout
    assert help_on("nonsense").returncode == 2 and "no header starts with" in help_on("nonsense").stderr


def test_a_script_can_stop_at_its_first_error(daemon, tester):
    done = daemon.cli("shell", "--stop-on-error", input="CM:FREQ 7\r\n\r\n# next\rCM:OFFS 3\nCM:FREQ 8\n")
    assert done.returncode == 2 and "-222," in done.stderr and "stopped at line 4: CM:OFFS 3" in done.stderr
    assert tester.number("CM:FREQ?") == 7


def test_a_timeout(daemon, tester, tmp_path):
    tester.do("TRIG:SOUR BUS;:INIT")
    for command in ["shell"], ["send", "*OPC?"]:
        done = daemon.cli(*command, "--timeout", "0.1", input="*OPC?\nCM:FREQ 8\n")
        assert done.returncode == 2 and "has not answered in 0.1 s" in done.stderr
    assert tester.number("CM:FREQ?") == 50
    assert daemon.cli("shell", "--timeout", "100", input="ABOR;*OPC?").stdout == "1\n"
    for flags in ["shell", "--timeout", "0"], ["shell", "--timeout", "soon"], ["runs", "--timeout", "1"]:
        assert "--timeout " in daemon.cli(*flags, input="").stderr
