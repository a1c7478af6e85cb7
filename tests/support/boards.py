"""Boards on ptys, and a stand-in for the kernel's list of USB serial ports."""

import fcntl
import signal
import struct
import subprocess

from support.clocks import LineClock
from support.daemon import BIN, BUILD, PATIENCE, with_mount


def baud_of(descriptor):
    """Through TCGETS2, which Python's termios lacks."""
    return struct.unpack_from("I", fcntl.ioctl(descriptor, 0x802C542A, bytes(44)), 40)[0]


class Board:
    """`kind` is sim, or for the emulated Due the port that is plugged in: native or programming."""

    def __init__(self, kind, link, *flags):
        self.link = link
        program = [BIN / "ecgtester-sim", "--link"] if kind == "sim" else [BUILD / "tests/emulated-due", kind]
        self.process = subprocess.Popen([*program, link, *flags], stdout=subprocess.PIPE, text=True)
        while (line := self.process.stdout.readline()) != "ready\n":
            assert line, "the board did not start"
        self.clock = LineClock(link)

    def unplug(self, how=signal.SIGTERM):
        if self.process.stdout.closed:
            return
        if how == signal.SIGKILL:  # It cannot tidy up, and another test's pty may get its number.
            self.link.unlink()
            self.clock.path.unlink()
        self.process.send_signal(how)
        self.process.stdout.close()
        assert self.process.wait(PATIENCE) == (0 if how == signal.SIGTERM else -how)


class UsbPorts:
    """What /sys/class/tty shows to a program that is started behind `wrapper`."""

    NATIVE = "2341", "003e", "ecgtester ECGT-1"
    SKETCH = "2341", "003e", "Arduino Due"
    PROGRAMMING = "2a03", "003d", "Arduino Due Prog. Port"
    BOOT_ROM = "03eb", "6124", ""
    CLONE = "1a86", "7523", "USB Serial"
    MODEM = "1199", "9071", "A modem"

    def __init__(self, folder):
        self.folder = folder
        (folder / "tty").mkdir(parents=True)
        self.wrapper = with_mount(f"--bind {folder / 'tty'} /sys/class/tty")

    def add(self, name, ids, device, serial=""):
        behind = self.folder / name / "interface" / (name if name.startswith("ttyUSB") else "")
        behind.mkdir(parents=True, exist_ok=True)
        for attribute, value in zip(("idVendor", "idProduct", "product", "serial"), (*ids, serial)):
            (self.folder / name / attribute).write_text(value + "\n")
        tty = self.folder / "tty" / name
        if not tty.exists():
            tty.mkdir()
            (tty / "uevent").write_text(f"MAJOR=166\nDEVNAME={str(device).removeprefix('/dev/')}\n")
            (tty / "device").symlink_to(behind)
