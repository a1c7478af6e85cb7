"""What must be the same whichever way a client comes in."""

import re
import socket
import subprocess

import numpy as np
import pytest

from support.daemon import BIN, PATIENCE, reference, wait_until
from support.protocols import PROTOCOLS, Hislip, Vxi11, connect

every_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)
bus_protocols = pytest.mark.parametrize("protocol", ["vxi11", "hislip"])

# "> " is sent, "< " is the next reply, and "! " the next error's code.
TRANSCRIPT = r"""
> CM:OFFS 250 MV;AMPL 0.5;:LOFF 1,0
> CM:OFFS?;AMPL?;:LOFF?
< 0.25;0.5;1,0
> CM:OFFS 3;:ECG:RATE 90
! -222
> NONSENSE;:ECG:RATE 100
! -113
> ECG:RATE?
< 90
> FETC:WAV?
! -230
> MMEM:DATA "a",#16a\n;\xff\r\x00;CAT?
< "a"
> TRIG:SOUR BUS;:ACQ:TIME 0.5;:INIT;:STAT:OPER:COND?
< 32
> *TRG;*OPC?;:LOG:PROG?
< 1;500,500
> *ESR?
< 48
"""


def by_value(reply):
    return [float(f) if re.fullmatch(r"[-+.\dE]+", f) else f for f in re.split("([;,])", reply)]


def play(client, transcript):
    client.write("*RST;*CLS")
    steps = [line for line in transcript.split("\n") if line[:1] in (">", "<", "!")]
    for step in [*steps, "! 0"]:
        if step[0] == ">":
            client.write(step[2:].encode().decode("unicode_escape").encode("latin-1"))
        else:
            got = client.read() if step[0] == "<" else client.ask("SYST:ERR?").split(",")[0]
            assert by_value(got) == pytest.approx(by_value(step[2:]), rel=1e-9), transcript


@every_protocol
def test_transcript(rack, protocol):
    play(connect(rack, protocol), TRANSCRIPT)
    assert rack.connect().block('MMEM:DATA? "a"') == b"a\n;\xff\r\0"


@every_protocol
def test_reference_transcripts(rack, protocol):
    cases = reference("scpi-cases.txt").read_text().split("\n== ")[1:]
    assert cases
    for case in cases:
        client = connect(rack, protocol)
        play(client, case)
        client.close()


@pytest.mark.parametrize("protocol", ["vxi11", "hislip", "http"])
def test_long_blocks_both_ways(rack, protocol):
    client, data = connect(rack, protocol), np.random.default_rng(1).bytes(3_000_001)
    client.upload("noise", data)
    assert client.block('MMEM:DATA? "noise"') == data
    assert np.array_equal(client.run("ACQ:TIME 100"), rack.connect().array("FETC:WAV?"))


@pytest.mark.parametrize("protocol", ["telnet", "vxi11", "hislip"])
@pytest.mark.parametrize("query", ["TRIG:SOUR BUS;:INIT;*OPC?", "ACQ:TIME 500;:READ:WAV?", 'MMEM:DATA "x",#3100ab'],
                         ids=["waiting", "half-way through a reply", "inside a block"])
def test_after_a_clear_the_next_query_gets_its_own_reply(rack, protocol, query):
    client, other = connect(rack, protocol), rack.connect()
    client.write("CM:FREQ 77;*ESE 4;:" + query)
    if "DATA" not in query:
        wait_until(lambda: other.ask("LOG:COUN?") == "1")
    if "READ" in query:
        other.ask("*OPC?")
    client.clear()
    other.ask("ABOR;*OPC?")
    assert client.ask("*IDN?").startswith("ecgtester,")
    assert other.ask("MMEM:CAT?") == '""'
    if "BUS" in query:
        assert "sent ABOR" in client.ask("SYST:ERR?")
    assert "DATA" in query or client.ask("CM:FREQ?;*ESE?;:SYST:ERR?") == '7.7E+01;4;0,"No error"'


@bus_protocols
def test_a_block_that_ends_early_is_refused(rack, protocol):
    assert connect(rack, protocol).code('MMEM:DATA "x",#3100ab') == -161


@bus_protocols
def test_trigger_and_serial_poll(rack, protocol):
    client = connect(rack, protocol)
    client.trigger()
    assert client.status() == 4
    assert client.ask("SYST:ERR?").startswith("-211,")
    assert client.status() == 0
    client.write("TRIG:SOUR BUS;:INIT")
    client.trigger()
    client.write("*OPC?")
    wait_until(lambda: client.status() == 16)
    assert client.read() == "1"
    assert client.status() == 0


@bus_protocols
def test_a_reply_that_was_not_read_is_interrupted(rack, protocol):
    client = connect(rack, protocol)
    client.write("*CLS;*IDN?")
    wait_until(lambda: client.status() == 16)
    assert client.ask("SYST:VERS?") == "1999.0"
    assert client.ask("SYST:ERR:ALL?").startswith('-410,"Query INTERRUPTED;')
    assert client.ask("*ESR?") == "4"


@pytest.mark.parametrize("protocol", ["scpi", "telnet", "vxi11", "hislip"])
def test_what_a_client_sent_before_it_left_still_runs(rack, protocol):
    client, other = connect(rack, protocol), rack.connect()
    other.do("TRIG:SOUR BUS;:INIT")
    client.write("CM:FREQ 1;*WAI;:CM:FREQ 2")
    wait_until(lambda: other.number("CM:FREQ?") == 1)
    client.socket.shutdown(socket.SHUT_WR)
    assert "changed the stimulus" in other.error("")
    other.do("*TRG")
    wait_until(lambda: other.number("CM:FREQ?") == 2)


@every_protocol
def test_a_lock_binds_every_protocol_and_ends_with_its_connection(rack, protocol):
    holder, others = connect(rack, protocol), [connect(rack, each) for each in PROTOCOLS]
    assert holder.ask("SYST:LOCK:REQ?") == "1"
    for other in others:
        assert other.code("LOFF 1,1") == -203
        assert other.ask("SYST:LOCK:REQ?;:LOFF?") == "0;0,0"
        assert not hasattr(other, "lock") or not other.lock()
    holder.do("LOFF 0,1")
    holder.close()
    wait_until(lambda: others[0].code("LOFF 1,1") == 0)


@bus_protocols
def test_a_visa_lock_is_the_same_lock(rack, protocol):
    holder, plain, bus = connect(rack, protocol), rack.connect(), connect(rack, "vxi11")
    assert not holder.unlock()
    assert holder.lock()
    assert plain.code("LOFF 1,1") == -203
    assert bus.send(b"LOFF 1,1") == 11
    assert not bus.lock(timeout=50)
    holder.write("LOFF 0,1")
    assert holder.unlock()
    assert plain.ask("SYST:LOCK:REQ?;:LOFF?") == "1;0,1"
    plain.write("SIM:SPE 1;:ACQ:TIME 0.2;:INIT;*WAI;:SYST:LOCK:REL")
    assert holder.lock(timeout=1000 * PATIENCE)
    holder.close()
    assert bus.lock(timeout=1000 * PATIENCE)


@bus_protocols
def test_an_unlock_does_not_overtake_its_holder_s_commands(rack, protocol):
    holder, other = connect(rack, protocol), rack.connect()
    assert holder.lock()
    holder.write("OUTP ON;:SIM:SPE 1;:ACQ:TIME 0.3;:INIT;*WAI;:OUTP OFF")
    assert holder.unlock()
    wait_until(lambda: other.ask("SYST:LOCK:REQ?") == "1")
    assert other.ask("OUTP?;:LOG:STAT?") == "0;COMP"


@bus_protocols
def test_the_status_device_is_answered_under_a_visa_lock(rack, protocol):
    assert connect(rack, protocol).lock()
    watcher = Vxi11(name="inst_status") if protocol == "vxi11" else Hislip(rack.ports["hislip"], name=b"hislip_status")
    assert watcher.ask("LOFF?") == "0,0" and watcher.code("LOFF 1,1") == -203
    watcher.close()


@bus_protocols
def test_a_fetch_finds_a_run_that_is_still_opening(rack, protocol):
    client = connect(rack, protocol)
    client.do("ACQ:TIME 0.01")
    for samples in range(11, 16):
        client.write(f"TRIG:SOUR BUS;:ACQ:TIME {samples} MS;:INIT;*OPC?")
        client.clear()
        client.trigger()
        assert len(client.ask("FETC:WAV?").split(",")) == samples
        client.do(f"LOG:REC {samples - 10}")


def test_another_connection_s_fetch_finds_it_too(rack):
    starter, other = connect(rack, "vxi11"), rack.connect()
    for samples in range(11, 16):
        starter.write(f"ACQ:TIME {samples} MS;:INIT")
        assert len(other.ask("FETC:WAV?").split(",")) == samples


@bus_protocols
@pytest.mark.parametrize("pieces", [[b"a\nb\n\n"], [b"a\n", b"b\n", b"\n"], [b"a\nb\n\n", b""]])
def test_only_end_closes_an_indefinite_block(rack, protocol, pieces):
    client = connect(rack, protocol)
    for end, piece in [(False, b"MMEM:DATA 'x',#0"), *((False, each) for each in pieces[:-1]), (True, pieces[-1])]:
        client.send(piece, 8 * end) if protocol == "vxi11" else client.send(6 + end, piece)
    assert client.block("MMEM:DATA? 'x'") == b"a\nb\n"


def test_allow_covers_every_port(lan, start):
    daemon = start("--vxi11", "--allow", "192.0.2.0/24")
    assert list(daemon.ports) == [*PROTOCOLS[:2], "hislip", "http", "vxi11", "portmap"]
    for port in daemon.ports.values():
        with socket.create_connection(("127.0.0.1", port), timeout=PATIENCE) as refused:
            assert refused.recv(1) == b""


def test_default_ports_and_a_second_daemon_beside_them(lan, start, tmp_path):
    assert start(port="5025").ports == {"scpi": 5025, "telnet": 5024, "hislip": 4880, "http": 8080}
    assert start("--http-port", "8081", port="5026", data="second").ports == {"scpi": 5026, "http": 8081}
    assert list(start("--telnet-port", "off", config="hislip-port = off\nvxi11 = yes", data="third").ports) == [
        "scpi", "http", "vxi11", "portmap"]
    asked = subprocess.run([BIN / "ecgtesterd", "--data-dir", tmp_path / "none", "--port", "0", "--http-port", "8080"],
                           capture_output=True, text=True, timeout=PATIENCE)
    assert asked.returncode == 2 and "cannot listen for http on 127.0.0.1:8080" in asked.stderr
