"""Several channels through the bridge and the Python package."""
import json

import numpy as np
import pytest

import ecgtester
from support.daemon import wait_until
from support.serial_devices import Bridge, SerialDevice
from support.serial_frames import cyton


@pytest.fixture
def client(daemon):
    with ecgtester.Tester(f"127.0.0.1:{daemon.port}") as tester:
        yield tester


@pytest.mark.parametrize("form, labels, frame, expected", [
    ("cyton", "I,-,V1", lambda n: cyton(n, 500 + n % 7), {"I": {*range(500, 507)}, "V1": {3000}}),
    ("text", "I,II", lambda n: b"%d,%d\r\n" % (500 + n % 7, 20 + n % 2), {"I": {*range(500, 507)}, "II": {20, 21}})])
def test_the_bridge_feeds_the_channels_that_are_labelled(daemon, client, tmp_path, form, labels, frame, expected):
    device = SerialDevice(tmp_path / "device")
    bridge = Bridge(daemon.port, device.link, "--format", form, "--channels", labels, "--rate", "250", "--scale", "1")
    numbers = iter(range(10 ** 6))

    def send_until(condition):
        def is_met():
            device.send(b"".join(frame(next(numbers)) for _ in range(10)))
            return condition()
        wait_until(is_met)

    try:
        send_until(lambda: client.query("INP:SOUR?") == "EXT")
        run = client.start(seconds=0.2)
        send_until(lambda: client.progress() == 1)
    finally:
        bridge.process.kill()
        device.unplug()
    assert {label: set(recording.volts) for label, recording in client.channels(run).items()} == expected


def test_fed_columns_come_back_as_channels(client):
    client.start_feed(100, 1e-3, ["I", "V1"])
    with pytest.raises(ValueError, match="a column for each channel"):
        client.feed([1, 2, 3])
    run = client.start(seconds=0.03)
    client.feed([[1, 10], [np.nan, 20], [3, 30]])
    client.wait()
    channels = client.channels(run)
    assert channels["I"].volts == pytest.approx([0.001, np.nan, 0.003], nan_ok=True)
    assert channels["V1"].volts == pytest.approx([0.01, np.nan, 0.03], nan_ok=True)


def test_a_script_is_asked_for_each_wiring(daemon, client):
    tester = daemon.connect()
    tester.upload("weights.json", json.dumps({"tests": [{"name": "Gain", "method": "gain", "min": 0.9}]}))
    tester.use_device({"channels": [{"label": "I"}, {"label": "II"}], "input": {"bias": 1.65},
                       "digital_output": {"sample_rate": 500, "volts_per_count": 1e-7}})
    tester.do('SIM:ANAL BARE;WIR "ladder"')
    with pytest.raises(ecgtester.RunFailed, match="connect=input"):
        client.run_suite("weights")

    tester.upload("not_ra.json", json.dumps({"electrodes": {"RA": 0, "LA": 1, "LL": 1, "RL": 1}}))
    wirings = iter(["not_ra", "la", "ll"])
    asked = []

    def connect(instructions):
        asked.append(instructions)
        tester.do(f'SIM:WIR "{next(wirings)}"')

    result = client.run_suite("weights", wiring="ladder", connect=connect)
    assert result.passed and [row.channel for row in result.rows] == ["I", "I", "II"]
    assert len(asked) == 3 and "LL to the board's positive terminal" in asked[-1]
