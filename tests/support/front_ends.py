"""Front ends drawn at random, and what their formulas say of them."""
import math

import numpy as np

SOURCE = 620e3, 4.7e-9  # The standards' network for the input impedance.


def second_order(kind, corner, q, hertz):
    s = 1j * hertz / corner
    if q is None:
        return (s if kind == "highpass" else 1) / (1 + s)
    return {"highpass": s * s, "lowpass": 1, "notch": 1 + s * s}[kind] / (1 + s / q + s * s)


class FrontEnd:
    """A device file of filters, a hold and a delay, with its answers on paper."""

    def __init__(self, description):
        self.description = description
        self.input = {"resistance": 1e12, "capacitance": 0, "differential_resistance": math.inf,
                      "differential_capacitance": 0, "noise_density": 0, **description.get("input", {})}
        self.stages = description["stages"]
        self.latency = sum(stage.get("delay", 0) for stage in self.stages)
        self.hold = next((stage["digital"]["sample_rate"] for stage in self.stages if "digital" in stage), None)
        self.sign = int(np.sign(math.prod(stage.get("gain", 1) for stage in self.stages)))

    def filters(self, hertz):
        gain = 1
        for stage in self.stages:
            gain = gain * stage.get("gain", 1)
            for kind in {"highpass", "lowpass", "notch"} & stage.keys():
                gain = gain * second_order(kind, stage[kind], stage.get("q", 1 if kind == "notch" else None), hertz)
        return gain

    def response(self, hertz):
        """Without the latency."""
        held = np.sinc(hertz / self.hold) * np.exp(-1j * np.pi * hertz / self.hold) if self.hold else 1
        return self.filters(hertz) * held

    def gain(self, hertz=10):
        return abs(self.response(hertz))

    def corners(self):
        hertz = np.geomspace(1e-3, 1e4, 100_001)
        passed = hertz[self.gain(hertz) > self.gain() / math.sqrt(2)]
        stopped = np.setdiff1d(hertz[hertz > 10], passed)
        is_ecg_band_cut = len(stopped) > 0 and stopped[0] <= 40
        return passed[0], stopped[0] if is_ecg_band_cut else passed[-1]

    def noise(self):
        """Rms at the input, up to 1 kHz. A hold folds the filters' whole band into its own."""
        hertz = np.arange(0.025, 1000, 0.05)
        power = abs(self.filters(hertz)) ** 2
        if self.hold:
            images = [hertz + n * self.hold for n in range(-40, 41)]
            power = sum(abs(self.filters(f)) ** 2 * (abs(f) < 4000) for f in images) * np.sinc(hertz / self.hold) ** 2
        return self.input["noise_density"] * math.sqrt(power.sum() * 0.05) / self.gain()

    def admittances(self, hertz):
        """Of one input to the reference, and between the two."""
        return [1 / self.input[f"{kind}resistance"] + 2j * math.pi * hertz * self.input[f"{kind}capacitance"]
                for kind in ("", "differential_")]

    def impedance(self, hertz=10):
        return 1 / abs(self.admittances(hertz)[0])

    def loss(self, hertz, network=SOURCE, leads=1):
        """Percent, with the network in one lead while the other stands still, or in both."""
        own, between = self.admittances(hertz)
        ohms = network[0] / (1 + 2j * math.pi * hertz * network[0] * network[1])
        return 100 * (1 - 1 / abs(1 + ohms * (own + leads * between)))

    def answer(self, shape, seconds, rate=4000, length=100):
        """The output at `seconds`, upright and without the latency, for a stimulus that is a function of time."""
        times = np.arange(length * rate) / rate
        hertz = np.fft.rfftfreq(len(times), 1 / rate)
        hertz[0] = 1e-9
        volts = np.fft.irfft(np.fft.rfft(shape(times - 1)) * self.response(hertz) * self.sign)
        return np.interp(np.add(seconds, 1), times, volts - volts[rate // 2])

    def peak_delay(self):
        """Of an R wave with a standard deviation of 10 ms."""
        times = np.arange(-0.03, 0.06, 1e-4)
        return times[np.argmax(self.answer(lambda t: np.exp(-(t / 0.01) ** 2 / 2), times, length=8))]

    def impulse(self):
        """The shift 40 ms after 3 mV for 100 ms, and the slope over the next 200 ms, at the input."""
        after = self.answer(lambda t: 3e-3 * (np.sign(t) - np.sign(np.round(t - 0.1, 9))) / 2,
                            0.13 + self.peak_delay() + np.arange(2100) * 1e-4) / self.gain()
        return abs(after[:200].mean()), abs(after[1100:].mean() - after[100:1100].mean()) / 0.1


def clean(gain=500, low=0.3, high=100, extra=(), clip=(0.05, 4.45), **inputs):
    return FrontEnd({
        "input": {"resistance": 1e9, "capacitance": 2e-11, "bias": 2.5, "cmrr_db": 100, "noise_density": 5e-8,
                  **inputs},
        "stages": [*([{"highpass": low}] if low else []), {"lowpass": high, "q": 0.707, "gain": gain}, *extra],
        "output": {"offset": 2.25, "clip": clip}})


def held(rate):
    return {"digital": {"sample_rate": rate, "sections": [{"b": [1]}]}}


def drawn(seed):
    draw = np.random.default_rng(seed)

    def between(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    def sometimes(chance):
        return draw.random() < chance

    stages = []
    if sometimes(0.9):
        stages.append({"highpass": between(0.05, 2), **({"q": between(0.5, 1.2)} if sometimes(0.4) else {})})
    if sometimes(0.35):
        stages.append({"notch": float(draw.choice([50, 60])), "q": between(2, 30)})
    stages.append({"lowpass": between(25, 400), **({"q": between(0.5, 2)} if sometimes(0.7) else {}),
                   "gain": between(1, 20_000) * (-1 if sometimes(0.5) else 1)})
    if sometimes(0.35):
        stages.append(held(float(draw.choice([125, 128, 250, 360, 500, 1000, between(125, 1000)]))))
    if sometimes(0.6):
        stages.append({"delay": between(0.005, 2)})
    inputs = {"resistance": between(2e6, 2e9), "capacitance": between(5e-12, 2e-9), "bias": draw.uniform(1.5, 2.5),
              "cmrr_db": draw.uniform(50, 110), "noise_density": between(1e-8, 1e-6)}
    if sometimes(0.3):
        inputs |= {"differential_resistance": between(1e6, 1e8), "differential_capacitance": between(1e-11, 1e-9)}
    if "highpass" not in stages[0]:  # What leaks of the DC between the board and the bias must not move the output far.
        leak = abs(math.prod(stage.get("gain", 1) for stage in stages)) * 10 ** (-inputs["cmrr_db"] / 20)
        inputs["bias"] = max(inputs["bias"], 2.5 - 0.02 / leak)
    offset = draw.uniform(1.2, 3.3)
    reach = between(0.3, 1.1), between(0.3, 1.1)
    return FrontEnd({"input": inputs, "stages": stages,
                     "output": {"offset": offset, "clip": [offset - reach[0], offset + reach[1]]}})
