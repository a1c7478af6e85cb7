"""Clients that misbehave or die, on every protocol."""

import contextlib
import random
import socket
import struct
from pathlib import Path

import numpy as np
import pytest

from support.daemon import SANITIZED, Scpi, wait_until
from support.namespace import ip, new_namespace
from support.protocols import PROTOCOLS, connect


def pour(client, data):
    """As much as the connection takes without waiting."""
    client.socket.setblocking(False)
    with contextlib.suppress(BlockingIOError, ConnectionError):
        client.socket.sendall(data)


def never_reads(client):
    client.write("LOG:REC 1;:FETC:WAV?;WAV?;WAV?")


def stalls_inside_a_block(client):
    if hasattr(client, "core"):
        client.send(b'MMEM:DATA "x",#6100000abc', flags=0)
    elif hasattr(client, "side"):
        client.send(6, b'MMEM:DATA "x",#6100000abc')
    else:
        client.write('MMEM:DATA "x",#6100000abc')


def lies_about_a_length(client):
    client.write('MMEM:DATA "x",#9999999999' + "x" * 50_000)
    huge_frame = b"\x82\xff" + b"\x7f" * 12  # as a WebSocket frame and as an RPC record
    pour(client, struct.pack(">2sBBIQ", b"HS", 7, 0, 0, 2 ** 63) if hasattr(client, "side") else huge_frame)


def vanishes(client):
    client.write("LOG:REC 1;:FETC:WAV?;*OPC?")
    client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    client.close()


def sends_noise(client):
    noise = random.Random(client.socket.fileno()).randbytes(100_000)
    with contextlib.suppress(ConnectionError):
        client.write(noise[:2000].replace(b"\xff", b""))
    pour(client, noise)


def test_two_hundred_bad_clients_harm_neither_the_others_nor_a_run(lan, start, plug):
    """The run is on a pty, so that it goes on only as long as the daemon keeps feeding the board's queue."""
    daemon = start("--vxi11", "--sim-speed", "max")
    daemon.connect().do("ACQ:TIME 1000;:INIT;*WAI")
    daemon.stop()
    daemon = start("--vxi11", "--board", plug().link, "--log-level", "error")
    tester, good = daemon.connect(), [connect(daemon, protocol) for protocol in PROTOCOLS]
    tester.do("FUNC SIN;:FREQ 7;:ACQ:TIME 600;:INIT")
    before = daemon.peak_memory()
    for _ in range(8):
        for misbehave in never_reads, stalls_inside_a_block, lies_about_a_length, vanishes, sends_noise:
            for protocol in PROTOCOLS:
                misbehave(connect(daemon, protocol))
        assert all(client.ask("LOG:STAT?;:MMEM:CAT?") == 'RUNN;""' for client in good)
    played = int(tester.ask("LOG:PROG?").split(",")[0])
    tester.array(f"FETC:WAV? {max(played, 8000)},1000")  # past all that the board's queue held at the start
    assert SANITIZED or daemon.peak_memory() - before < 80e6  # of 2.5 GB unread
    assert tester.ask("ABOR;:LOG:STAT?") == "ABOR"
    settled = tester.array("FETC:WAV? 6000")
    assert np.ptp(settled) > 1 and np.abs(settled[1000:] - settled[:-1000]).max() < 0.02  # one lost sample is 0.04 V
    for client in daemon.clients[1:]:
        client.close()
    wait_until(lambda: not list((daemon.data / ".drafts").iterdir()))


@pytest.mark.heavy
def test_keep_alive_finds_dead_peers_and_frees_their_lock(lan, start):
    daemon = start("--vxi11", "--listen", "0.0.0.0")
    tester = daemon.connect()

    def remote_connections():
        return Path(f"/proc/{daemon.process.pid}/net/tcp").read_text().count(" 026433C6:")  # 198.51.100.2

    with new_namespace():
        ip(f"link add client type veth peer name server netns {daemon.process.pid}\n"
           "addr add 198.51.100.2/24 dev client\nlink set client up")
        ip("addr add 198.51.100.1/24 dev server\nlink set server up", inside=daemon.process.pid)
        holder, *others = [Scpi(daemon.ports[name], "198.51.100.1") for name in ("scpi", "telnet", "vxi11", "hislip")]
        daemon.clients += [holder, *others]
        assert holder.ask("SYST:LOCK:REQ?;:TRIG:SOUR BUS;:INIT") == "1"
        holder.write("*WAI")
        pour(holder, b"*CLS\n" * 20_000)  # so that the daemon has stopped reading from it
        others[0].replies.readline()
        assert tester.code("ABOR") == -203 and remote_connections() == 4
        wait_until(lambda: all(line.split()[4].startswith("00000000:") for line in Path(
            f"/proc/{daemon.process.pid}/net/tcp").read_text().splitlines()[1:]))  # nothing is on its way
        ip("addr flush dev client")
        wait_until(lambda: tester.code("ABOR") == 0 and remote_connections() == 0)
