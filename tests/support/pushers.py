"""Digital devices that live outside the product, and push their samples as a host with a radio would."""
import os
import select
import threading

import numpy as np

from support.clocks import SECOND, LineClock


def push_text(first, values):
    return f"INP:DATA {first}," + ",".join(str(value) for value in values)


class Wearable:
    """One-pole filters, a converter on its own clock, and packets, for a signal that comes a piece at a time."""

    def __init__(self, signal_rate, rate=200, clock_error=-0.015, gain=-0.8, low=0.6, high=45, step=2e-6, packet=20,
                 lost=()):
        self.signal_rate, self.rate, self.true_rate = signal_rate, rate, rate * (1 + clock_error)
        self.gain, self.step, self.packet, self.lost = gain, step, packet, lost
        self.shares = [-np.expm1(-2 * np.pi * hertz / signal_rate) for hertz in (low, high)]
        self.level = self.smooth = 0.0
        self.filtered = []
        self.sent = 0
        self.random = np.random.default_rng(1)

    def response(self, hertz):
        delay = np.exp(-2j * np.pi * hertz / self.signal_rate)
        low, high = (share / (1 - (1 - share) * delay) for share in self.shares)
        return self.gain * (1 - low) * high

    def packets(self, volts):
        """Each that this much more of the signal completes: when it was, its first index and its counts."""
        for value in volts:
            self.level += self.shares[0] * (value - self.level)
            self.smooth += self.shares[1] * (value - self.level - self.smooth)
            self.filtered.append(self.smooth)
        while (places := (self.sent + np.arange(self.packet)) * self.signal_rate / self.true_rate)[-1] + 2 < len(
                self.filtered):
            near = np.arange(int(places[0]), int(places[-1]) + 2)
            taken = np.interp(places, near, self.filtered[near[0]:near[-1] + 1])
            counts = np.round(self.gain * taken / self.step + 512 + self.random.normal(size=self.packet)).astype(int)
            if self.sent // self.packet not in self.lost:
                yield places[-1] / self.signal_rate, self.sent, counts
            self.sent += self.packet


class Radio(threading.Thread):
    """Hands a wearable the lines of a probe on a pty, and pushes its packets late, in bursts and never alike."""

    def __init__(self, probe, volts_per_line, wearable, connection):
        super().__init__()
        self.probe, self.volts_per_line = os.open(probe, os.O_RDONLY | os.O_NOCTTY), volts_per_line
        self.wearable, self.connection = wearable, connection
        self.clock = LineClock(probe)
        self.stopping = False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stopping = True
        self.join()
        self.clock.leave()
        os.close(self.probe)

    def read(self):
        """The probe's board plays on only while this is called."""
        while True:
            self.clock.allow(0.05)
            if select.select([self.probe], [], [], 0.01)[0]:
                return os.read(self.probe, 1 << 16)

    def run(self):
        self.read()
        rest, waiting, whole = b"", [], False
        began = next_burst = self.clock.now / SECOND
        while not self.stopping:
            *lines, rest = (rest + self.read()).split(b"\n")
            lines, whole = lines if whole else lines[1:], whole or bool(lines)
            now = self.clock.now / SECOND
            latency = 0.7 + 0.5 * np.sin((now - began) / 2)
            volts = [int(line) * self.volts_per_line for line in lines]
            waiting += [(now + latency, first, counts) for _, first, counts in self.wearable.packets(volts)]
            if now >= next_burst:
                next_burst = now + self.wearable.random.uniform(0, 0.5)
                while waiting and waiting[0][0] <= now:
                    self.connection.ask(push_text(*waiting.pop(0)[1:]) + ";*STB?")
