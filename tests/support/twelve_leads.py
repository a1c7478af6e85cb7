"""12-lead devices modelled in NumPy, outside the product, and the shares that textbooks give their leads."""
import dataclasses
import math

import numpy as np

from support.wearables import Loop, Wearable

LIMBS = ["RA", "LA", "LL", "RL"]
CHEST = [f"V{number}" for number in range(1, 7)]
LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", *CHEST]
LADDER = dict(zip(["V1", "RA", "V2", "V3", "V4", "RL", "LA", "V5", "LL", "V6"],
                  [-0.5, -0.4, -0.3, -0.2, -0.1, 0, 0.2, 0.3, 0.4, 0.5]))


def alone(electrode):
    return {name: float(name == electrode) for name in LIMBS + CHEST}


def leads_of(potentials):
    """By Einthoven, Goldberger and Wilson."""
    ra, la, ll = (potentials[name] for name in LIMBS[:3])
    limb_leads = [la - ra, ll - ra, ll - la, ra - (la + ll) / 2, la - (ra + ll) / 2, ll - (ra + la) / 2]
    return dict(zip(LEADS, limb_leads + [potentials[name] - (ra + la + ll) / 3 for name in CHEST]))


def swapped(potentials, first, second):
    return potentials | {first: potentials[second], second: potentials[first]}


@dataclasses.dataclass
class Electrocardiograph:
    """Each channel is the same front end, with its own gain, delay and noise."""
    front_end: Wearable = dataclasses.field(default_factory=lambda: Wearable(
        500, 0.001, highpass=0.05, lowpass=150, noise=3e-6, cmrr=100, ohms=500e6, bits=24, volts_per_count=1e-7))
    gains: dict = dataclasses.field(default_factory=dict)
    delays: dict = dataclasses.field(default_factory=dict)
    crosstalk: dict = dataclasses.field(default_factory=dict)  # By the lead that gets it: its source, and its share.
    leads: list = dataclasses.field(default_factory=LEADS.copy)

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng([seed, 12])
        rate = float(random.choice([250, 500, 1000]))
        front_end = Wearable(rate, random.uniform(-0.01, 0.01), highpass=math.exp(random.uniform(*np.log([0.05, 0.5]))),
                             lowpass=random.uniform(50, min(150, 0.3 * rate)), notch=random.choice([0, 50, 60]),
                             notch_q=20, delay=random.uniform(0, 0.3), noise=random.uniform(1e-6, 5e-6),
                             cmrr=random.uniform(80, 110), ohms=500e6, bits=24,
                             volts_per_count=random.choice([5e-8, 1e-6, 2.5e-6]), seed=seed)
        return cls(front_end, dict(zip(LEADS, random.uniform(0.97, 1.03, len(LEADS)))))

    def gain(self, lead):
        return self.gains.get(lead, 1) * abs(self.front_end.response(10))

    def record(self, loop, potentials, seconds=30, start=None):
        """Millivolts, by lead."""
        shares = leads_of(potentials)
        start = np.random.default_rng(self.front_end.seed).uniform(0, 27.8) if start is None else start
        millivolts = {}
        for number, lead in enumerate(self.leads):
            source, leak = self.crosstalk.get(lead, (lead, 0))
            share = shares[lead] + leak * shares[source]
            seen = Loop(loop.rate, share * loop.differential, loop.common_mode, loop.ohms)
            channel = dataclasses.replace(self.front_end, gain=self.gains.get(lead, 1),
                                          seed=100 * self.front_end.seed + number,
                                          delay=self.front_end.delay + self.delays.get(lead, 0))
            millivolts[lead] = channel.record(seen, seconds, start) * channel.volts_per_count * 1e3
        return millivolts

    def export(self, millivolts):
        rows = np.column_stack([np.arange(len(next(iter(millivolts.values())))) / self.front_end.nominal_rate,
                                *millivolts.values()])
        line = ",".join(["%.6f"] * rows.shape[1]) + "\n"
        return (",".join(["time (s)", *(f"{lead} (mV)" for lead in millivolts)]) + "\n"
                + "".join(line % tuple(row) for row in rows))
