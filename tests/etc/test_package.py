"""The Debian package and `cmake --install`, used away from the checkout."""

import re
import shutil
import subprocess
import urllib.request

import pytest

from support.daemon import BIN, BUILD, wav_volts
from support.netlists import IDEAL


def output(*command, **run):
    done = subprocess.run(command, capture_output=True, text=True, **run)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def do_the_main_job(start, prefix, configuration, folder):
    daemon = start("--config", configuration, "--sim-speed", "max", program=prefix / "bin/ecgtesterd", cwd="/")
    client = [prefix / "bin/ecgtester", "--port", str(daemon.port)]
    output(*client, "run", prefix / "share/ecgtester/tests/lead-off.ect", "-o", folder / "REC.WAV")
    volts = wav_volts((folder / "REC.WAV").read_bytes())
    assert volts.min() < 0.1 and volts.max() > 3
    assert "PASS" in output(*client, "suite", "wearable")
    (folder / "own.cir").write_text(IDEAL)
    output(*client, "upload", folder / "own.cir")
    daemon.connect().do('SIM:DUT "own.cir"')
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://127.0.0.1:{daemon.ports['http']}/panel.js") as script:
        assert script.read()


def test_the_debian_package(start, tmp_path):
    output("cpack", "-B", tmp_path, cwd=BUILD, umask=0o022)
    package, = tmp_path.glob("ecgtester_*.deb")
    assert all(name in output("dpkg-deb", "--field", package, "Depends") for name in ("libsndfile1", "libjs-dygraphs"))
    assert "libngspice0, ngspice" in output("dpkg-deb", "--field", package, "Recommends")
    output("dpkg-deb", "--extract", package, root := tmp_path / "root")
    assert not [path for path in root.rglob("*") if path.is_symlink()]
    assert (root / "usr/share/ecgtester/firmware/ecgtester-due.bin").read_bytes() == \
        (BUILD / "firmware/ecgtester-due.bin").read_bytes()
    unit = (root / "usr/lib/systemd/system/ecgtester.service").read_text()
    assert "ExecStart=/usr/bin/ecgtesterd --config /etc/ecgtester/ecgtester.conf\n" in unit
    assert (root / "usr/lib/udev/rules.d/60-ecgtester.rules").exists()
    do_the_main_job(start, root / "usr", root / "etc/ecgtester/ecgtester.conf", tmp_path)


def test_cmake_install_keeps_an_edited_configuration(start, tmp_path):
    configuration = tmp_path / "opt/etc/ecgtester/ecgtester.conf"
    output("cmake", "--install", BUILD, "--prefix", tmp_path / "opt")
    configuration.write_text("log-level = warn\n")
    output("cmake", "--install", BUILD, "--prefix", tmp_path / "opt")
    assert configuration.read_text() == "log-level = warn\n"
    unit = tmp_path / "opt/lib/systemd/system/ecgtester.service"
    assert f"ExecStart={tmp_path}/opt/bin/ecgtesterd --config {configuration}\n" in unit.read_text()
    do_the_main_job(start, tmp_path / "opt", configuration, tmp_path)
    if shutil.which("systemd-analyze"):
        output("systemd-analyze", "verify", "--man=no", unit)
        output("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


@pytest.mark.parametrize("page", ["ecgtester.1", "ecgtester-sim.1", "ecgtesterd.8"])
def test_a_man_page_has_every_flag_and_command(page):
    shown = subprocess.run(["man", "--warnings", "-E", "ascii", "-l", BUILD / f"etc/{page}.gz"], capture_output=True,
                           text=True, env={"MANWIDTH": "400", "PATH": "/usr/bin:/bin"})
    usage = output(BIN / page[:-2], "--help")
    words = re.findall(r"--[a-z][-a-z0-9]+", usage) + re.findall(r"^  ([a-z]+) ", usage, re.MULTILINE)
    assert shown.stderr == "" and words and [word for word in words if word not in shown.stdout] == []
