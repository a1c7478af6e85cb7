"""run.sh's installing, against stand-ins for apt-get and the rest that change nothing."""

import os
import subprocess

import pytest

from support.daemon import ROOT

HELD = "E: Could not get lock /var/lib/apt/lists/lock. It is held by process 7 (apt-get)"


@pytest.mark.parametrize("complaint, calls", [(HELD, ["update"] * 3 + ["install"] * 3), ("E: No network", ["update"])])
def test_it_waits_for_another_program_s_hold_on_apt_and_for_nothing_else(tmp_path, complaint, calls):
    programs = {"dpkg-query": "exit 1", "sudo": 'exec "$@"', "sleep": "", "cmake": "exit 77",
                "apt-get": f'echo "$2" >>calls; [ "$(grep -c "$2" calls)" = 3 ] ||'
                           f' {{ echo "{complaint}" >&2; exit 100; }}'}
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    done = subprocess.run([ROOT / "run.sh", "serve"], cwd=tmp_path, capture_output=True, text=True,
                          env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert (tmp_path / "calls").read_text().split() == calls
    assert done.returncode == (77 if complaint == HELD else 100) and complaint in done.stderr
