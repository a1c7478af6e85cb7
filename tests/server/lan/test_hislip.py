"""HiSLIP message by message. The numbers are IVI-6.1's."""

import struct

import pytest

from support.daemon import wait_until
from support.protocols import Hislip, HislipChannel, connect


@pytest.fixture
def client(daemon):
    return connect(daemon, "hislip")


def test_a_reply_has_its_query_s_id_and_the_size_that_the_client_takes(daemon):
    client = Hislip(daemon.ports["hislip"], most=20)
    client.send(6, b"SYST:")
    client.send(7, b"VERS?\n")
    assert [client.main.receive() for _ in range(2)] == [(6, 0, 0xFFFFFF02, b"1999"), (7, 0, 0xFFFFFF02, b".0\n")]
    client.close()


def test_ids_wrap_around(client):
    assert all(client.ask(f"*ESE {n};*ESE?") == str(n) for n in range(200))
    assert client.id < 1000 and client.ask("SYST:ERR:COUN?") == "0"


def test_a_late_reply_is_dropped_and_both_channels_are_told(client, tester):
    client.write("TRIG:SOUR BUS;:INIT;*OPC?")
    client.write("SYST:ERR?")
    client.status()
    while tester.code("*TRG") != 0:
        pass
    assert client.main.receive() == (13, 0, client.id, b"")
    assert client.side.receive() == (14, 0, client.id, b"")
    assert client.read().startswith("-410,")


def test_data_sent_during_a_clear_is_discarded(client):
    client.side.call(19, 23)
    client.write("LOFF 1,1")
    assert client.main.call(8, 9, 1)[0] == 0  # overlapped mode is asked for, and not granted
    assert client.ask("LOFF?") == "0,0"


def test_a_service_request(client):
    client.write("STAT:OPER:ENAB 16;PTR 0;NTR 16;*SRE 128;:INIT")
    assert client.side.receive() == (20, 192, 0, b"")
    assert [client.status(), client.status()] == [192, 128]


def test_shared_locks(daemon, client, tester):
    second, third = connect(daemon, "hislip"), connect(daemon, "hislip")
    assert client.lock(key=b"bench") and second.lock(key=b"bench")
    assert not third.lock(key=b"other") and not third.lock()
    assert third.side.call(24, 25)[:2] == (0, 2)
    assert [each.code("LOFF 1,1") for each in (client, second, tester)] == [0, 0, -203]
    assert client.lock()
    assert third.side.call(24, 25)[:2] == (1, 2)
    second.write("LOFF 0,0;LOFF?")
    assert second.status() == 0 and tester.ask("LOFF?") == "1,1"
    assert [client.side.call(4, 5, 0, client.id)[0] for _ in range(3)] == [1, 2, 3]
    assert second.read() == "0,0"


def test_the_exclusive_holder_cannot_share(client):
    assert client.lock()
    assert client.side.call(4, 5, 1, 0, b"bench")[0] == 3
    assert client.unlock() and not client.unlock()


def test_a_locked_out_client_s_messages_wait(daemon, client, tester):
    holder = connect(daemon, "hislip")
    client.write("TRIG:SOUR BUS;:ACQ:TIME 0.01;:INIT;*WAI;:CM:FREQ 7")
    wait_until(lambda: tester.ask("STAT:OPER:COND?") == "32")
    assert holder.lock()
    client.write("CM:AMPL 0.5;FREQ?;:SYST:ERR?")
    assert holder.ask("*TRG;*OPC?") == "1" and client.status() == 0
    assert holder.ask("CM:FREQ?;AMPL?") == "5.0E+01;0.0E+00"
    assert holder.unlock()
    assert client.read() == '7.0E+00;0,"No error"'


def test_an_unlock_waits_for_the_message_that_it_names(client, tester):
    assert client.lock()
    client.side.send(4, 0, client.id + 2)
    assert client.side.call(24, 25)[0] == 1
    client.write("CM:FREQ 7")
    assert client.side.receive()[:2] == (5, 1)
    assert tester.ask("SYST:LOCK:REQ?;:CM:FREQ?") == "1;7.0E+00"


def test_an_unlock_that_names_no_message_is_still_answered(client):
    assert client.lock() and client.side.call(4, 5, 0, 0)[0] == 1


def test_an_unlock_is_answered_ahead_of_a_long_reply(client, tester):
    client.upload("long", bytes(40_000_000))
    assert client.lock()
    client.write("MMEM:DATA? 'long';:CM:FREQ 7")
    assert client.unlock() and tester.ask("SYST:LOCK:REQ?") == "0"
    while client.main.receive()[0] != 7:
        pass
    wait_until(lambda: tester.ask("SYST:LOCK:REQ?;:CM:FREQ?") == "1;7.0E+00")


def test_a_clear_passes_a_request_to_lock_or_unlock(client, tester):
    assert tester.ask("SYST:LOCK:REQ?") == "1"
    client.side.send(4, 1, 3_600_000)
    assert client.side.call(19, 5)[0] == 0 and client.side.receive()[0] == 23
    client.main.call(8, 9)
    tester.do("SYST:LOCK:REL")
    assert client.lock()
    client.write("TRIG:SOUR BUS;:INIT;*WAI")
    client.side.send(4, 0, client.id)
    assert client.side.call(19, 5)[0] == 1 and client.side.receive()[0] == 23
    assert tester.ask("SYST:LOCK:REQ?") == "1"


def test_unknown_messages_get_an_error_and_the_session_goes_on(client):
    assert client.main.call(99, 3)[0] == 1
    assert client.side.call(200, 3, 0, 0, b"x")[0] == 3
    assert client.side.call(4, 3, 1, 0, b"x" * 100_000)[0] == 4
    client.side.call(10, 11, 1)
    assert client.ask("*OPC?") == "1"


@pytest.mark.parametrize("messages, code", [
    ([(7, 0, 0, b"*IDN?")], 3), ([(0, 0, 0, b"hislip7")], 3), ([(17, 0, 4242)], 3),
    ([(0, 0, 0, b"hislip0"), (7, 0, 0, b"*IDN?")], 2)])
def test_a_wrong_opening_is_fatal(daemon, messages, code):
    channel = HislipChannel(daemon.ports["hislip"])
    for message in messages:
        channel.send(*message)
        answer = channel.receive()
    assert answer[:2] == (2, code) and channel.file.read() == b""
    channel.close()


def test_a_broken_header_ends_both_channels(client):
    client.main.socket.sendall(struct.pack(">2sBBIQ", b"XX", 7, 0, 0, 0))
    assert client.main.receive()[:2] == (2, 1)
    assert client.main.file.read() == client.side.file.read() == b""
