"""A network of a test's own, with nothing outside it, and real servers to run there."""

import ctypes
import os
import subprocess
from contextlib import contextmanager

import pytest

from support.daemon import ROOT

CLONE_NEWNET = 0x40000000
LAB_ADDRESS = "192.0.2.1"
libc = ctypes.CDLL(None, use_errno=True)


def ip(commands, inside=None):
    """`inside` is a process whose namespace is meant."""
    enter = ["nsenter", "-n", "-t", str(inside)] if inside else []
    subprocess.run([*enter, "ip", "-batch", "-"], input=commands, text=True, check=True)


@contextmanager
def new_namespace():
    """Only the calling thread moves. Sockets and processes stay where they were made."""
    with open("/proc/thread-self/ns/net") as before:
        if libc.unshare(CLONE_NEWNET) != 0:
            pytest.skip("needs network namespaces; run it through ./run.sh test")
        try:
            ip("link set lo up")
            yield
        finally:
            assert libc.setns(before.fileno(), CLONE_NEWNET) == 0


@contextmanager
def own_network():
    """It has loopback, and an interface `lab` whose cable ends at `far`."""
    with new_namespace():
        ip(f"link add lab type veth peer name far\naddr add {LAB_ADDRESS}/24 brd + dev lab\n"
           "link set lab up\nlink set far up")
        yield


def with_own_system_files(folder):
    """What to put before commands so that they share a /run and a user list of their own."""
    (folder / "run/dbus").mkdir(parents=True)
    (folder / "passwd").write_text("".join(f"{user}:x:0:0::/:/bin/false\n" for user in ("root", "_rpc", "avahi")))
    (folder / "group").write_text("root:x:0:\navahi:x:0:\n")
    mounts = " && ".join(f"mount --bind {folder / name} {place}"
                         for name, place in (("run", "/run"), ("passwd", "/etc/passwd"), ("group", "/etc/group")))
    return ["unshare", "--mount", "sh", "-c", mounts + ' && exec "$@"', "sh"]


def unpacked(program):
    found = [path for path in (ROOT / "build/servers").glob(f"**/sbin/{program}") if os.access(path, os.X_OK)]
    if not found:
        pytest.skip(f"needs {program}; run it through ./run.sh test")
    return found[0]


@contextmanager
def running(*command, **popen):
    with subprocess.Popen(command, **popen) as process:
        try:
            yield process
        finally:
            process.terminate()
