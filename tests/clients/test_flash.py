"""ecgtester flash, on a pty that is listed as a Due and with a bossac that only takes notes."""

import os
import pty
import re
import subprocess

import pytest

from support.boards import UsbPorts, baud_of
from support.clocks import KeptClock
from support.daemon import BIN, BUILD, PATIENCE, SANITIZED, Process, wait_until

IMAGE = BUILD / "firmware/ecgtester-due.bin"


class Bench:
    def __init__(self, folder):
        self.ports = UsbPorts(folder / "sys")
        self.master, self.slave = pty.openpty()
        self.device = os.ttyname(self.slave)
        self.clock = KeptClock(self.device)
        self.notes = folder / "notes"
        (folder / "bossac").write_text(f'#!/bin/sh\n[ "$1" = --help ] || echo "$@" >> {self.notes}\n')
        (folder / "bossac").chmod(0o755)
        self.path = f"{folder}:{os.environ['PATH']}"

    def flash(self, *arguments, path=None, under=()):
        command = [*self.ports.wrapper, "env", f"PATH={path or self.path}", *under, BIN / "ecgtester", "flash",
                   *arguments]
        return Process(command, stderr=subprocess.PIPE, text=True)

    def flash_until_touched(self, *arguments):
        """Returns the running program once it has been seen at 1200 baud, which it cannot leave until then."""
        with self.clock.held:
            flash = self.flash(*arguments)
            wait_until(self.at_1200_baud)
        return flash

    def at_1200_baud(self):
        return baud_of(self.master) == 1200

    def calls(self):
        return [line.split() for line in self.notes.read_text().splitlines()] if self.notes.exists() else []


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.clock.close()
    os.close(bench.master)
    os.close(bench.slave)


def test_the_programming_port_is_touched_and_not_left_at_1200_baud(bench):
    bench.ports.add("ttyACM0", UsbPorts.PROGRAMMING, bench.device)
    with bench.flash_until_touched() as flash:
        pass
    assert flash.returncode == 0 and not bench.at_1200_baud()
    where = [f"--port={bench.device}", "--usb-port=0"]
    assert bench.calls() == [[*where, "--erase", "--write", "--verify", "--boot=1", str(IMAGE.resolve())],
                             [*where, "--reset"]]

    # The real bossac gets past these arguments, as far as finding no boot ROM on the pty.
    for call in bench.calls():
        real = subprocess.run(["bossac", *call], capture_output=True, text=True, timeout=PATIENCE)
        assert real.stderr.strip() == f"No device found on {bench.device}"


@pytest.mark.skipif(SANITIZED, reason="the leak checker cannot run under strace")
def test_dtr_is_raised_at_a_harmless_rate_and_its_reset_is_over_before_bossac_starts(bench, tmp_path):
    bench.ports.add("ttyACM0", UsbPorts.PROGRAMMING, bench.device)
    with bench.flash(under=["ECGTESTER_CLOCKS=", "strace", "-o", tmp_path / "calls"]) as flash:
        pass
    steps = re.findall(r"TCSETS2|TIOCMBI[SC]|tv_nsec=300000000|wait4", (tmp_path / "calls").read_text())
    assert flash.returncode == 0
    assert steps[-6:] == ["TIOCMBIC", "TCSETS2", "TIOCMBIS", "tv_nsec=300000000", "wait4", "wait4"]


def test_a_clones_bridge_is_flashed_only_when_named(bench):
    bench.ports.add("ttyUSB0", UsbPorts.CLONE, bench.device)
    with bench.flash() as flash:
        assert "must be named" in flash.stderr.read()
    with bench.flash_until_touched(bench.device) as flash:
        pass
    assert flash.returncode == 0 and bench.calls()[0][1] == "--usb-port=0"


def test_the_native_port_is_followed_into_the_boot_rom(bench):
    bench.ports.add("ttyACM0", UsbPorts.NATIVE, bench.device)
    vendor = bench.ports.folder / "ttyACM0/idVendor"
    with bench.clock.held:
        flash = bench.flash_until_touched()
        vendor.unlink()
        os.mkfifo(vendor)  # The program's first look for the boot ROM waits here.
    with flash, vendor.open("w"):
        assert bench.calls() == []
        bench.ports.add("ttyACM1", UsbPorts.BOOT_ROM, "/dev/null")
        vendor.unlink()
    assert flash.returncode == 0 and bench.calls()[0][:2] == ["--port=/dev/null", "--usb-port=1"]


def test_nothing_is_erased_unless_flashing_can_follow(bench):
    def refusal(*arguments, **options):
        with bench.flash(*arguments, **options) as flash:
            message = flash.stderr.read()
        assert flash.returncode == 2 and bench.calls() == []
        return message

    assert "no Arduino Due" in refusal()
    bench.ports.add("ttyACM0", UsbPorts.PROGRAMMING, bench.device)
    assert "bossa-cli" in refusal(path="/nowhere")
    assert "not a firmware image" in refusal("--image", IMAGE.with_suffix(".elf"))
    assert "not the USB port" in refusal("/dev/null")
    bench.ports.add("ttyACM1", UsbPorts.NATIVE, "/dev/null")
    assert "name the port" in refusal()
    assert baud_of(bench.master) == 38400


def test_a_board_that_a_daemon_is_using_is_left_alone(bench, start, plug):
    device = plug().link.resolve()
    bench.ports.add("ttyACM0", UsbPorts.PROGRAMMING, device)
    start("--board", device)
    with bench.flash() as flash:
        assert "stop the other ecgtesterd" in flash.stderr.read()
    bench.ports.add("ttyACM0", UsbPorts.NATIVE, device)
    bench.ports.add("ttyACM1", UsbPorts.PROGRAMMING, bench.device)
    with bench.flash(bench.device) as flash:
        assert "would reset that Due" in flash.stderr.read()
    assert bench.calls() == []
