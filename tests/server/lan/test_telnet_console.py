"""Port 5024 for a person with no manual, and the promise that a script sees none of it."""

import re

import pexpect
import pytest

from support.daemon import PATIENCE
from support.protocols import connect

UP, DOWN, RIGHT, LEFT, HOME, DELETE = (f"\x1b[{name}" for name in ("A", "B", "C", "D", "H", "3~"))
WINDOW_ROWS, WINDOW_COLUMNS = 24, 80


def on_screen(text):
    """The rows that a terminal shows for this text."""
    rows = []
    for line in text.split("\n"):
        row, column = [], 0
        for c in line:
            if c in "\r\b":
                column = 0 if c == "\r" else column - 1
            else:
                row[column:column + 1] = c
                column += 1
        rows.append("".join(row).rstrip())
    return rows


def fits_window(rows):
    return len(rows) <= WINDOW_ROWS and max(map(len, rows)) < WINDOW_COLUMNS


class Person:
    """Sits at the real telnet program, which negotiates only if the port has a dash before it."""

    def __init__(self, daemon, dash):
        self.telnet = pexpect.spawn("telnet", ["--", "127.0.0.1", f"{dash}{daemon.ports['telnet']}"], timeout=PATIENCE,
                                    encoding="utf-8")
        self.telnet.expect_exact("SCPI> ")

    def type(self, keys):
        """The rows from the line that was typed to the next prompt."""
        self.telnet.send(keys)
        self.telnet.expect_exact("SCPI> ")
        return on_screen(self.telnet.before)[:-1]

    def enter(self, keys):
        return self.type(keys + "\r")

    def await_single_keys(self):
        assert self.telnet.waitnoecho()


@pytest.fixture
def sit(daemon):
    people = []

    def sit_down(dash=""):
        people.append(Person(daemon, dash))
        if dash:
            people[-1].await_single_keys()
        return people[-1]

    yield sit_down
    for person in people:
        person.telnet.close()


def answer(client, line):
    client.write(line)
    return client.until_prompt()


@pytest.mark.parametrize("dash", ["", "-"])
def test_help_leads_from_nothing_to_a_setting(sit, dash):
    person = sit(dash)
    start = person.enter("help")
    assert fits_window(start) and " IMPedance" in "".join(start) and person.enter("?")[1:] == start[1:]
    group = person.enter("help IMP")
    assert fits_window(group) and {"IMPedance:AVAilable?", "IMPedance:CE<n>:OVERshoot"} <= set(" ".join(group).split())
    assert "0 to 999000 Ohm" in " ".join(group + person.enter("more"))
    assert {"AVAilable?", "CE1:", "RE2:"} <= set(" ".join(person.enter("IMP:?")).split())
    assert "-2.5 to 0.5 V" in person.enter("CM:OFFS ?")[1]
    assert "the nearest is CM:OFFSet" in person.enter("help cm:ofset")[1]
    assert person.enter("SYST:ERR?")[1:] == ['0,"No error"']


@pytest.mark.parametrize("line, advice", [
    ("CM:OFSET 0.1", "the nearest is CM:OFFSet"), ("OFSET 0.1", "CM:OFFSet"), ("IMP:RE1 100k", "KOHM"),
    ("IMP?", "AVAilable?, RE<n> or CE<n>"), ("IMP:", "AVAilable?, RE<n> or CE<n>"), ("IMP:RE1:?", "LOW, HIGH"),
    ("IMP ?", "AVAilable?, RE<n> or CE<n>"), ('SYST:HELP? "IMP"', "AVAilable?, RE<n> or CE<n>")])
def test_the_first_line_already_gets_advice(sit, line, advice):
    _, shown = sit().enter(line)
    assert advice in shown and "\\x" not in shown


def test_every_word_that_syst_help_offers_is_explained(tester):
    words = re.search(r"They start with (.*) or \*", tester.ask("SYST:HELP?"))[1].split()
    assert "IMP" in words
    for word in [*words, "*"]:
        assert tester.ask(f'SYST:HELP? "{word}";:SYST:ERR?').endswith('";0,"No error"'), word


def test_every_unit_that_is_offered_is_accepted(tester):
    for header in "IMP:RE1", "IMP:CE1", "CM:OFFS", "CM:FREQ", "ACQ:TIME", "ECG:RATE":
        units = re.findall("[A-Z]+", tester.error(f"{header} 1k").split("or one with")[1])
        assert units and {tester.code(f"{header} 1 {unit}") for unit in units} <= {0, -222}


def test_plain_telnet_gets_single_keys_after_the_first_tab(sit, tester):
    person = sit()
    assert "IMPedance:AVAilable?" in person.enter("IMP\t")[1]
    person.await_single_keys()
    assert person.enter("imp\tre2:hi\t 700 KOHM;:ecg:rhyt big\t") == ["IMPedance:re2:HIGH 700 KOHM;:ecg:rhyt BIGeminy"]
    assert tester.ask("IMP:RE2:HIGH?;:ECG:RHYT?") == "7.0E+05;BIG"
    assert person.type("CM:\t")[1].split() == ["AMPLitude", "COUPling", "FREQuency", "OFFSet"]
    assert person.enter("fr\t?") == ["CM:FREQuency?", "5.0E+01"]


def test_plain_telnet_gets_single_keys_after_the_first_up(sit):
    person = sit()
    person.enter("SYST:VERS?")
    assert person.enter(UP)[-1] == "  SYST:VERS?"
    person.await_single_keys()
    assert person.enter(UP) == ["SYST:VERS?", "1999.0"]


def test_the_screen_shows_the_line_that_is_run(sit):
    person = sit("-")
    person.enter("SYST:ECHO? 'first and longer'")
    person.enter("*OPC?")
    assert person.enter(UP * 5 + DOWN) == ["*OPC?", "1"]
    assert person.enter("SYST:VERS" + UP + UP + DOWN + DOWN + "?") == ["SYST:VERS?", "1999.0"]
    keys = "junk\x15XYST:ECHO? 'aµµb'" + LEFT * 2 + "\x7f" + RIGHT + "c" + HOME + DELETE + "S"
    assert person.enter(keys) == ["SYST:ECHO? 'aµbc'", '"aµbc"']
    wide = "0123456789" * 20
    assert person.enter(f"SYST:ECHO? '{wide}'") == [f"SYST:ECHO? '{wide}'", f'"{wide}"']


def test_control_c_gives_up_a_half_typed_line_and_control_d_leaves(sit):
    person = sit("-")
    person.type("LOFF 1,1\x03")
    assert person.enter("LOFF?") == ["LOFF?", "0,0"]
    person.telnet.send("\x04")
    person.telnet.expect_exact("closed by foreign host")


def test_a_line_too_long_to_edit_is_not_run_in_part(daemon, tester):
    client = connect(daemon, "telnet")
    client.socket.sendall(b"\xff\xfb\x18\xff\xfd\x01")  # WILL TERMINAL-TYPE, DO ECHO
    assert b"was not run" in answer(client, "CM:FREQ 7" + " " * 20_000 + "e1")
    assert tester.number("CM:FREQ?") == 50


@pytest.mark.parametrize("dash, first", [("", "help"), ("-", "")])
def test_a_waveform_comes_a_page_at_a_time(sit, tester, dash, first):
    person = sit(dash)
    person.enter(first)
    person.enter("INIT;*WAI")
    whole = tester.ask("FETC:WAV?")
    shown = ""
    for line in "FETC:WAV?", "more":
        rows = person.enter(line)
        shown += "".join(rows[1:-2])
        assert fits_window(rows) and whole.startswith(shown) and f"{len(shown)} of {len(whole)} bytes" in rows[-2]
    person.enter("paging off")
    assert person.enter("FETC:WAV?")[1:] == [whole]


def test_binary_data_cannot_upset_the_terminal(sit, tester):
    tester.upload("a", b"\x1b[2J\xff")
    assert sit("-").enter('MMEM:DATA? "a"')[1:] == [r"#15\x1B[2J\xFF"]


def test_the_pager_says_where_it_stops_keeping_a_reply(daemon, tester):
    tester.upload("a", b"x" * 3_000_000)
    client = connect(daemon, "telnet")
    answer(client, "paging on")
    client.socket.sendall(b'MMEM:DATA? "a"\n' + b"more\n" * 700 + b"quit\n")
    shown = client.replies.read()
    assert b"1048576 of 3000009 bytes shown. The rest was not kept." in shown and shown.count(b"xxx") < 2 ** 20 / 3


def test_a_script_gets_whole_replies_and_no_negotiation(daemon, tester):
    tester.do("INIT;*WAI")
    client = connect(daemon, "telnet")
    assert client.greeting.endswith(b"\nSYST:HELP? explains the commands. Ctrl-C gives up a wait, and quit leaves.\r\n")
    for line, reply in [("*OPC?\t", b"1\r\n"), ("\t", b""), ("*CLS\t", b""), ("CM:FREQ\t7\t", b""),
                        ("CM:COUP AUTO\t", b""), ("CM:FREQ?", b"7.0E+00\r\n"),
                        ("SYST:ECHO? '\x1b[A'", b'"\x1b[A"\r\n')]:
        assert answer(client, line) == reply
    for mistake in "CM:FREQ ?", "IMP:?", "OFSET":
        assert answer(client, mistake).startswith(b"Error -1")
    client.clear()
    assert answer(client, "FETC:WAV?") == tester.ask("FETC:WAV?").encode() + b"\r\n"


def test_the_raw_socket_has_no_console(tester):
    assert [tester.code(line) for line in ("help", "more", "paging off", "?", "IMP:\t")] == [-113] * 3 + [-102] * 2
