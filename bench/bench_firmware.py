#!/usr/bin/env python3
"""How much faster than real time the example firmware is graded. It exits with 1 if the target of docs/performance.md
is missed."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from programs import BUILD
from targets import Figure, show

EXAMPLE = BUILD.parent / "clients/examples/firmware/filter.c"
ROUNDS = 3
LEAST_SPEED = 100


def grade(program: Path) -> tuple[float, float]:
    """The seconds that it took, and those that the suite played."""
    began = time.perf_counter()
    done = subprocess.run([BUILD / "bin/ecgtester", "grade", "patch", "--firmware", program, "--suite", "ambulatory",
                           "--json"], check=True, capture_output=True)
    return time.perf_counter() - began, json.loads(done.stdout)["seconds"]


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "filter"
        subprocess.run(["gcc", "-O2", "-o", program, EXAMPLE], check=True)
        taken, played = (statistics.median(column) for column in zip(*(grade(program) for _ in range(ROUNDS))))
    figure = Figure("ambulatory on firmware, times real time", played / taken, least=LEAST_SPEED,
                    detail=f"{played:.0f} s in {taken:.2f} s")
    return 0 if show(figure) else 1


if __name__ == "__main__":
    sys.exit(main())
