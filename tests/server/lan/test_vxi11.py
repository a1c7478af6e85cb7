"""VXI-11 call by call, through PyVISA's own RPC client."""

import socket
import struct
import threading

import pytest
from pyvisa_py.protocols import rpc

from support.daemon import PATIENCE, wait_until
from support.protocols import connect


@pytest.fixture
def client(rack):
    return connect(rack, "vxi11")


def call(port, program, version, procedure, *words):
    """The words of the reply, from its accept status on."""
    with socket.create_connection(("127.0.0.1", port), timeout=PATIENCE) as link, link.makefile("rb") as replies:
        body = struct.pack(f">{10 + len(words)}I", 7, 0, 2, program, version, procedure, 0, 0, 0, 0, *words)
        link.sendall(struct.pack(">I", 8) + body[:8] + struct.pack(">I", 1 << 31 | len(body) - 8) + body[8:])
        size = struct.unpack(">I", replies.read(4))[0] & 0x7FFFFFFF
        return struct.unpack(f">{size // 4}I", replies.read(size))[5:]


def test_the_reasons_for_which_a_read_ends(client):
    client.write("SYST:VERS?;VERS?")
    assert client.take(count=3) == (0, 1, b"199")
    assert client.take(stop=";") == (0, 2, b"9.0;")
    assert client.take(stop="\n") == (0, 6, b"1999.0\n")


def test_a_message_ends_at_end_or_at_a_line_feed(client):
    assert client.send(b"SYST:", flags=0) == client.send(b"VERS?") == 0
    assert client.read() == "1999.0"
    assert client.send(b"*OPC?\n", flags=0) == client.send(b"") == 0
    assert client.read() == "1"
    client.write("*OPC?\nSYST:ERR?\n")
    assert [client.take(), client.take()] == [(0, 4, b"1\n"), (0, 4, b'0,"No error"\n')]


def test_a_read_with_nothing_to_say_is_unterminated(client):
    assert client.take(timeout=20)[0] == 15
    assert client.ask("SYST:ERR?").startswith('-420,"Query UNTERMINATED;')
    client.write("TRIG:SOUR BUS;:INIT;*OPC?")
    assert client.take(timeout=20)[0] == 15
    client.clear()
    assert client.ask("SYST:ERR?") == '0,"No error"'


def test_a_long_reply_is_interrupted_too(client):
    client.write("ACQ:TIME 200;:READ:WAV?;:CM:FREQ 7")
    assert client.take(count=10)[0] == 0
    assert client.ask("CM:FREQ?;:SYST:ERR:COUN?") == "7.0E+00;1"


def test_a_write_times_out_while_the_input_is_full(client):
    client.write("TRIG:SOUR BUS;:INIT;*WAI")
    assert [client.send(b"*CLS\n" * 20000, timeout=20) for _ in range(2)] == [0, 15]
    client.clear()
    assert client.ask("SYST:VERS?") == "1999.0"


def test_a_trigger_inside_a_message(client):
    client.send(b"SYST:", flags=0)
    client.trigger()
    assert client.ask("ERR?").startswith("-105,")


def test_the_abort_channel_ends_a_read(client):
    client.write("TRIG:SOUR BUS;:INIT;*OPC?")
    results = []
    reader = threading.Thread(target=lambda: results.append(client.take(timeout=1000 * PATIENCE)))
    reader.start()
    wait_until(lambda: call(client.abort_port, 0x0607B0, 1, 1, client.link) == (0, 0) and results)
    reader.join()
    assert results[0][0] == 23
    assert call(client.abort_port, 0x0607B0, 1, 1, 999) == (0, 4)


def test_a_service_request_calls_back_once(client):
    def pack(words):
        for word in words:
            client.core.packer.pack_uint(word)

    with socket.create_server(("127.0.0.1", 0)) as server:
        def create(port):
            return client.core.make_call(25, [0x7F000001, port, 0x0607B1, 1, 0], pack, client.core.unpacker.unpack_uint)

        assert create(1) == 6
        assert [create(server.getsockname()[1]) for _ in range(2)] == [0, 29]
        with server.accept()[0] as interrupts:
            interrupts.settimeout(PATIENCE)
            assert client.core.device_enable_srq(client.link, True, b"mine") == 0
            client.write("*ESE 1;*SRE 32;:INIT;*OPC")
            assert struct.unpack(">12I4s", interrupts.recv(99))[2:] == (0, 2, 0x0607B1, 1, 30, 0, 0, 0, 0, 4, b"mine")
            assert [client.status(), client.status(), client.ask("*STB?")] == [96, 32, "96"]
            client.write("*CLS;*OPC")
            assert interrupts.recv(99).endswith(b"mine")


def test_wrong_calls_get_the_standard_refusals(rack, client):
    port = rack.ports["vxi11"]
    assert call(port, 0x0607AF, 1, 0) == (0,)
    assert call(port, 100003, 1, 0) == (1,)
    assert call(port, 0x0607AF, 2, 0) == (2, 1, 1)
    assert call(port, 0x0607AF, 1, 21) == (3,)
    assert call(port, 0x0607AF, 1, 10, 1, 0, 0, 0xFFFFFFFF) == (4,)
    assert call(port, 0x0607AF, 1, 23, client.link) == (0, 4)  # another connection's link
    assert call(111, 100000, 4, 3) == (2, 2, 2)
    assert client.core.create_link(1, False, 0, "gpib0,5")[0] == 3
    assert client.core.device_docmd(client.link, 0, 0, 0, 1, 0, 1, b"")[0] == 8


def test_links_are_limited_and_may_start_with_the_lock(client):
    assert client.lock()
    assert client.core.create_link(1, True, 20, "inst0")[0] == 11
    assert [client.core.create_link(1, False, 0, "inst0")[0] for _ in range(256)] == [0] * 255 + [9]
    assert client.core.destroy_link(client.link) == 0
    assert client.core.create_link(1, True, 0, "inst0")[0] == 0


def test_the_port_mapper_lists_the_instrument(rack):
    mapper = rpc.TCPPortMapperClient("127.0.0.1")
    assert (0x0607AF, 1, 6, rack.ports["vxi11"]) in mapper.dump()
    assert mapper.get_port((100003, 3, 6, 0)) == 0
    mapper.close()
