"""Digital devices modelled in NumPy from the stimulus that the instrument says it played, and their true figures."""
import dataclasses
import functools
import math

import numpy as np

from support.front_ends import second_order

LOOP_SECONDS = 27.8
SERIES_OHMS = 120


@dataclasses.dataclass
class Loop:
    """One period of a run of SUITe:PLAY."""
    rate: float
    differential: np.ndarray
    common_mode: np.ndarray
    ohms: tuple

    @classmethod
    def played_by(cls, tester):
        tester.do(f'SUIT:PLAY "quick",{2 * LOOP_SECONDS};*WAI')
        rate = tester.record()["sample_rate"]
        count = round(LOOP_SECONDS * rate)
        first, second = np.split(np.array([tester.stimulus(what) for what in ("DIFF", "CM", "RE1", "RE2")]), [count], 1)
        assert np.allclose(first, second, rtol=0, atol=1e-4 * np.ptp(first, axis=1)[:, None]), "it does not repeat"
        return cls(rate, second[0], second[1] - second[1, 0], (second[2] + SERIES_OHMS, second[3] + SERIES_OHMS))


@dataclasses.dataclass
class Wearable:
    nominal_rate: float = 250
    clock_error: float = 0
    drift: float = 0  # The share by which the rate grows in a second.
    gain: float = 1
    highpass: float = 0.5
    lowpass: float = 45
    q: float = 0.707
    notch: float = 0
    notch_q: float = 10
    delay: float = 0
    noise: float = 4e-6  # White, rms at the input.
    cmrr: float = 80
    ohms: float = 20e6
    bits: int = 10
    volts_per_count: float = 3e-3 / 1024
    offset: float = 0  # Counts.
    hum: float = 0
    seed: int = 0

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng(seed)

        def between(low, high):
            return math.exp(random.uniform(math.log(low), math.log(high)))

        rate = float(random.choice([130, 200, 250, 256, 500, 512]))
        return cls(rate, random.uniform(-0.02, 0.02), gain=random.choice([-1, 1]) * random.uniform(0.9, 1.1),
                   highpass=between(0.3, 1), lowpass=between(25, min(150, 0.33 * rate)), q=random.choice([None, 0.707]),
                   notch=random.choice([50, 60]), notch_q=between(5, 30), delay=random.uniform(0, 0.7),
                   noise=random.uniform(2e-6, 10e-6), cmrr=random.uniform(60, 90), ohms=between(5e6, 100e6),
                   offset=512, seed=seed)

    @property
    def rate(self):
        return self.nominal_rate * (1 + self.clock_error)

    def response(self, hertz):
        gain = self.gain * second_order("lowpass", self.lowpass, self.q, hertz)
        if self.highpass:
            gain = gain * second_order("highpass", self.highpass, None, hertz)
        return gain * second_order("notch", self.notch, self.notch_q, hertz) if self.notch else gain

    @functools.cached_property
    def truth(self):
        """By the name of the method that measures it."""
        hertz = np.geomspace(1e-3, 1e3, 100_001)
        gain = abs(self.response(10))
        passed = hertz[abs(self.response(hertz)) > gain / math.sqrt(2)]
        return {"sample_rate": self.rate, "gain": gain, "polarity": np.sign(self.gain), "low_corner": passed[0],
                "high_corner": passed[-1], "noise": math.hypot(self.noise, self.volts_per_count / math.sqrt(12)) / gain,
                "cmrr": self.cmrr, "input_impedance": self.ohms, "impedance_loss": self.loss_behind_skin()}

    def loss_behind_skin(self):
        skin = 620e3 / (1 + 2j * math.pi * 10 * 620e3 * 4.7e-9)
        return 100 * (1 - abs(self.ohms / (self.ohms + skin)))

    def analog(self, loop):
        """One period of the settled output, before the converter. No filter stops its aliases."""
        positive, negative = ((loop.common_mode + sign * loop.differential / 2) * self.ohms / (self.ohms + ohms)
                              for sign, ohms in zip((1, -1), loop.ohms))
        volts = positive - negative + loop.common_mode * 10 ** (-self.cmrr / 20)
        hertz = np.fft.rfftfreq(len(volts), 1 / loop.rate)
        # The DAC holds each value, and the straight lines that record() draws between them lose as much twice.
        held = np.exp(-1j * np.pi * hertz / loop.rate) / np.sinc(hertz / loop.rate)
        return np.fft.irfft(np.fft.rfft(volts) * self.response(hertz) * held, len(volts))

    def record(self, loop, seconds=30, start=None):
        """Counts, from a moment of the loop that is drawn from the seed unless it is given."""
        random = np.random.default_rng([self.seed, 1])
        start = random.uniform(0, LOOP_SECONDS) if start is None else start
        own = np.arange(round(seconds * self.nominal_rate)) / self.rate
        time = start + own - self.drift * own * (own - own[-1]) / 2
        output = self.analog(loop)
        volts = np.interp((time - self.delay) * loop.rate % len(output), np.arange(len(output) + 1),
                          np.append(output, output[0]))
        volts += self.noise * random.standard_normal(len(time)) + self.hum * np.sin(2 * np.pi * 50.02 * time)
        half = 2 ** (self.bits - 1)
        return np.clip(np.round(volts / self.volts_per_count), -half, half - 1) + self.offset

    def export(self, counts, kept=slice(None)):
        """As a table of its own times and millivolts."""
        rows = np.column_stack([np.arange(len(counts)) / self.nominal_rate, counts * self.volts_per_count * 1e3])[kept]
        return "time (s),ECG (mV)\n" + "".join(f"{time:.6f},{value:.6f}\n" for time, value in rows)
