"""The password: what it guards, how it is stored, and where it must never show."""

import logging
import os
import re
import subprocess

import pexpect
import pytest

import ecgtester
from support.access import GIVE_PASSWORD, PASSWORD, WITH_PASSWORD, coming_from
from support.daemon import BIN, PATIENCE, ROOT
from support.protocols import connect
from support.records import BAD, GOOD, grade


@pytest.fixture
def guarded(start):
    return start("--sim-speed", "max", config=WITH_PASSWORD)


def trusted(daemon):
    tester = daemon.connect()
    tester.do(GIVE_PASSWORD)
    return tester


def upload_error(tester, how, name, data):
    data = data.encode() if isinstance(data, str) else data
    return tester.error(f'MMEM:{how} "{name}",#9{len(data):09}'.encode() + data)


def test_without_a_password_everybody_may_do_everything(tester):
    assert tester.ask('SYST:ACC?;PASS "any";PASS:CDIS;CEN:STAT?;:SYST:ACC?;ERR?') == 'FULL;1;FULL;0,"No error"'


def test_the_password_holds_for_one_connection_until_it_is_withdrawn(guarded):
    tester, other = trusted(guarded), guarded.connect()
    assert tester.ask("*RST;*CLS;:SYST:ACC?;PASS:CEN:STAT?") == "FULL;1"
    assert other.ask("SYST:ACC?;PASS:CEN:STAT?") == "OPER;0"
    for message in "SYST:PASS:CDIS", 'SYST:PASS:CDIS "ignored"', 'SYST:PASS "wrong"':
        assert tester.ask(f"{GIVE_PASSWORD};ACC?;:{message};:SYST:ACC?") == "FULL;OPER"
    assert re.match("-203,.*the password is wrong", tester.ask("SYST:ERR:ALL?"))
    assert tester.code(GIVE_PASSWORD[:-1] + '\0more"') == -203
    assert tester.ask("SYST:LOCK:REQ?") == "1" and other.ask(f"{GIVE_PASSWORD};ACC?") == "FULL"


def test_an_operator_tests_without_the_password(guarded):
    tester = guarded.connect()
    tester.upload("mine.json", GOOD)
    assert grade(tester, "A")["verdict"] == "PASS"
    assert tester.ask("*SAV 1;*RST;*RCL 1;:MEAS:POL?;:SYST:ERR?") == '1.0E+00;0,"No error"'


@pytest.mark.parametrize("how", ["DATA", "TEMP"])
def test_no_upload_replaces_a_suite_or_a_file_without_the_password(guarded, how):
    engineer, operator = trusted(guarded), guarded.connect()
    shipped = (ROOT / "etc/suites/monitor.json").read_bytes()
    for name, data in ("line.json", BAD), ("monitor.json", BAD), ("step.ect", "played by a suite"):
        engineer.upload(name, data)
    trail = engineer.block("SYST:AUD?")
    for name, data in [("line.json", GOOD), ("LINE.Json", GOOD), ("line.json", "{}"), ("line.json", ""),
                       ("quick.json", GOOD), ("Quick.JSON", GOOD), ("monitor.json", shipped), ("step.ect", "other"),
                       ("lead-off.ect", "other"), ("ECG77.wav", "other")]:
        assert re.match("-203,.*replacing the .* needs the password", upload_error(operator, how, name, data)), name
    operator.do(f"MMEM:PART #9{len(GOOD):09}{GOOD}")
    assert upload_error(operator, how, "line.json", BAD).startswith("-203,")
    assert operator.ask("MMEM:CAT?") == '"line.json","monitor.json","step.ect"' and engineer.block("SYST:AUD?") == trail
    assert grade(operator, suite="line")["verdict"] == "FAIL"
    # What replaces nothing needs no password, and with it anything goes.
    for tester, name, data in [(operator, "line.json", BAD), (operator, "new.json", GOOD),
                               (engineer, "line.json", GOOD),
                               (operator, "quick.json", (ROOT / "etc/suites/quick.json").read_bytes())]:
        assert upload_error(tester, how, name, data) == '0,"No error"'


def test_guesses_are_counted_by_address_across_connections(start, capfd):
    daemon = start(config=WITH_PASSWORD)
    guessers = [daemon.connect() for _ in range(3)]
    for guesser in guessers:
        guesser.write('SYST:PASS "guess";ERR?')
    assert all(guesser.read().startswith("-203,") for guesser in guessers)
    with coming_from("127.0.0.2"):
        assert daemon.connect().code('SYST:PASS "guess"') == -203
    assert re.findall(r"(\S+) gave a wrong password; its next one waits (.*) s", capfd.readouterr().err) == \
        [("127.0.0.1", "0.25"), ("127.0.0.1", "0.5"), ("127.0.0.1", "1"), ("127.0.0.2", "0.25")]


def test_no_error_log_or_file_repeats_a_password(start, capfd):
    daemon = start("--log-level", "trace", config=WITH_PASSWORD)
    tester = trusted(daemon)
    for message in ["SYST:PASS sesame", "SYST:PASS sesamesesamesesame", 'SYST:PASS"sesame"', "SYST:PASSsesame",
                    "SYST:PASS:sesame", 'SYST:PASS "a"sesame"', 'SYST:PASS "a;sesame', "SYST:PASS 1sesame",
                    "PASS !sesame", 'SYST:PASWORD;sesame', 'ABOR 1 2;PASS "sesame"',
                    'SYST:ECHO? ";:SYST:PASS "sesame"', 'SYST:PASS?"sesame"', 'SYST:PASS:CDIS sesame',
                    'SYST:PASS "sesame"']:
        error = tester.error(f'{message};:SUIT:RUN "quick";:ABOR')
        told_to_others = daemon.connect().error("LOG:REC 0;:SUIT:ID?;:FETC:UNIT?")
        assert error[0] == "-" and "sesa" not in (error + told_to_others).lower(), message
    assert "SYST:PASS:CEN" in tester.error("SYST:PASS:CEN:STAY?")  # A query cannot hold one, and keeps its advice.
    daemon.stop()
    assert "sesame" not in capfd.readouterr().err
    assert not any(b"sesame" in path.read_bytes() for path in daemon.data.rglob("*") if path.is_file())


def test_telnet_does_not_remember_it(guarded):
    person = connect(guarded, "telnet")
    for line in "*CLS", GIVE_PASSWORD, 'syst:pasword "sesame"', "SYST:ACC?", "\x1b[A":
        person.write(line)
        shown = person.until_prompt()
    assert b"  *CLS\r\n  SYST:ACC?\r\n" in shown and b"sesame" not in shown


def test_the_shell_does_not_remember_or_repeat_it(guarded, tmp_path):
    command = [str(word) for word in guarded.command("shell")]
    with pexpect.spawn(command[0], command[1:], env={**os.environ, "XDG_STATE_HOME": str(tmp_path)},
                       timeout=PATIENCE, encoding="utf-8") as child:
        for line in 'SYST:PASS "sesame"', "SYST:ACC?", "quit":
            child.expect_exact("SCPI> ")
            child.sendline(line)
        child.expect(pexpect.EOF)
    history = (tmp_path / "ecgtester/history").read_text()
    assert "SYST:ACC?" in history and "sesame" not in history
    done = guarded.cli("shell", "-e", input='SYST:PASS "sesame"\n')
    assert "stopped at line 1" in done.stderr and "sesame" not in done.stderr


def hash_password(typed):
    return subprocess.run([BIN / "ecgtester", "hash-password"], input=typed, capture_output=True, text=True)


def test_the_client_makes_a_salted_hash_that_the_daemon_takes(start):
    first, second = (hash_password(PASSWORD + ending).stdout for ending in ("\n", "\r\n"))
    assert first != second and first.startswith("$y$") and "sesame" not in first
    for number, made in enumerate((first, second)):
        assert trusted(start(data=str(number), config=f"password-hash = {made}")).ask("SYST:ACC?") == "FULL"
    assert [hash_password(typed).returncode for typed in ("", "\n", "x" * 600)] == [2, 2, 2]


@pytest.mark.parametrize("again, outcome", [("sesame", "$y$"), ("sesami", "the two passwords differ")])
def test_a_new_password_is_asked_for_twice_and_not_shown(again, outcome):
    with pexpect.spawn(str(BIN / "ecgtester"), ["hash-password"], timeout=PATIENCE, encoding="utf-8") as child:
        for question, answer in ("New password: ", "sesame"), ("The same again: ", again):
            child.expect_exact(question)
            assert "sesam" not in child.before
            child.sendline(answer)
        shown = child.read()
    assert outcome in shown and "sesam" not in shown


@pytest.mark.parametrize("made, password", [
    ("$5$saltstring$5B8vYYiY.CVt1RlTTf8KbXBH3hsxY/GNooZaBBGWEc5", "Hello world!"),
    ("$2a$05$CCCCCCCCCCCCCCCCCCCCC.E5YPO9kmyuRGyh0XouQYb4YMJKvyOeW", "U*U")])
def test_other_programs_hashes_are_taken(start, made, password):
    assert start(config=f"password-hash = {made}").connect().ask(f'SYST:PASS "{password}";ACC?') == "FULL"


@pytest.mark.parametrize("value", ["sesame", "sesamesesame1", '""', "$6$sesame", "$1$sesame$lIkfMHtNfeTyCbEXWSpeD0",
                                   WITH_PASSWORD.split()[-1][:-1]])
def test_a_plain_weak_or_cut_hash_is_refused_and_not_repeated(start, capfd, value):
    with pytest.raises(AssertionError, match="did not start"):
        start(config=f"password-hash = {value}")
    error = capfd.readouterr().err
    assert "ecgtester hash-password" in error and "sesame" not in error


def test_the_client_takes_the_password_from_a_variable_a_file_or_a_prompt(guarded, tmp_path):
    def access(*flags, **variables):
        done = guarded.cli(*flags, "send", "SYST:ACC?", env={**os.environ, **variables})
        return (done.stdout + done.stderr).strip()

    (tmp_path / "secret").write_text(PASSWORD + "\r\n")
    assert (access(), access(ECGTESTER_PASSWORD=PASSWORD)) == ("OPER", "FULL")
    assert access("--password-file", tmp_path / "secret", ECGTESTER_PASSWORD="old") == "FULL"
    assert "the password is wrong" in access(ECGTESTER_PASSWORD="old")
    assert "cannot read the --password-file" in access("--password-file", tmp_path / "absent")
    command = [str(word) for word in guarded.command("--ask-password", "send", "SYST:ACC?")]
    with pexpect.spawn(command[0], command[1:], timeout=PATIENCE, encoding="utf-8") as child:
        child.expect_exact("Password: ")
        child.sendline(PASSWORD)
        assert child.read().strip() == "FULL"


def test_an_operator_plays_each_version_of_a_test_file(guarded, tmp_path):
    (tmp_path / "ecg77.wav").write_bytes((ROOT / "etc/tests/ecg77.wav").read_bytes())
    for version in "", "\n":
        (tmp_path / "own.ect").write_text((ROOT / "etc/tests/lead-off.ect").read_text() + version)
        assert guarded.cli("run", tmp_path / "own.ect").returncode == 0


@pytest.mark.parametrize("protocol", ["socket", "vxi11"])
def test_the_python_package_gives_it_and_does_not_log_it(lan, start, monkeypatch, caplog, protocol):
    daemon = start("--vxi11", config=WITH_PASSWORD)
    address = f"127.0.0.1:{daemon.port}" if protocol == "socket" else "TCPIP::127.0.0.1::INSTR"
    caplog.set_level(logging.DEBUG)
    with ecgtester.Tester(address, timeout=PATIENCE, password=PASSWORD) as tester:
        assert tester.system.access() == "FULL"
    with pytest.raises(ecgtester.InstrumentError, match="the password is wrong"):
        ecgtester.Tester(address, timeout=PATIENCE, password="sesame")
    monkeypatch.setenv("ECGTESTER_PASSWORD", PASSWORD)
    with ecgtester.Tester(address, timeout=PATIENCE, password="") as tester:
        assert tester.system.access() == "OPER"
        tester.write(GIVE_PASSWORD)
    with ecgtester.Tester(address, timeout=PATIENCE) as tester:
        tester.close()
        with pytest.raises(Exception):  # which pyvisa-py chooses; the package then connects again
            tester.query("*IDN?")
        assert tester.system.access() == "FULL"
    assert "SYST:ACC?" in caplog.text and "sesame" not in caplog.text
