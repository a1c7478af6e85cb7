"""run.sh's installing, against stand-ins for apt-get and the rest that change nothing."""

import os
import subprocess

import pytest

from support.daemon import ROOT, with_mount

HELD = "E: Could not get lock /var/lib/apt/lists/lock. It is held by process 7 (apt-get)"


def stand_in(folder, programs):
    for name, script in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)


def run_sh(folder, verb, wrapper=()):
    return subprocess.run([*wrapper, ROOT / "run.sh", verb], cwd=folder, capture_output=True, text=True,
                          env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"})


@pytest.mark.parametrize("complaint, calls", [(HELD, ["update"] * 3 + ["install"] * 3), ("E: No network", ["update"])])
def test_it_waits_for_another_program_s_hold_on_apt_and_for_nothing_else(tmp_path, complaint, calls):
    programs = {"dpkg-query": "exit 1", "sudo": 'exec "$@"', "sleep": "", "cmake": "exit 77",
                "apt-get": f'echo "$2" >>calls; [ "$(grep -c "$2" calls)" = 3 ] ||'
                           f' {{ echo "{complaint}" >&2; exit 100; }}'}
    stand_in(tmp_path, programs)
    done = run_sh(tmp_path, "serve")
    assert (tmp_path / "calls").read_text().split() == calls
    assert done.returncode == (77 if complaint == HELD else 100) and complaint in done.stderr


def run_on(folder, release, verb):
    """As if on a system with this /etc/os-release and no packages. Returns the result, and what apt-get was asked."""
    stand_in(folder, {"dpkg-query": "exit 1", "sudo": 'exec "$@"', "cmake": "exit 77", "apt-get": 'echo "$@" >>calls'})
    (folder / "os-release").write_text(release)
    (folder / "calls").touch()
    done = run_sh(folder, verb, with_mount(f"--bind {folder / 'os-release'} /etc/os-release"))
    return done, (folder / "calls").read_text().split()


@pytest.mark.parametrize("name, codes", [("Ubuntu 22.04.5 LTS", "VERSION_CODENAME=jammy"),
                                         ("Linux Mint 21.3", "VERSION_CODENAME=virginia\nUBUNTU_CODENAME=jammy"),
                                         ("Debian GNU/Linux 11 (bullseye)", "VERSION_CODENAME=bullseye")])
def test_a_system_that_is_too_old_is_told_so_before_anything_is_installed(tmp_path, name, codes):
    done, asked = run_on(tmp_path, f'PRETTY_NAME="{name}"\n{codes}\n', "demo")
    assert (done.returncode, asked) == (2, []) and f"{name} is too old" in done.stderr and "Debian 12" in done.stderr


@pytest.mark.parametrize("code, clang", [("bookworm", "clang-16"), ("trixie", "clang")])
def test_it_asks_for_a_clang_that_the_system_has(tmp_path, code, clang):
    _, asked = run_on(tmp_path, f"VERSION_CODENAME={code}\n", "sanitize")
    assert [package for package in asked if package.startswith("clang")] == [clang]


def test_the_tests_get_mypy(tmp_path):
    assert "mypy" in run_on(tmp_path, "VERSION_CODENAME=bookworm\n", "test")[1]
