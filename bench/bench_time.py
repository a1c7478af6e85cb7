#!/usr/bin/env python3
"""The seconds that a physical board would take for some jobs, counted from the log of a simulated one. It exits with 1
if a target is missed."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from programs import Client, daemon
from targets import Figure, show

SLOW_DEVICE = {"input": {"resistance": 1e9, "noise_density": 5e-8},
               "stages": [{"highpass": 0.05}, {"lowpass": 150, "q": 0.707, "gain": 500}], "output": {"offset": 2.25}}


def figures(folder: Path) -> Iterator[Figure]:
    with daemon(folder, "--sim-speed", "max") as (_, port):
        (folder / "files/slow.json").write_text(json.dumps(SLOW_DEVICE))
        ask = Client(port).ask
        for name, device, job, most in [
                ("The suite quick", "ad8232", 'SUIT:RUN "quick";*WAI;:SUIT:VERD?', 30),
                ("The suite wearable", "ad8232", 'SUIT:RUN "wearable";*WAI;:SUIT:VERD?', 420),
                ("MEAS:BAND? on the ad8232", "ad8232", "MEAS:BAND?", 24),
                ("MEAS:BAND? with a 0.05 Hz corner", "slow", "MEAS:BAND?", 120)]:
            before = set(folder.glob("runs/*/run.json"))
            reply = ask(f'SIM:DUT "{device}";:{job}')
            assert ask("SYST:ERR:COUN?") == "0" and reply not in ("FAIL", "INC")
            runs = [json.loads(path.read_text()) for path in set(folder.glob("runs/*/run.json")) - before]
            seconds = sum((run["delay_samples"] + run["samples"]) / run["sample_rate"] for run in runs)
            yield Figure(f"{name}, s", seconds, most=most, detail=f"{len(runs)} runs")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        raise SystemExit(not all([show(figure) for figure in figures(Path(scratch))]))
