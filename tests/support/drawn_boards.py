"""Simulated boards whose parts are not what the daemon takes them for."""
import json
import re

import numpy as np

from support.daemon import ROOT

SHIPPED = (ROOT / "etc/ecgtester.conf").read_text()
TABLE = np.array([line.split() for line in re.findall(r"capacitor = (.*)", SHIPPED)], float)


def drawn_board(seed, **more):
    share = np.random.default_rng(seed).uniform
    table = TABLE * [1, share(0.9, 1.1), 1] * share([1, 0.97, 0.9], [1, 1.03, 1.1], TABLE.shape)
    return {"dac_reference": 4.5 * share(0.99, 1.01), "attenuation": 1000 * share(0.98, 1.02),
            "potentiometer_resistance": 1e6 * share(0.7, 1.3), "adc_capacitance": 47e-6 * share(0.8, 1.2),
            "adc_input_resistance": 10e3 * share(0.9, 1.1), "blocking_capacitance": 1.1e-6 * share(0.8, 1.2),
            "series_resistance": share(100, 400), "midpoint": share(2.45, 2.6), "capacitor": table, **more}


def drawn_bare_board(seed):
    share = np.random.default_rng(seed).uniform
    return {"dac0_bottom": share(0.5, 0.56), "dac0_top": share(2.55, 2.8), "dac1_bottom": share(0.5, 0.56),
            "dac1_top": share(2.55, 2.8), "attenuation": 391 * share(0.99, 1.01),
            "adc_capacitance": 47e-9 * share(0.9, 1.1)}


def as_text(parts):
    return "".join(f"{key} = {' '.join(map(str, np.atleast_1d(line)))}\n" for key, value in parts.items()
                   for line in (value if key == "capacitor" else [value]))


def read(path):
    pairs = re.findall(r"^(\w+) = (.*)", path.read_text(), re.M)
    figures = {key: value if key in ("analog", "date") else float(value) for key, value in pairs if key != "capacitor"}
    return {**figures, "capacitor": np.array([value.split() for key, value in pairs if key == "capacitor"], float)}


class Bench:
    """A daemon on a board that is built from `parts`."""

    def __init__(self, start, folder, parts, *flags, seed=1):
        (folder / "parts.conf").write_text(as_text(parts))
        self.start = lambda *more: start("--sim-speed", "max", "--sim-parts", folder / "parts.conf", *flags, *more)
        self.seed = seed
        self.file = folder / "board.conf"
        self.daemon = None
        self.restart()

    def restart(self, *flags):
        if self.daemon:
            self.daemon.stop()
        self.daemon = self.start(*flags)
        self.tester = self.daemon.connect()
        self.tester.do(f'SIM:DUT "loopback";SEED {self.seed}')

    def calibrate(self, *flags):
        done = self.daemon.cli("calibrate", "-o", self.file, "--yes", *flags)
        assert done.returncode == 0, done.stderr
        assert json.loads(self.tester.block("CAL:RES?"))["seconds"] < 170
        return read(self.file)

    def assert_measures_a_device(self):
        self.restart("--config", self.file)
        self.tester.use_device({"stages": [{"gain": 1000}], "output": {"offset": 1.65}})
        gain = self.tester.number("MEAS:GAIN? 150")
        assert abs(gain - 1000) < min(10, self.tester.number("MEAS:UNC?"))
