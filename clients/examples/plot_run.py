#!/usr/bin/env python3
"""Plot an exported recording, with the spans in which a lead was open: plot_run.py REC.WAV RUN.json PLOT.png"""

import argparse
import json
import wave
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
from matplotlib.figure import Figure

LEADS = (("positive lead open", "tab:red"), ("negative lead open", "tab:orange"))
DETAIL_SECONDS = 24


def read_volts(path: Path, record: Any) -> npt.NDArray[np.float64]:
    with wave.open(str(path)) as recording:
        samples = np.frombuffer(recording.readframes(recording.getnframes()), "<i2")
    board = record["calibration"]
    step = float(board["adc_reference"]) / 65536
    return float(board.get("adc_bottom", 0)) + (samples.astype(np.float64) + 32768) * step


def open_spans(record: Any, lead: int) -> Iterator[tuple[float, float]]:
    """Start and end in seconds of the recording."""
    rate, opened = record["sample_rate"], None
    for entry in record["timeline"]:
        if "leads_open" not in entry["set"]:
            continue
        time = max(0, entry["index"] - record["delay_samples"]) / rate
        if entry["set"]["leads_open"][lead]:
            opened = time if opened is None else opened
        elif opened is not None:
            yield opened, time
            opened = None
    if opened is not None:
        yield opened, record["samples"] / rate


def plot(volts: npt.NDArray[np.float64], record: Any) -> Figure:
    time = np.arange(len(volts)) / record["sample_rate"]
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    whole, detail = figure.subplots(2, sharey=True)
    for axes, width in (whole, 0.5), (detail, 1.0):
        axes.plot(time, volts, linewidth=width)
        for lead, (name, colour) in enumerate(LEADS):
            for number, span in enumerate(open_spans(record, lead)):
                axes.axvspan(*span, color=colour, alpha=0.2, label=None if number else name)
        axes.set(ylabel="device output (V)", xlim=(0, time[-1]))
        axes.grid(alpha=0.3)

    reconnections = [end for lead in range(len(LEADS)) for _, end in open_spans(record, lead)]
    start = max(0, min(reconnections, default=0) - 1)
    detail.set(xlim=(start, start + DETAIL_SECONDS), xlabel="time (s)")
    if reconnections:
        whole.legend(loc="lower left")
        detail.set_title("The first reconnection", loc="left", fontsize="medium")
    board = record["board"]
    device = f", device {board['simulator']['device']}" if "simulator" in board else ""
    whole.set_title(f"Run {record['id']} on {'a simulated board' if board['simulated'] else board['serial']}{device}",
                    loc="left", parse_math=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "recording", "record", "plot":
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    record = json.loads(arguments.record.read_text(encoding="utf-8"))
    plot(read_volts(arguments.recording, record), record).savefig(arguments.plot, dpi=100)


if __name__ == "__main__":
    main()
