"""Helpers for the tests of histories and of the audit trail."""
import json
import subprocess
from pathlib import Path
from typing import Any

from support.daemon import BIN, PATIENCE, Scpi

GAIN = {"name": "Gain", "method": "gain", "min": 1000, "max": 1200}
GOOD = json.dumps({"tests": [GAIN]})
BAD = json.dumps({"tests": [{**GAIN, "max": 1001}]})


def grade(tester: Scpi, serial: str = "", suite: str = "mine") -> Any:
    tester.do(f'SUIT:RUN "{suite}","{serial}";*WAI')
    return json.loads(tester.block("SUIT:REP? JSON"))


def history(tester: Scpi, selection: str = "") -> Any:
    return json.loads(tester.block(f"SUIT:HIST? JSON{selection}"))


def ids(tester: Scpi, selection: str = "") -> list[int]:
    return [each["id"] for each in history(tester, selection)["reports"]]


def copy_in(data: Path, number: int, report: Any) -> None:
    (data / f"reports/{number:06}").mkdir()
    (data / f"reports/{number:06}/report.json").write_text(json.dumps({**report, "id": number}, indent=1) + "\n")


def verify(data: Path, *flags: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([BIN / "ecgtester", "verify", data, *flags], capture_output=True, text=True, timeout=PATIENCE)


def problems(data: Path) -> list[tuple[str, int | None]]:
    done = verify(data, "--json")
    found = [(each["kind"], each["report"]) for each in json.loads(done.stdout)["problems"]]
    assert done.returncode == (1 if found else 0)
    return found
