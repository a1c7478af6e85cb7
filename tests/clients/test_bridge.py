"""ecgtester bridge: bytes on a pty to INPut:DATA."""

import binascii
import json
import math
import os
import random
import struct
import subprocess

import pytest

from support.boards import baud_of
from support.daemon import BIN, PATIENCE, ROOT, wait_until
from support.serial_devices import Bridge, InputRecorder, SerialDevice
from support.serial_frames import FRAMES, ads1292r, chords, cyton, max30003, openview, text_line

SEEDS = range(int(os.environ.get("ECGTESTER_SEEDS", 1)))


class Rig:
    def __init__(self, folder):
        self.folder = folder
        self.input = InputRecorder()
        self.device = SerialDevice(folder / "device")
        self.bridge = None

    def start(self, form, *flags):
        if isinstance(form, dict):
            (self.folder / "own.json").write_text(json.dumps(form))
            form = self.folder / "own.json"
        self.bridge = Bridge(self.input.port, self.device.link, "--format", form, *flags)

    def await_value(self, value):
        wait_until(lambda: value in self.input.streams[-1].values() or self.bridge.process.poll() is not None)

    def carry(self, form, frames, last, *flags):
        """The samples by index, and what the bridge said. `last` is the last sample's value, and no other's."""
        self.start(form, *flags)
        self.device.send(b"".join(frames))
        self.await_value(last)
        said = self.bridge.stop()
        return self.input.streams[-1], said

    def refusal(self, *arguments):
        done = subprocess.run([BIN / "ecgtester", "--port", str(self.input.port), "bridge", *arguments],
                              capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == 2 and self.input.streams == []
        return done.stderr


@pytest.fixture
def rig(tmp_path):
    made = Rig(tmp_path)
    yield made
    if made.bridge:
        made.bridge.process.kill()
    made.device.unplug()
    made.input.shutdown()
    made.input.server_close()


def wave(count):
    """Three digits, with a last value of its own."""
    return [500 + round(200 * math.sin(i / 40)) + i * i % 3 for i in range(count - 1)] + [710]


def frames_of(make, values):
    return [make(number, value) for number, value in enumerate(values)]


def without(values, lost):
    return {index: value for index, value in enumerate(values) if index not in lost}


@pytest.mark.parametrize("form, low, high, baud, rate", [
    ("cyton", -2 ** 23, 2 ** 23 - 1, 115200, 250), ("protocentral-ads1292r", -2 ** 15, 2 ** 15 - 1, 57600, 125),
    ("protocentral-max30003", -2 ** 31, 2 ** 31 - 1, 57600, 128), ("chords", 0, 2 ** 16 - 1, 230400, 250),
    ("text", -10 ** 9, 10 ** 9, 115200, 250)])
def test_a_shipped_format_carries_its_whole_range(rig, form, low, high, baud, rate):
    draw = random.Random(1)
    values = [5, 5, low] + [draw.randrange(low, high) for _ in range(600)] + [high]
    samples, said = rig.carry(form, [b"Initialising the chip ...\r\n", *frames_of(FRAMES[form], values)], high)
    assert samples == dict(enumerate(values))
    assert "604 samples" in said and ", 0 lost\n" in said and "damaged" not in said
    assert (baud_of(rig.device.host_end), float(rig.input.settings["INP:SRAT"])) == (baud, rate)


def test_the_cyton_is_started_scaled_and_stopped(rig):
    rig.start("cyton", "--channel", "8")
    wait_until(lambda: rig.device.heard() == b"cbcb")  # The first may have met a boot loader.
    assert float(rig.input.settings["INP:SCAL"]) == pytest.approx(4.5 / 24 / (2 ** 23 - 1))
    rig.device.send(b"OpenBCI V3 8-16 channel\n$$$" + b"".join(cyton(200 + i, -i, channel=8) for i in range(100)))
    rig.await_value(-99)
    rig.bridge.stop()
    assert rig.input.streams == [{i: -i for i in range(100)}]
    assert rig.device.heard().endswith(b"s") and rig.input.settings["INP:SCAL"] == "0"


def daisy_frames(values):
    """With its Daisy module on, a Cyton's even frames hold channels 9 to 16."""
    return [cyton(number, value if number % 2 else -40_000) for number, value in enumerate(values)]


def test_a_cyton_s_daisy_module_is_switched_off_before_the_stream_starts(rig):
    values = wave(300)
    rig.start("cyton")
    wait_until(lambda: b"b" in rig.device.heard())
    has_daisy = b"c" not in rig.device.heard().partition(b"b")[0]
    rig.device.send(b"".join(daisy_frames(values) if has_daisy else [b"daisy removed$$$", *frames_of(cyton, values)]))
    rig.await_value(710)
    assert "mixed" not in rig.bridge.stop() and rig.input.streams == [dict(enumerate(values))]


def test_channels_that_take_turns_are_not_passed_on_in_silence(rig):
    """A user's own format may not switch the Daisy off."""
    own = {"start": "b", "frame": {"sync": "A0", "length": 33, "counter": {"offset": 1}, "trailer": "C?",
                                   "channels": [{"offset": 2, "type": "i24be", "count": 8}]}}
    _, said = rig.carry(own, daisy_frames(wave(300)), 710)
    assert "Daisy" in said and "0 lost, but two channels seem to be mixed" in said


@pytest.mark.parametrize("count, channel", [(3, 1), (3, 3), (6, 6), (8, 1), (8, 8), (16, 16)])
def test_chords_boards_with_any_number_of_channels(rig, count, channel):
    """The other channels read 257, so each of their bytes looks like the trailer."""
    values = wave(300)
    frames = [chords(number, value, [0x0101] * (count - 1), channel) for number, value in enumerate(values)]
    samples, said = rig.carry("chords", [frames[0][5:], *without(frames, {100}).values()], 710,
                              "--channel", str(channel))
    assert samples == without(values, {100}) and f"sends {count} channels" in said and ", 1 lost\n" in said


def test_a_channel_that_the_chords_board_lacks_is_refused(rig):
    rig.start("chords", "--channel", "4")
    rig.device.send(b"".join(chords(number, 300, [0x0101] * 2) for number in range(50)))
    rig.bridge.await_words("sends 3 channels, so it has no channel 4")
    assert rig.bridge.process.wait(PATIENCE) == 2 and rig.input.streams == [{}]


def test_flags_override_the_format(rig):
    rig.start("cyton", "--baud", "250000", "--rate", "500", "--scale", "1e-7")
    assert baud_of(rig.device.host_end) == 250000
    assert rig.input.settings.pop("INP:CHAN") == '""'
    assert {key: float(value) for key, value in rig.input.settings.items()} == {"INP:SRAT": 500, "INP:SCAL": 1e-7}


@pytest.mark.parametrize("payload", [8, 20])
def test_other_versions_of_the_ads1292r_sketch(rig, payload):
    values = wave(50)
    samples, _ = rig.carry("protocentral-ads1292r", [ads1292r(0, value, payload) for value in values], 710)
    assert samples == dict(enumerate(values))


@pytest.mark.parametrize("form, counter_at", [("cyton", 1), ("chords", 2)])
def test_a_counter_s_jumps_are_gaps_and_its_damage_is_none(rig, form, counter_at):
    values = wave(1200)
    frames = frames_of(FRAMES[form], values)
    lost = {10, 12, *range(250, 262), *range(600, 800)}
    for number, flipped in (0, 0x40), (40, 0x80), (511, 0x01), (900, 0x02):
        frames[number] = bytearray(frames[number])
        frames[number][counter_at] ^= flipped
    frames[100] *= 2
    samples, said = rig.carry(form, without(frames, lost).values(), 710)
    assert samples == {index - 1: value for index, value in without(values, lost | {0}).items()}
    assert f", {len(lost)} lost" in said


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", FRAMES)
def test_damage_anywhere_moves_no_sample_and_leaves_no_spike(rig, form, seed):
    draw = random.Random(seed)
    values = wave(6000)
    frames = frames_of(FRAMES[form], values)
    frames[30] = b"\xff" + frames[30][1:]
    hit = range(60, 5900, 37)
    for number in hit:
        frame, at, noise = frames[number], draw.randrange(len(frames[number])), bytes([draw.randrange(14, 256)])
        frames[number] = frame[:at] + draw.choice([noise + frame[at + 1:], frame[at + 1:], noise + frame[at:]])
    samples, said = rig.carry(form, frames, 710)
    assert max(samples) == 5999 and 6000 - len(samples) <= 1.3 * len(hit)
    wrong = {index: value - values[index] for index, value in samples.items() if value != values[index]}
    assert set(wrong) <= set(hit) and max(map(abs, wrong.values()), default=0) < 25
    assert "no checksum" in said and ("no counter" in said) == ("about" in said) == (form not in ("cyton", "chords"))


@pytest.mark.parametrize("form", ["cyton", "chords", "protocentral-max30003"])
def test_noise_between_frames_loses_nothing(rig, form):
    draw = random.Random(3)
    values = wave(400)
    frames = frames_of(FRAMES[form], values)
    for number, size in (0, 3000), (50, 1), (100, 7), (150, 40), (200, 500), (300, 20000):
        frames[number] = draw.randbytes(size) + frames[number]
    assert rig.carry(form, [frames[0][-9:], *frames], 710)[0] == dict(enumerate(values))


def test_broken_frames_without_a_counter_are_counted_by_what_is_left(rig):
    values = wave(300)
    frames = frames_of(max30003, values)
    frames[20] = frames[20][:4]
    frames[40] = frames[40][-12:]
    frames[60:63] = [b"\xff" * 19] * 3
    frames[80] = frames[80][:2] + bytes([12 + 19]) + frames[80][3:]  # A length that reaches the next trailer.
    frames[100] = frames[100][:4] + b"\x03" + frames[100][5:]
    frames[120] += openview(b"another kind of frame", kind=4)
    samples, said = rig.carry("protocentral-max30003", frames, 710)
    assert samples == without(values, {20, 40, 60, 61, 62, 80, 100}) and "about 7 lost" in said


@pytest.mark.parametrize("spike, dirty, flags, kept", [
    (90_000, False, [], True), (90_000, True, [], False), (90_000, True, ["--keep-spikes"], True),
    (0x400000, False, [], False)])
def test_a_pacer_pulse_passes_on_a_clean_line(rig, spike, dirty, flags, kept):
    values = wave(200)
    values[100] += spike
    frames = frames_of(cyton, values)
    frames[20] += b"?" * dirty
    samples, said = rig.carry("cyton", frames, 710, *flags)
    assert samples == without(values, () if kept else {100}) and ("--keep-spikes" in said) != kept


@pytest.mark.parametrize("line, opening, flags", [
    ("{v}\n", "12\n", []), ("{v}\r", "\xff\x00boot\n\nrev 2\n", []), ("ECG:{v}\r\n", "G:12\r\n", []),
    ("{t},{v}\r\n", "", []), ("{t}\t7\t{v}\n", "time\tresp\tecg\n", []), ("7 {v}.0 8\n", "", ["--channel", "2"]),
    ("Resp:7, ECG II:{v}, HR=60\n", "", []), (">resp:7\n>lead:{v}\n", "", ["--channel", "Lead"]),
    ("{v} uV\n", "", [])])
def test_lines_as_sketches_print_them(rig, line, opening, flags):
    values = wave(100)
    lines = [line.format(v=value, t=4 * i) for i, value in enumerate(values)]
    lines[50] += "Battery low\nBPM: 72\n"
    samples, said = rig.carry("text", [each.encode("latin-1") for each in [opening, *lines]], 710, *flags)
    assert samples == dict(enumerate(values)) and "damaged" not in said


def test_lines_that_stand_for_a_sample_are_gaps(rig):
    values = wave(200)
    lines = frames_of(text_line, values)
    lines[40:50] = [b"!\r\n"] * 10
    lines[70] = b"nan\r\n"
    lines[100] = lines[100].strip()
    samples, said = rig.carry("text", lines, 710)
    assert samples == without(values, {*range(40, 50), 70, 100, 101}) and "10 with a lead off" in said


def test_a_missing_column_is_an_error(rig):
    rig.start("text", "--channel", "3")
    rig.device.send(b"1,2\n" * 50)
    assert rig.bridge.process.wait(PATIENCE) == 2 and "like '1,2', which have no column '3'" in rig.bridge.said()


def test_a_format_of_one_s_own(rig):
    """Five samples of two channels to a frame, 18 bits each above 6 of status, a counter of 4 bits, and a CRC."""
    def frame(number, values):
        body = bytes([0x55, 0xAA, number % 16 << 4 | 9])
        body += b"".join(bytes(3) + (value << 6 | 21).to_bytes(3, "big", signed=True) for value in values)
        return body + struct.pack(">H", binascii.crc_hqx(body[2:], 0xFFFF))

    form = {"sample_rate": 512, "start_hex": "02 00", "frame": {
        "sync": "0x55, 0xAA", "length": 35, "counter": {"offset": 2, "shift": 4}, "samples": 5,
        "channels": [{"offset": 3, "type": "i24be", "shift": 6, "count": 2}],
        "checksum": {"offset": 33, "type": "u16be", "method": "crc", "from": 2, "polynomial": 0x1021,
                     "initial": 0xFFFF}}}
    values = [-value for value in wave(200)]
    frames = [frame(number, values[5 * number:5 * number + 5]) for number in range(40)]
    frames[15] = frames[15][:8] + bytes([frames[15][8] ^ 0x40]) + frames[15][9:]
    assert rig.carry(form, frames, -710, "--channel", "2")[0] == without(values, range(75, 80))
    assert rig.device.heard().startswith(b"\x02\x00")


def test_a_loss_longer_than_the_counter_s_turn(rig):
    values = wave(1100)
    lost = range(500, 800)
    rig.start("cyton")
    rig.device.play([b"" if i in lost else cyton(i, value) for i, value in enumerate(values)], 250)
    rig.await_value(710)
    assert rig.input.streams == [without(values, lost)]


def test_replugging_starts_a_new_stream(rig):
    rig.start("chords", "--rate", "250")
    for stream in 1, 2:
        rig.bridge.await_words("Ctrl-C ends it", stream)
        wait_until(lambda: rig.device.heard().startswith(b"START\n"))
        rig.device.send(b"".join(frames_of(chords, wave(100 * stream))))
        rig.await_value(710)
        rig.device.unplug()
        rig.bridge.await_words("has gone", stream)
        if stream == 1:
            rig.device = SerialDevice(rig.device.link)
    rig.bridge.stop()
    assert rig.input.streams == [dict(enumerate(wave(100))), dict(enumerate(wave(200)))]


def test_an_unknown_rate_is_measured(rig):
    rig.start("chords")
    rig.device.play(frames_of(chords, wave(1500)), 503)
    rig.bridge.await_words("taking 500 Hz")
    assert float(rig.input.settings["INP:SRAT"]) == 500


def test_a_sketch_that_the_port_paces_is_told_so(rig):
    rig.start("text", "--baud", "9600")
    rig.device.play([bytes([byte]) for byte in b"".join(frames_of(text_line, wave(1000)))], 960)
    rig.bridge.await_words("no steady rate")


def test_bad_arguments_change_nothing(rig, tmp_path):
    link = rig.device.link
    assert "needs --format" in rig.refusal(link)
    assert "chords, cyton, protocentral-ads1292r, protocentral-max30003, text" in rig.refusal(link, "--format", "x")
    assert "channels 1 to 8, and no '0'" in rig.refusal(link, "--format", "cyton", "--channel", "0")
    assert "--baud takes 2400" in rig.refusal(link, "--format", "text", "--baud", "1200")
    assert "does not exist" in rig.refusal(tmp_path / "absent", "--format", "text")
    frame = {"sync": "A0", "length": 4, "channels": [{"offset": 1, "type": "i24be"}]}
    for change, words in [({"length": 3}, "need 4 bytes"), ({"sync": "A"}, "hexadecimal"), ({"sync": ""}, '"sync"'),
                          ({"max_channels": 4}, "needs a counter"),
                          ({"max_channels": 4, "length": 5, "counter": {"offset": 4}}, "only the trailer after"),
                          ({"samples": 2}, "need 7 bytes"), ({"trailor": "00"}, 'no key "trailor"'),
                          ({"channels": [{"offset": 1}]}, '"type"'), ({"counter": {"offset": 1.5}}, "whole number")]:
        (tmp_path / "bad.json").write_text(json.dumps({"frame": frame | change}))
        assert words in rig.refusal(link, "--format", tmp_path / "bad.json")


ARDUINO = """
#include <cstdint>
#include <cstdio>
const uint8_t A0 = 14;
inline uint32_t now = 0xFFF00000, began = now;
inline uint32_t micros() { return now; }
inline int analogRead(uint8_t) { return (now - began) / 4000; }
inline uint8_t lowByte(uint16_t word) { return word; }
inline uint8_t highByte(uint16_t word) { return word >> 8; }
inline struct { void begin(long) {} void write(const uint8_t* bytes, int n) { fwrite(bytes, 1, n, stdout); } } Serial;
void setup(), loop();
int main() { for (setup(); now - began < 2400000; now += now - began == 1199988 ? 10000 : 12) loop(); }
"""


def test_the_example_sketch_keeps_time_through_its_timer_s_wrap_and_a_stall(rig, tmp_path):
    sketch = ROOT / "clients/examples/paced_sampler/paced_sampler.ino"
    (tmp_path / "Arduino.h").write_text(ARDUINO)
    subprocess.run(["g++", "-std=c++17", "-I", tmp_path, "-x", "c++", sketch, "-o", tmp_path / "sketch"], check=True)
    samples, _ = rig.carry(sketch.with_suffix(".json"), [subprocess.check_output(tmp_path / "sketch")], 599)
    assert samples == without(range(600), {300, 301, 302})
