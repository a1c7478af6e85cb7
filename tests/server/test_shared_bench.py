"""Several stations do random things to one daemon, and none may read another unit's result as its own.

Each unit has a gain that no recent unit shares. A model notes which unit was on the bench when each job started, and
what may have disturbed the job since. ECGTESTER_OPERATIONS and ECGTESTER_SEED make a longer or a different test.
"""

import json
import os
import random
import re
from collections import Counter
from dataclasses import dataclass

import pytest

from support.daemon import wait_until
from support.units import amplifier, gain_suite

OPERATIONS = int(os.environ.get("ECGTESTER_OPERATIONS", 400))
SEED = int(os.environ.get("ECGTESTER_SEED", 1))

GAINS = [100 * 1.03 ** step for step in range(96)]
LIMIT = 100 * 1.03 ** 47.5  # halfway between two units
TOLERANCE = 0.01
AMPLITUDE = 1e-3
ABSENT = 9.91e37
WARNING, STALE = -231, -230

STARTS = {"run": f"FUNC SIN;FREQ 10;AMPL {AMPLITUDE};:ACQ:TIME {{seconds}};:INIT",
          "measurement": "CONF:GAIN 10;:INIT:MEAS",
          "suite": 'SUIT:RUN "line"'}
MISTYPED = {"run": "INIT 1", "measurement": "CONF:GAIN 1e9;:INIT:MEAS", "suite": 'SUIT:RUN "lime"'}


@dataclass(eq=False)
class Job:
    kind: str
    gain: float
    serial: str
    wants_high_gain: bool
    disturbed_by_owner: bool = False
    disturbed_by_others: bool = False
    may_be_given_up: bool = False  # its owner's next start was refused, perhaps while this one was still playing


class Station:
    def __init__(self, bench, wants_high_gain):
        self.bench = bench
        self.wants_high_gain = wants_high_gain
        self.connect()

    def connect(self):
        self.link = self.bench.daemon.connect()
        self.jobs = {}  # None stands for one that has no result
        self.serial = self.uploaded_gain = self.chosen_gain = None
        self.has_suite = False

    def send(self, message):
        """The replies to a message, and the codes of its own errors."""
        self.link.write("*CLS")
        self.link.write(message)
        self.link.write('SYST:ECHO? "end";ERR:ALL?')
        replies = []
        while not (line := self.link.read()).startswith('"end";'):
            replies.append(line)
        codes = [int(code) for code in re.findall(r'(-?\d+),"(?:[^"]|"")*"', line) if code != "0"]
        self.bench.trace.append(f"{self.bench.stations.index(self)} {message!r:.90} -> {replies} {line[6:]}")
        return ";".join(replies), codes

    def accepts(self, message):
        return set(self.send(message)[1]) <= {WARNING}

    def upload(self, name, text):
        return self.accepts(f'MMEM:DATA "{name}",#9{len(text):09}{text}')

    def upload_unit(self):
        gain = self.bench.next_gain()
        self.uploaded_gain = gain if self.upload("unit.json", json.dumps(amplifier(gain))) else None

    def connect_unit(self):
        if self.uploaded_gain and self.accepts('SIM:DUT "unit"'):
            self.bench.gain = self.chosen_gain = self.uploaded_gain

    def prepare_suite(self):
        self.has_suite = self.upload("line.json", gain_suite(**{"min" if self.wants_high_gain else "max": LIMIT}))
        serial = f"U{len(self.bench.trace)}"
        if self.accepts(f'SUIT:UNIT "{serial}"'):
            self.serial = serial

    def start(self):
        kind = self.bench.pick_kind()
        if kind == "suite" and not (self.has_suite and self.serial):
            return self.prepare_suite()
        if kind == "run":
            self.bench.disturb(self)  # Its settings reach a run that is playing.
        _, codes = self.send(STARTS[kind].format(seconds=self.bench.run_seconds))
        if set(codes) - {WARNING}:
            return self.note_refusal(kind)
        if self.chosen_gain not in (None, self.bench.gain):
            assert WARNING in codes, "another station's unit is on the bench, and this one was not told"
        self.chosen_gain = self.chosen_gain if self.chosen_gain == self.bench.gain else None
        self.jobs[kind] = self.jobs["run"] = Job(kind, self.bench.gain, self.serial, self.wants_high_gain)
        self.bench.begin(self, self.jobs[kind])

    def mistype(self):
        kind = self.bench.random.choice(list(MISTYPED))
        assert not self.accepts(MISTYPED[kind])
        self.note_refusal(kind)

    def note_refusal(self, kind):
        for result in kind, "run":
            if self.jobs.get(result) is not None and self.jobs[result] is self.bench.playing:
                self.jobs[result].may_be_given_up = True
            else:
                self.jobs[result] = None

    def read(self):
        kinds = [kind for kind, job in self.jobs.items() if job is None or job.kind == kind]
        if not kinds:
            return
        kind = self.bench.random.choice(kinds)
        job = self.jobs[kind]
        gain, codes = getattr(self, f"read_{kind}")(job)
        if job is None:
            assert gain is None and STALE in codes, "a refused start has a result"
            self.bench.seen["refused"] += 1
        elif gain == pytest.approx(job.gain, rel=TOLERANCE):
            self.bench.seen[kind] += 1
        elif not (job.may_be_given_up and gain is None and STALE in codes):
            assert job.disturbed_by_owner or job.disturbed_by_others, f"{job} reads {gain}"
            assert gain is None or kind == "run", f"{job} reads {gain}"  # Only a run's stimulus can be altered.
            assert codes or job.disturbed_by_owner or (kind == "suite" and self.bench.can_fail), f"{job} reads {gain}"
            self.bench.seen["disturbed"] += 1

    def read_run(self, job):
        reply, codes = self.send("FETC:TONE? 10")
        volts = float(reply.split(",")[0]) if reply else ABSENT
        if job and reply and self.send("LOG:STAT?")[0] != "COMP":
            assert codes or job.disturbed_by_owner, "a run was cut short in silence"
        return (None if volts == ABSENT else volts / AMPLITUDE), codes

    def read_measurement(self, _):
        reply, codes = self.send("FETC:MEAS?")
        return (None if not reply or float(reply) == ABSENT else float(reply)), codes

    def read_suite(self, job):
        reply, codes = self.send('SUIT:VERD?;RES? "Gain"')
        verdict, _, row = reply.partition(";")
        if verdict in ("NONE", "INC"):
            return None, codes
        assert job is not None, "a refused suite has a verdict"
        assert verdict == ("PASS" if (job.gain > LIMIT) == job.wants_high_gain else "FAIL"), job
        assert json.loads(self.link.block("SUIT:REP? JSON"))["unit"] == job.serial
        return float(row.split(",")[0]), codes

    def abort(self):
        if self.accepts("ABOR"):
            self.bench.disturb(self)

    def abort_own(self):
        assert self.accepts("ABOR:OWN")
        if self.bench.owner is self:
            self.bench.disturb(self)

    def reset(self):
        if self.accepts("*RST"):
            self.bench.disturb(self)
            self.serial = None
            self.has_suite, self.uploaded_gain = False, None
            self.jobs.update({kind: None for kind in ("run", "measurement") if kind in self.jobs})

    def alter(self):
        if self.accepts(f"AMPL {AMPLITUDE / 2}"):
            self.bench.disturb(self)

    def lock(self):
        self.send("SYST:LOCK:REQ?")

    def unlock(self):
        self.send("SYST:LOCK:REL")

    def disconnect(self):
        """It leaves a command behind, which may land in anybody's next job."""
        self.link.write(f"*WAI;:AMPL {AMPLITUDE / 4}")
        self.link.close()
        self.bench.daemon.clients.remove(self.link)
        self.bench.disturb(None)
        self.bench.has_leftovers = True
        self.connect()


class Bench:
    """The embedded simulator, into which the stations put their own units."""

    can_fail = False
    run_seconds = 20
    kinds = {"run": 1, "measurement": 1, "suite": 1}
    operations = {Station.start: 20, Station.read: 30, Station.upload_unit: 6, Station.connect_unit: 8,
                  Station.prepare_suite: 4, Station.mistype: 3, Station.abort: 2, Station.abort_own: 2,
                  Station.reset: 2, Station.alter: 3, Station.lock: 1, Station.unlock: 10, Station.disconnect: 2}

    def __init__(self, daemon, gain):
        self.daemon = daemon
        self.gain = gain
        self.random = random.Random(SEED)
        self.gains = []
        self.playing = self.owner = None  # The latest job to start, which may have ended.
        self.has_leftovers = False
        self.trace = []
        self.seen = Counter()
        self.stations = [Station(self, wants_high_gain=number % 2 == 0) for number in range(3)]

    def next_gain(self):
        self.gains = self.gains or self.random.sample(GAINS, len(GAINS))
        return self.gains.pop()

    def pick_kind(self):
        return self.random.choices(list(self.kinds), self.kinds.values())[0]

    def begin(self, station, job):
        job.disturbed_by_others = self.has_leftovers or self.can_fail
        self.playing, self.owner, self.has_leftovers = job, station, False

    def disturb(self, station):
        if self.playing:
            self.playing.disturbed_by_owner |= station is self.owner
            self.playing.disturbed_by_others |= station is not self.owner

    def step(self):
        operation = self.random.choices(list(self.operations), self.operations.values())[0]
        operation(self.random.choice(self.stations))

    def play(self, operations):
        try:
            for _ in range(operations):
                self.step()
        except AssertionError:
            print("\n".join(self.trace[-60:]))
            raise
        print(f"seed {SEED}, {operations} operations: {dict(self.seen)}")


class PluggedBench(Bench):
    """A board on a pty, which is unplugged, and comes back with the next unit. It plays in real time."""

    can_fail = True
    run_seconds = 0.3
    kinds = {"run": 30, "measurement": 1, "suite": 1}
    operations = {operation: weight for operation, weight in Bench.operations.items()
                  if operation not in (Station.upload_unit, Station.connect_unit)}

    def __init__(self, daemon, plug, unit_file):
        super().__init__(daemon, None)
        self.plug, self.unit_file = plug, unit_file
        self.watcher = daemon.connect()
        self.board = None
        self.swap_board()

    def swap_board(self):
        if self.board:
            self.board.unplug()
            self.board = None
        else:
            self.gain = self.next_gain()
            self.unit_file.write_text(json.dumps(amplifier(self.gain)))
            self.board = self.plug("sim", "--dut", self.unit_file)
        self.trace.append(f"the board is {'there' if self.board else 'gone'}")
        wait_until(lambda: bool(int(self.watcher.ask("STAT:QUES:COND?")) & 512) != bool(self.board))
        if not self.board:
            self.watcher.ask("*OPC?")

    def step(self):
        if self.random.random() < (0.02 if self.board else 0.15):
            self.swap_board()
        else:
            super().step()


def test_stations_that_bring_their_own_units(daemon, ideal):
    bench = Bench(daemon, gain=1000)
    bench.play(OPERATIONS)
    assert all(bench.seen[outcome] for outcome in ("run", "measurement", "suite", "refused"))


@pytest.mark.heavy
def test_a_board_that_comes_and_goes(start, plug, tmp_path):
    bench = PluggedBench(start("--board", tmp_path / "board"), plug, tmp_path / "unit.json")
    bench.play(OPERATIONS)
    assert bench.seen["run"] and bench.seen["refused"]
