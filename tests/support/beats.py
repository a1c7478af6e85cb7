"""Hearts, detectors that err, and the files in which they leave their beats."""

import struct

import numpy as np

CODES = {"N": 1, "L": 2, "V": 5, "F": 6, "A": 8, "E": 10, "/": 12, "Q": 13, "~": 14, "+": 28, "[": 32, "]": 33}


def mit_annotations(samples, labels, resolution=None):
    """From the format's manual page, with a field or a text after some."""
    data, last = b"", 0
    if resolution:
        text = b"## time resolution: %d" % resolution
        data += struct.pack("<HH", 22 << 10, 63 << 10 | len(text)) + text + bytes(len(text) % 2)
        data += struct.pack("<HHHH", 59 << 10, 0xFFFF, 0xFFFF, 1)  # A step back and one forward, as WFDB writes them.
    for sample, label in zip(map(int, samples), labels):
        step, last = sample - last, sample
        if step > 1023:
            data += struct.pack("<HHH", 59 << 10, step >> 16, step & 0xFFFF)
        data += struct.pack("<H", CODES[label] << 10 | (step if step <= 1023 else 0))
        if label == "+":
            data += struct.pack("<HH", 61 << 10 | 1, 63 << 10 | 5) + b"(VFL\0\0"
    return data + bytes(2)


def heart(seed, seconds, variation=0.04, ectopic=0.03, interval=0.8):
    """Times and labels. A ventricular beat is early, and leaves the sinus rhythm as it was."""
    random = np.random.default_rng(seed)
    count = int(1.2 * seconds / interval) + 2
    wander = np.convolve(random.normal(size=count + 3), np.ones(4) / 2, "valid")
    times = np.cumsum(interval * (1 + variation * wander))
    early = random.random(count) < ectopic
    times[early] -= 0.3 * interval
    return times[times < seconds - 0.5], np.where(early, "V", "N")[times < seconds - 0.5]


def detect(seed, times, labels, errors=0.02, jitter=0.01):
    """With this share missed and as many false, and those well away from any true beat."""
    random = np.random.default_rng(seed)
    kept = random.random(len(times)) >= errors
    false = (times[:-1] + np.diff(times) * random.uniform(0.45, 0.55, len(times) - 1))
    false = false[random.random(len(false)) < errors]
    found = np.concatenate([times[kept] + random.normal(0, jitter, kept.sum()), false])
    order = np.argsort(found)
    return found[order], np.concatenate([labels[kept], ["N"] * len(false)])[order], times[~kept], false
