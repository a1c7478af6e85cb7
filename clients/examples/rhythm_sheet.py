#!/usr/bin/env python3
"""Draw every rhythm of the synthesiser on ECG paper, at 25 mm/s and 10 mm/mV."""

import argparse

import numpy as np
import pyvisa
from matplotlib.figure import Figure
from pyvisa.resources import MessageBasedResource

RATE = 1000
SECONDS = 7
ROW_MILLIVOLTS = 3.0
RHYTHMS = {
    "NSR": "normal sinus", "SARR": "sinus arrhythmia", "AFIB": "atrial fibrillation", "AFL": "atrial flutter",
    "SVT": "supraventricular tachycardia", "PAC": "premature atrial beat", "PVC": "premature ventricular beat",
    "BIG": "bigeminy", "TRIG": "trigeminy", "COUP": "couplet", "VTAC": "ventricular tachycardia",
    "TORS": "torsades de pointes", "VFIB": "ventricular fibrillation", "ASYS": "asystole", "MISS": "missed beat",
    "BLOCK1": "first-degree block", "BLOCK2": "second-degree block, Wenckebach", "BLOCK3": "third-degree block",
    "LBBB": "left bundle branch block", "RBBB": "right bundle branch block",
}
STRIPS = {f"{name}: {words}": f"ECG:RHYT {name}" for name, words in RHYTHMS.items()} | {
    settings: settings for settings in ("ECG:SHAP TRI", "ECG:ST 0.2 MV", "PACE DUAL", "ECG:RATE 200", "ART:EMG 0.2 MV",
                                        "ART:WAND 0.4 MV", "ART:RESP 0.3 MV", "ART:MOT 0.8 MV")}


def draw(strips: dict[str, list[float]]) -> Figure:
    rows = len(strips) // 2
    height = rows * ROW_MILLIVOLTS
    figure = Figure(figsize=(2 * SECONDS * 25 / 25.4 + 0.2, height * 10 / 25.4))
    columns = figure.subplots(1, 2, gridspec_kw={"left": 0, "right": 1, "bottom": 0, "top": 1, "wspace": 0.2 / SECONDS})
    for axes in columns:
        axes.set(xlim=(0, SECONDS), ylim=(-height, 0))
        axes.axis("off")
        for millimetres, colour in (1, "#fbe4e4"), (5, "#f0b4b4"):
            axes.vlines(np.arange(0, SECONDS + 0.01, millimetres / 25), -height, 0, colour, linewidth=0.6)
            axes.hlines(np.arange(-height, 0.01, millimetres / 10), 0, SECONDS, colour, linewidth=0.6)
    for number, (title, volts) in enumerate(strips.items()):
        axes, top = columns[number // rows], -(number % rows) * ROW_MILLIVOLTS
        axes.plot(np.arange(len(volts)) / RATE, top - 2 + 1e3 * np.array(volts), "black", linewidth=0.8)
        axes.text(0.04, top - 0.42, title, fontsize=8, color="#14407a", fontweight="bold")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", default=5025, type=int)
    parser.add_argument("output")
    arguments = parser.parse_args()

    tester = pyvisa.ResourceManager("@py").open_resource(f"TCPIP::{arguments.host}::{arguments.port}::SOCKET")
    assert isinstance(tester, MessageBasedResource)
    tester.read_termination = "\n"
    tester.timeout = 2000 * SECONDS
    run = f"*RST;:ECG:RATE 75;:ACQ:SRAT {RATE};TIME {SECONDS};:{{}};:INIT;:FETC:STIM? DIFF"
    strips = {title: list(tester.query_ascii_values(run.format(settings))) for title, settings in STRIPS.items()}
    draw(strips).savefig(arguments.output, dpi=102)


if __name__ == "__main__":
    main()
