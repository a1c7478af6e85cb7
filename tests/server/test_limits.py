"""Each limit at its edge and just past it, in a daemon with little memory and processor time to spend."""

import re
import resource

import numpy as np
import pytest

from support.daemon import SANITIZED, with_mount

pytestmark = pytest.mark.heavy

MEBIBYTE = 2 ** 20


@pytest.fixture
def capped(start):
    def start_capped(mebibytes, **more):
        def cap():
            if not SANITIZED:
                resource.setrlimit(resource.RLIMIT_DATA, (mebibytes * MEBIBYTE,) * 2)  # 72 MiB are threads' stacks
                resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
                resource.setrlimit(resource.RLIMIT_STACK, (8 * MEBIBYTE,) * 2)

        return start("--sim-speed", "max", preexec_fn=cap, **more)

    return start_capped


def send_file(tester, name, size, head=b""):
    tester.socket.sendall(b'MMEM:DATA "%b",#9%09d' % (name, len(head) + size) + head)
    for left in range(size, 0, -MEBIBYTE):
        tester.socket.sendall(bytes(min(left, MEBIBYTE)))
    return tester.code("")


def test_a_message(capped):
    tester = capped(112).connect()
    assert tester.code("LOFF 1,0".ljust(MEBIBYTE)) == 0
    assert tester.code("LOFF 0,1".ljust(MEBIBYTE + 1)) == tester.code("LOFF 0,1".ljust(100 * MEBIBYTE)) == -363
    assert tester.ask("LOFF?") == "1,0"


def test_a_file(capped):
    daemon = capped(112)
    tester = daemon.connect()
    assert [send_file(tester, b"big", 256 * MEBIBYTE + extra) for extra in (0, 1)] == [0, -223]
    assert (daemon.data / "files/big").stat().st_size == 256 * MEBIBYTE
    tester.do('MMEM:DEL "big"')


def test_a_waveform_as_it_is_and_resampled(capped):
    tester = capped(716).connect()
    assert send_file(tester, b"r.dat", 64_000_001) == 0
    for samples, code in (64_000_001, -223), (64_000_000, 0):
        tester.upload("r.hea", f"r 1 1000 {samples}\nr.dat 8")
        assert tester.code('FILE "r.hea"') == code
    assert tester.code("FUNC FILE;:ACQ:SRAT 1001;:OUTP ON") == -223
    tester.do('ACQ:SRAT 1000;:OUTP ON;:MMEM:DEL "r.dat"')


def load_long_record(tester, name, first_byte):
    assert send_file(tester, b"%b.dat" % name.encode(), 63_999_999, first_byte) == 0
    tester.upload(f"{name}.hea", f"{name} 1 1000 64000000\n{name}.dat 8")


def test_a_long_waveform_at_many_scales_is_held_once(capped):
    """One copy is 244 MiB."""
    tester = capped(716).connect()
    load_long_record(tester, "r", b"\1")
    for step in range(1, 7):
        tester.do(f"""SEQ:ADD {step},'FILE "r.hea",1,DEF,{step}E-4'""")
    assert tester.ask("SEQ:COUN?") == "6"


def test_all_waveforms_together(capped):
    tester = capped(1400).connect()
    for step, name in enumerate("abcd", 1):
        load_long_record(tester, name, bytes([step]))
        error = tester.error(f"""SEQ:ADD {step},'FILE "{name}.hea"'""")
        assert error.startswith("0,") if step <= 3 else error.startswith("-223,") and "limit is 192000000" in error
    tester.do("""SEQ:CLE;ADD 1,'FILE "d.hea"'""")


def test_sequence_steps(capped):
    tester = capped(316).connect()
    tester.do("\n".join(f"SEQ:ADD {n}E-3,'LOFF {n % 3 == 0:d},0'" for n in range(100_000)))
    assert tester.code("SEQ:ADD 1,'LOFF 0,0'") == -223
    assert np.array_equal(tester.play('SIM:DUT "ideal";:ACQ:TIME 100', "LOFF1"), np.arange(100_000) % 3 == 0)


def test_a_suite_or_a_device_of_nothing_but_objects(capped):
    tester = capped(176).connect()
    for key, message in ("tests", 'SUIT:RUN "many"'), ("stages", 'SIM:DUT "many"'):
        tester.upload("many.json", '{"%s": [%s{}]}' % (key, "{}," * 340_000))
        assert tester.code(message) in (-223, -232)


def test_connections(capped):
    daemon = capped(112)
    clients = [daemon.connect() for _ in range(256)]
    assert all(client.ask("*OPC?") == "1" for client in clients)
    assert "256 connections" in daemon.connect().read()
    clients[0].do("TRIG:SOUR BUS;:INIT")
    clients[0].write("*OPC?")
    clients[0].close()
    assert clients[1].ask("*IDN?") and clients[1].ask("*IDN?")
    assert daemon.connect().ask("STAT:OPER:COND?") == "32"


def test_one_reply(capped):
    """At 8 bytes each, 124,999,999 samples fit. That query waits for them, until the run is aborted."""
    daemon = capped(112)
    tester = daemon.connect()
    tester.do("FORM REAL,64;:TRIG:SOUR BUS;:ACQ:TIME 125000;:INIT")
    assert tester.error("FETC:WAV?").startswith("-223,") and "<start>,<count>" in tester.error("FETC:WAV? 0,125000000")
    tester.write("FETC:WAV? 0,124999999")
    daemon.connect().do("ABOR")
    assert re.findall(r'(-\d+),"', tester.ask("SYST:ERR:ALL?")) == ["-231", "-230"]


def test_free_disk(capped, tmp_path):
    tester = capped(112, wrapper=with_mount(f"-t tmpfs -o size=2m none {tmp_path}")).connect()
    assert tester.code("ACQ:TIME 1100;:INIT") == -254
    assert len(tester.run("ACQ:TIME 700")) == 700_000
    assert tester.code("INIT") == -254
    assert tester.ask("LOG:CAT?;:STAT:OPER:COND?") == "1;0"
