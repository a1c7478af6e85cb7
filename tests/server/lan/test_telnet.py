import pexpect
import pytest

from support.daemon import PATIENCE, wait_until
from support.protocols import connect


def test_a_dialogue_with_real_telnet(daemon, tester):
    """The dash before the port makes it negotiate."""
    arguments = ["--", "127.0.0.1", f"-{daemon.ports['telnet']}"]
    with pexpect.spawn("telnet", arguments, timeout=PATIENCE, encoding="utf-8") as t:
        t.expect_exact("the board is SIMULATED")
        for line, shown in [("SYST:HELP?", "SYST:HELP:HEAD? lists them all"), ("syst:help? 'cm:offs'", "-2.5 to 0.5 V"),
                            ("CM:OFFS 3", 'Error -222,"Data out of range;'), ("", ""), ("*IDN?", "ECGT-1,SIM")]:
            t.expect_exact("SCPI> ")
            t.sendline(line)
            t.expect_exact(shown)
        t.sendline("TRIG:SOUR BUS;:INIT;*OPC?")
        wait_until(lambda: tester.ask("STAT:OPER:COND?") == "32")
        t.expect_exact("*OPC?")
        t.sendintr()
        t.expect_exact("SCPI> ")
        t.sendline("SYST:VERS?")
        t.expect_exact("1999.0")
        t.sendline("quit")
        t.expect_exact("closed by foreign host")


@pytest.mark.parametrize("dash", ["", "-"])
def test_real_telnet_on_the_raw_port(daemon, dash):
    with pexpect.spawn("telnet", ["--", "127.0.0.1", f"{dash}{daemon.port}"], timeout=PATIENCE, encoding="utf-8") as t:
        t.expect_exact("Escape character")
        t.sendline("*IDN?")
        t.expect_exact("ecgtester,ECGT-1,SIM")
        t.sendintr()
        t.sendline("SYST:ERR?")
        t.expect_exact('0,"No error"')


def test_options_are_declined_however_the_bytes_are_split(daemon):
    client = connect(daemon, "telnet")
    for byte in b"\xff\xfb\x1f*OP\xff\xfd\x01\xff\xfc\x03\xff\xfa\x18\x00x\xff\xffy\xff\xf0\xff\xf1C?\r\x00":
        client.socket.sendall(bytes([byte]))
    assert client.until_prompt() == b"\xff\xfe\x1f\xff\xfc\x011\r\n"


def test_keys_that_correct_a_line(daemon):
    client = connect(daemon, "telnet")
    assert client.ask("junk\x15\bSYST:VERX\bSS\x7f?") == "1999.0"
    assert not client.shown


def test_the_byte_255_is_doubled_in_a_reply(daemon):
    daemon.connect().upload("a", b"\xff\n")
    client = connect(daemon, "telnet")
    client.write('MMEM:DATA? "a"')
    assert client.until_prompt() == b"#12\xff\xff\n\r\n"


def test_errors_are_shown_even_when_the_queue_is_full(daemon):
    client = connect(daemon, "telnet")
    for _ in range(40):
        client.write("NONSENSE")
    assert client.ask("SYST:ERR:COUN?") == "32"
    assert len(client.shown) == 40


def test_a_browser_cannot_post_commands(daemon, tester):
    client = connect(daemon, "telnet")
    client.write("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nLOFF 1,1")
    assert client.replies.read() == b""
    assert tester.ask("LOFF?") == "0,0"
