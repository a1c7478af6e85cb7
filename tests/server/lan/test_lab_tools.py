"""The programs that a lab already has: lxi, rpcbind, Avahi and Wireshark."""

import os
import shutil
import signal
import socket
import subprocess

import pytest

from support.daemon import BIN, PATIENCE, ROOT, wait_until
from support.namespace import LAB_ADDRESS, running, unpacked, with_own_system_files
from support.protocols import connect


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout


def discovered():
    """lxi listens for the whole of its timeout, on each interface, so that cannot be PATIENCE."""
    return output("lxi", "discover", "--timeout", "5")


@pytest.mark.parametrize("raw", [False, True])
def test_lxi_scpi(rack, raw):
    lxi = ["lxi", "scpi", "--timeout", str(PATIENCE), "--address", "127.0.0.1",
           *(["--raw", "--port", str(rack.port)] if raw else [])]
    assert output(*lxi, "*IDN?").startswith("ecgtester,ECGT-1,SIM,")
    output(*lxi, "INIT;*WAI;:LOFF 1,0")
    wait_until(lambda: output(*lxi, "LOFF?") == "1,0\n")


@pytest.mark.parametrize("flags, found", [(["--listen", "0.0.0.0"], True), (["--listen", LAB_ADDRESS], True),
                                          (["--listen", "0.0.0.0", "--allow", "198.51.100.0/24"], False)])
def test_lxi_discover(lan, start, flags, found):
    start("--vxi11", *flags)
    assert (f'on address {LAB_ADDRESS}' in discovered()) == found


def test_it_registers_with_rpcbind(lan, start, tmp_path):
    if "deny" in open("/proc/self/setgroups").read():
        pytest.skip("rpcbind needs the real root")
    system = with_own_system_files(tmp_path)

    def registered():
        return output(*system, unpacked("rpcinfo"), "-p", "127.0.0.1")

    with running(*system, unpacked("rpcbind"), "-f"):
        wait_until(lambda: "100000" in registered())
        start("--vxi11", wrapper=system).stop(signal.SIGKILL)
        daemon = start("--vxi11", "--listen", "0.0.0.0", wrapper=system)
        assert "portmap" not in daemon.ports
        assert f"395183 1 tcp {daemon.ports['vxi11']}" in " ".join(registered().split())
        second = subprocess.run([*system, BIN / "ecgtesterd", "--data-dir", tmp_path / "2", "--port", "0", "--vxi11"],
                                capture_output=True, text=True, timeout=PATIENCE)
        assert second.returncode == 2 and "already has a VXI-11 server" in second.stderr
        assert "ecgtester,ECGT-1,SIM" in discovered()
        daemon.stop()
        assert "395183" not in registered()


def test_without_port_111_or_rpcbind_it_says_so(lan, tmp_path):
    with socket.create_server(("127.0.0.1", 111)):
        daemon = subprocess.run([*with_own_system_files(tmp_path), BIN / "ecgtesterd", "--data-dir", tmp_path / "data",
                                 "--port", "0", "--vxi11"], capture_output=True, text=True, timeout=PATIENCE)
    assert daemon.returncode == 2 and "VXI-11 needs port 111 or a running rpcbind" in daemon.stderr


def test_avahi_announces_the_shipped_records(lan, start, tmp_path):
    daemon = start("--vxi11", port="5025")
    system = with_own_system_files(tmp_path)
    (tmp_path / "etc/avahi/services").mkdir(parents=True)
    shutil.copy(ROOT / "etc/avahi/ecgtester.service", tmp_path / "etc/avahi/services")
    (tmp_path / "etc/avahi/avahi-daemon.conf").write_text("[server]\nallow-interfaces=lab\nuse-ipv6=no\n")
    (tmp_path / "etc/passwd").write_text((tmp_path / "passwd").read_text())
    (tmp_path / "etc/group").write_text((tmp_path / "group").read_text())
    (tmp_path / "bus.conf").write_text("""<busconfig><listen>unix:path=/run/dbus/system_bus_socket</listen>
        <policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/>
        <allow receive_sender="*"/></policy></busconfig>""")
    with running(*system, "dbus-daemon", "--nofork", f"--config-file={tmp_path / 'bus.conf'}"):
        wait_until((tmp_path / "run/dbus/system_bus_socket").exists)
        with running(*system, "sh", "-c", f'mount --bind {tmp_path}/etc /etc && exec "$0" "$@"',
                     unpacked("avahi-daemon"), "--no-drop-root", "--no-chroot", "--no-rlimits"):
            def all_found():
                found = " ".join(output(*system, "lxi", "discover", "--mdns", "--timeout", "2").split())
                ports = daemon.ports
                return all(f"{name} service on port {port}" in found for name, port in [
                    ("scpi-raw", ports["scpi"]), ("scpi-telnet", ports["telnet"]), ("hislip", ports["hislip"]),
                    ("vxi-11", ports["portmap"]), ("lxi", ports["http"])]) and "ecgtester ECGT-1 on" in found
            wait_until(all_found)
    maker, model, _, version = daemon.connect().ask("*IDN?").split(",")
    records = (ROOT / "etc/avahi/ecgtester.service").read_text()
    assert all(records.count(f">{entry}<") == 5
               for entry in (f"Manufacturer={maker}", f"Model={model}", f"FirmwareVersion={version}"))


@pytest.mark.parametrize("protocol, field, wanted", [
    ("vxi11", "vxi11_core.procedure_v1", {10, 11, 12, 13, 14, 15, 18, 19}),
    ("hislip", "hislip.messagetype", {0, 1, 4, 5, 6, 7, 8, 9, 12, 15, 16, 17, 18, 19, 21, 22, 23})])
def test_wireshark_finds_nothing_malformed(lan, start, tmp_path, protocol, field, wanted):
    daemon = start("--vxi11", "--sim-speed", "max", port="5025")
    capture = tmp_path / "capture.pcapng"
    ports = " or ".join(f"port {port}" for port in daemon.ports.values())
    dumpcap = ["dumpcap", "-q", "-i", "lo", "-B", "32", "-f", ports, "-w", "-"]
    with open(capture, "wb") as file, running(*dumpcap, stdout=file):
        plain = daemon.connect()

        def captured(mark):
            wait_until(lambda: plain.ask(f'SYST:ECHO? "{mark}"') and mark.encode() in capture.read_bytes())

        captured("the start")
        client = connect(daemon, protocol)
        assert client.lock() and client.unlock()
        client.upload("noise", os.urandom(5001))
        client.write("TRIG:SOUR BUS;:INIT")
        client.trigger()
        assert len(client.array("FETC:WAV?")) == 10000
        client.clear()
        assert client.status() == 0
        captured("the end")

    def decoded(*flags):
        # A busy kernel repeats and reorders segments even on loopback, which Wireshark would blame on the protocol.
        return output("tshark", "-r", capture, "-o", "tcp.reassemble_out_of_order:TRUE", *flags)

    assert decoded("-Y", "_ws.malformed or _ws.expert.severity == error or hislip.wrongprologue") == ""
    assert {int(kind, 0) for kind in decoded("-T", "fields", "-e", field).replace(",", " ").split()} >= wanted
