"""ecgtester flash, on a pty that is listed as a Due and with a bossac that only takes notes."""

import os
import pty
import subprocess
import time

import pytest

from support.boards import UsbPorts, baud_of
from support.daemon import BIN, BUILD, wait_until

IMAGE = BUILD / "firmware/ecgtester-due.bin"


class Bench:
    def __init__(self, folder):
        self.ports = UsbPorts(folder / "sys")
        self.master, self.slave = pty.openpty()
        self.device = os.ttyname(self.slave)
        self.notes = folder / "notes"
        (folder / "bossac").write_text(f'#!/bin/sh\n[ "$1" = --help ] || echo "$@" >> {self.notes}\n')
        (folder / "bossac").chmod(0o755)
        self.path = f"{folder}:{os.environ['PATH']}"

    def flash(self, *arguments, path=None):
        command = [*self.ports.wrapper, "env", f"PATH={path or self.path}", BIN / "ecgtester", "flash", *arguments]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)

    def at_1200_baud(self):
        return baud_of(self.master) == 1200

    def calls(self):
        return [line.split() for line in self.notes.read_text().splitlines()] if self.notes.exists() else []


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    os.close(bench.master)
    os.close(bench.slave)


def test_the_programming_port_is_touched_and_not_left_at_1200_baud(bench):
    bench.ports.add("ttyACM0", UsbPorts.PROGRAMMING, bench.device)
    with bench.flash() as flash:
        wait_until(bench.at_1200_baud)
    assert flash.returncode == 0 and not bench.at_1200_baud()
    where = [f"--port={bench.device}", "--usb-port=0"]
    assert bench.calls() == [[*where, "--erase", "--write", "--verify", "--boot=1", str(IMAGE.resolve())],
                             [*where, "--reset"]]

    # The real bossac gets past these arguments, as far as finding no boot ROM on the pty.
    for call in bench.calls():
        real = subprocess.run(["bossac", *call], capture_output=True, text=True, timeout=60)
        assert real.stderr.strip() == f"No device found on {bench.device}"


def test_the_native_port_is_followed_into_the_boot_rom(bench):
    bench.ports.add("ttyACM0", UsbPorts.NATIVE, bench.device)
    with bench.flash() as flash:
        wait_until(bench.at_1200_baud)
        time.sleep(1.2)
        assert bench.calls() == []
        bench.ports.add("ttyACM1", UsbPorts.BOOT_ROM, "/dev/null")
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
    assert bench.calls() == []
