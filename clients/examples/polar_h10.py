#!/usr/bin/env python3
"""Feeds a Polar H10's ECG to an ecgtester over Bluetooth, until Ctrl-C. It needs python3-bleak.

It follows Polar's published protocol, and has been tried only against a mock.
"""

import argparse
import asyncio
import signal
import sys

from bleak import BleakClient, BleakScanner

from ecgtester import Tester

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
START_ECG = bytes.fromhex("02 00 00 01 82 00 01 01 0E 00")  # 130 Hz, 14 bits
STOP_ECG = bytes.fromhex("03 00")
RESPONSE = 0xF0
ALREADY_STARTED = 6
HEADER_SIZE = 10  # the measurement, the time, and the kind of frame

NOMINAL_RATE = 130
VOLTS_PER_UNIT = 1e-6
LONGEST_GAP = 60  # seconds; a longer jump of the strap's clock is taken for a new setting of it
PATIENCE = 10  # seconds without a frame


class Stream:
    """Frames have no counter, so a loss shows only in their times. Each time is that of the frame's last sample."""

    def __init__(self, tester: Tester) -> None:
        self.tester = tester
        self.last_time: int | None = None
        self.index = self.received = self.lost = 0
        self.steady_samples, self.steady_seconds = 0, 0.0

    @property
    def rate(self) -> float:
        """By the strap's own clock, over the frames between which nothing was lost."""
        return self.steady_samples / self.steady_seconds if self.steady_samples else NOMINAL_RATE

    def take(self, frame: bytes) -> None:
        if len(frame) <= HEADER_SIZE or frame[0] != 0 or frame[9] != 0 or (len(frame) - HEADER_SIZE) % 3 != 0:
            return  # Not plain ECG samples. If it stood for some, the next frame's time shows it.
        time = int.from_bytes(frame[1:9], "little")
        samples = [int.from_bytes(frame[at:at + 3], "little", signed=True) for at in range(HEADER_SIZE, len(frame), 3)]
        if time == self.last_time:
            return
        if self.last_time is not None and 0 < (seconds := (time - self.last_time) / 1e9) < LONGEST_GAP:
            lost = self.lost_before(len(samples), seconds)
            self.index, self.lost = self.index + lost, self.lost + lost
        else:
            if self.last_time is not None:
                print("\nthe strap's clock has jumped, so this is a new stream", file=sys.stderr)
            self.tester.start_feed(NOMINAL_RATE, VOLTS_PER_UNIT)
            self.index = 0
        self.index = self.tester.feed(samples, self.index)
        self.last_time, self.received = time, self.received + len(samples)

    def lost_before(self, count: int, seconds: float) -> int:
        missing = seconds * self.rate - count
        if missing < count / 2:
            self.steady_samples, self.steady_seconds = self.steady_samples + count, self.steady_seconds + seconds
            return 0
        # Frames are lost whole. The nominal rate may be 1 % off, and is good for no more than to count them.
        return round(missing) if self.steady_samples else count * round(missing / count)


async def pair(client: BleakClient) -> None:
    """Recent firmware gives its ECG only to a paired computer. With older firmware, a failure does not matter."""
    try:
        await client.pair()
    except Exception as error:  # Each operating system has errors of its own, and macOS pairs only by itself.
        print(f"could not pair with the strap ({error}); if no ECG comes, pair it in the system's Bluetooth settings",
              file=sys.stderr)


async def stop_ecg(client: BleakClient) -> None:
    """A strap that is not told to stop stays on until its battery is empty, even when nobody wears it."""
    try:
        await asyncio.wait_for(client.write_gatt_char(CONTROL, STOP_ECG, response=True), PATIENCE)
    except Exception:  # The connection has gone, which each operating system reports in its own way.
        print("\ncould not stop the strap's ECG, which drains its battery; run this again and end it with Ctrl-C, "
              "or take the battery out for a moment", file=sys.stderr)


async def receive(client: BleakClient, messages: asyncio.Queue[tuple[str, bytes]], stream: Stream) -> None:
    while True:
        try:
            source, data = await asyncio.wait_for(messages.get(), PATIENCE if client.is_connected else 0.1)
        except asyncio.TimeoutError:
            sys.exit("\nthe strap has stopped sending")
        if source == DATA:
            stream.take(data)
            print(f"\r{stream.received} samples at {stream.rate:.2f} Hz, {stream.lost} lost", end="", flush=True)
        elif len(data) > 3 and data[0] == RESPONSE and data[3] not in (0, ALREADY_STARTED):
            sys.exit(f"the strap refused to start its ECG, with error {data[3]}")


async def follow(name: str, stream: Stream) -> None:
    strap = await BleakScanner.find_device_by_filter(lambda found, _: name in f"{found.name} {found.address}")
    if strap is None:
        sys.exit(f"found no {name}; it wakes when it has a resistance across its electrodes")
    messages: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue()
    async with BleakClient(strap) as client:
        await pair(client)
        await client.start_notify(CONTROL, lambda _, data: messages.put_nowait((CONTROL, bytes(data))))
        await client.start_notify(DATA, lambda _, data: messages.put_nowait((DATA, bytes(data))))
        try:
            await client.write_gatt_char(CONTROL, START_ECG, response=True)
            await receive(client, messages, stream)
        finally:
            await stop_ecg(client)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tester", nargs="?", default="127.0.0.1", help="a host, or a VISA resource")
    parser.add_argument("--strap", default="Polar H10", help="part of its name or address")
    arguments = parser.parse_args()
    for name in "SIGTERM", "SIGHUP":  # These must stop the strap's stream too, as Ctrl-C does.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with Tester(arguments.tester) as tester:
        try:
            asyncio.run(follow(arguments.strap, Stream(tester)))
        except KeyboardInterrupt:
            print()


if __name__ == "__main__":
    main()
