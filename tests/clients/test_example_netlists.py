"""The shipped netlists. `./run.sh demo` fails unless the sound monitor passes every row."""

import json
import subprocess

import pytest

from support.daemon import BIN

pytestmark = pytest.mark.heavy


def grade(folder, design, suite):
    done = subprocess.run([BIN / "ecgtester", "grade", design, "--suite", suite, "-o", "report.json"], cwd=folder,
                          capture_output=True, timeout=1800)
    return done.returncode, json.loads((folder / "report.json").read_text())


def test_the_teaching_amplifier_meets_its_specification(tmp_path):
    code, report = grade(tmp_path, "teaching.cir", "teaching")
    assert (code, report["verdict"], report["nominal_gain"]) == (0, "PASS", 600)


def test_the_faulty_monitor_fails_just_the_rows_with_an_offset(tmp_path):
    code, report = grade(tmp_path, "monitor-faulty.cir", "monitor")
    rows = report["tests"]
    assert code == 1
    assert [row["result"] for row in rows] == ["FAIL" if "on ±300 mV" in row["stimulus"] else "PASS" for row in rows]
