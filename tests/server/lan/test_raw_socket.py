import socket
import struct
import subprocess
import sys
import time

import pytest

from support.daemon import SANITIZED, reference, wait_until


def test_reference_transcripts(daemon):
    played = subprocess.run([sys.executable, reference("tools/scpi_cases.py"), str(daemon.port)],
                            capture_output=True, text=True)
    assert played.returncode == 0, played.stdout


def test_a_half_closed_client_gets_replies_that_take_time(daemon):
    client = daemon.connect()
    client.socket.sendall(b"SIM:SPE 1;:ACQ:TIME 0.2;:INIT;*OPC?\nLOG:STAT?\nACQ:TIME 5")
    client.socket.shutdown(socket.SHUT_WR)
    assert client.replies.read() == b"1\nCOMP\n"
    assert daemon.connect().number("ACQ:TIME?") == 0.2  # the unfinished message did not run


def test_messages_of_a_client_that_has_gone_still_run(daemon, tester):
    client = daemon.connect()
    client.write("INIT;*WAI;:FETC:WAV?\nFETC:WAV?\nCM:OFFS 0.5")
    client.close()
    wait_until(lambda: tester.number("CM:OFFS?") == 0.5)


@pytest.mark.parametrize("request_line", ["POST / HTTP/1.1", "POST /;:LOFF%201,1 HTTP/1.1", "POST /" + "x" * 2_000_000],
                         ids=["plain", "command in the path", "too long to see"])
def test_a_browser_cannot_post_commands(daemon, tester, request_line):
    browser = daemon.connect()
    try:
        browser.write(f"{request_line}\r\nHost: localhost\r\n\r\nLOFF 1,1\n*IDN?")
        assert browser.replies.read() == b""
    except ConnectionError:
        pass
    assert tester.ask("LOFF?") == "0,0"


def test_a_command_is_acknowledged_without_waiting_for_a_reply(tester):
    """A delayed acknowledgement shows as a segment that is still unacknowledged once the command has run."""
    def unacknowledged():
        return struct.unpack_from("I", tester.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 104), 24)[0]

    observer = type(tester)(tester.socket.getpeername()[1])
    stalls = 0
    for number in range(1, 41):
        for _ in range(3):
            tester.ask("*OPC?")  # makes the kernel expect a dialogue, and so delay
        tester.write(f"CM:FREQ {number}")
        while observer.number("CM:FREQ?") != number:
            pass
        stalls += unacknowledged()
    observer.close()
    assert stalls < 20


def test_a_short_reply_leaves_in_one_piece(tester):
    tester.write("SIM:SPE 1;*IDN?;:ACQ:TIME 0.05;:INIT;*OPC?;:FETC:WAV? 0,2")
    reply = tester.socket.recv(4096)
    assert reply.count(b";") == 2 and reply.endswith(b"\n")


def test_waiting_and_deaf_clients_hold_up_nobody(daemon, tester):
    tester.do(f"ACQ:TIME {200 if SANITIZED else 2000};:INIT;*WAI")
    before = daemon.peak_memory()
    deaf, stalled, waiting = daemon.connect(), daemon.connect(), daemon.connect()
    deaf.write("FETC:WAV?;WAV?;WAV?")
    deaf.replies.peek(1)
    stalled.socket.sendall(b'MMEM:DATA "x",#41000abc')
    tester.do("TRIG:SOUR BUS;:ACQ:TIME 1;:INIT")
    waiting.write("*OPC?")
    assert tester.ask("STAT:OPER:COND?;*TRG;*OPC?;:MMEM:CAT?") == '32;1;""'
    assert waiting.read() == "1"
    assert SANITIZED or daemon.peak_memory() - before < 30e6  # of 130 MB unread


def test_pipelined_fetches_reach_a_slow_reader_whole_and_in_order(daemon, tester):
    tester.do("ACQ:TIME 200;:FORM INT,16;:FORM:BORD SWAP;:INIT;*WAI")
    stored, before = (daemon.data / "runs/000001/recording.wav").read_bytes()[44:], daemon.peak_memory()
    tester.write("\n".join(f"FETC:WAV? {first};*OPC?" for first in range(200)))
    for first in range(200):
        time.sleep(0.002)
        size = len(stored) - 2 * first
        assert tester.exactly(size + 11) == b"#6%d%b;1\n" % (size, stored[2 * first:])
    assert SANITIZED or daemon.peak_memory() - before < 10e6  # of 80 MB


def test_a_lock_ends_with_a_client_that_dies_while_waiting(daemon, tester):
    holder = daemon.connect()
    assert holder.ask("SYST:LOCK:REQ?;:TRIG:SOUR BUS;:INIT") == "1"
    holder.write("*OPC?\n*IDN?")
    assert tester.code("ABOR") == tester.code("READ:WAV?") == -203
    holder.close()
    wait_until(lambda: tester.code("ABOR") == 0)


@pytest.mark.parametrize("network, served", [("127.0.0.0/8", True), ("127.0.0.1", True), ("127.0.0.2/31", False),
                                             ("::1", False)])
def test_allow(start, network, served):
    client = start("--allow", "192.0.2.0/24", "--allow", network).connect()
    if served:
        assert client.ask("*OPC?") == "1"
    else:
        assert client.replies.read() == b""


def test_the_client_says_why_it_was_refused(start):
    done = start("--allow", "192.0.2.0/24").cli("send", "*IDN?")
    assert done.returncode == 2 and "--allow" in done.stderr and "connected from 127.0.0.1" in done.stderr


def test_an_interrupt_in_one_piece_with_the_wait_that_it_ends(tester):
    assert tester.ask(b"TRIG:SOUR BUS\nINIT;*OPC?\n\xff\xf4STAT:OPER:COND?;:SYST:ERR:COUN?") == "32;0"
