"""EDF and WFDB written and read from their specifications, apart from the code under test; and loading a file."""

import numpy as np

from support.daemon import DIFF_STEP

EDF_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8, "least": 8, "most": 8, "filter": 80,
              "samples": 8, "reserved": 32}


def make_edf(signals, records=None, duration="1", kind=""):
    """Each signal is a dict with `codes`, a row for each record, and any of EDF_FIELDS."""
    defaults = {"transducer": "", "unit": "uV", "low": -3276.8, "high": 3276.7, "least": -32768, "most": 32767,
                "filter": "", "reserved": ""}
    signals = [defaults | {"samples": signal["codes"].shape[1]} | signal for signal in signals]
    header = f"{'0':8}{'X':80}{'X':80}01.02.0304.05.06{256 * (1 + len(signals)):<8}{kind:44}"
    header += f"{len(signals[0]['codes']) if records is None else records:<8}{duration:8}{len(signals):<4}"
    header += "".join(f"{signal[name]:<{width}}" for name, width in EDF_FIELDS.items() for signal in signals)
    return header.encode("latin-1") + np.hstack([signal["codes"] for signal in signals]).astype("<i2").tobytes()


def read_edf(data):
    """By label, the physical values and the rate."""
    count, records, duration = int(data[252:256]), int(data[236:244]), float(data[244:252])
    fields, position = {}, 256
    for name, width in EDF_FIELDS.items():
        fields[name] = [data[position + i * width:][:width].decode().strip() for i in range(count)]
        position += count * width
    sizes = [int(size) for size in fields["samples"]]
    columns = np.split(np.frombuffer(data[position:], "<i2").reshape(records, sum(sizes)), np.cumsum(sizes)[:-1], 1)
    signals = {}
    for i, codes in enumerate(columns):
        least, most, low, high = (float(fields[name][i]) for name in ("least", "most", "low", "high"))
        signals[fields["label"][i]] = np.interp(codes.ravel(), [least, most], [low, high]), sizes[i] / duration
    return signals


def pack_212(values):
    padded = np.append(values, [0] * (len(values) % 2)).astype(int) & 0xFFF
    first, second = padded[0::2], padded[1::2]
    data = np.c_[first & 255, first >> 8 | second >> 8 << 4, second & 255].astype("u1").tobytes()
    return data[:-1] if len(values) % 2 else data


def unpack_212(data):
    a, b, c = np.frombuffer(data, "u1").astype(int).reshape(-1, 3).T
    values = np.c_[a | (b & 15) << 8, c | b >> 4 << 8].ravel()
    return values - (values >= 2048) * 4096


def read_annotations(path, rate=360):
    """The (seconds, code) of each annotation in an MIT-format file."""
    words, sample, found = iter(np.fromfile(path, "<u2").tolist()), 0, []
    for word in words:
        code, number = word >> 10, word & 1023
        if code == 59:
            sample += ((next(words) << 16 | next(words)) ^ 2 ** 31) - 2 ** 31
        elif code == 63:
            for _ in range((number + 1) // 2):
                next(words)
        elif 0 < code < 59:
            sample += number
            found.append((sample / rate, code))
    return found


def load(tester, data, arguments="", name="file"):
    """Stores a file and loads it. Returns the errors, which are "" if there is none."""
    tester.upload(name, data)
    errors = tester.error(f'FILE "{name}"{arguments}')
    return "" if errors.startswith("0,") else errors


def assert_loaded(tester, millivolts, rate):
    """That the loaded file plays as these samples, to within the DAC's step."""
    assert (tester.number("FILE:POIN?"), tester.number("FILE:SRAT?")) == (len(millivolts), rate)
    applied = tester.play(f"FUNC FILE;:ACQ:SRAT {rate};TIME {len(millivolts) / rate}")
    assert np.abs(applied - np.array(millivolts) / 1000).max() <= DIFF_STEP * 0.51


def kept_copy(daemon, tester):
    """The loaded file's volts, from the floats that a run keeps of it."""
    tester.do("FUNC FILE;:ACQ:TIME 0.05;:INIT;*WAI")
    copy, = (daemon.data / f"runs/{int(tester.ask('LOG:LAST?')):06}").glob("waveform-*.wav")
    return np.frombuffer(copy.read_bytes()[-4 * int(tester.ask("FILE:POIN?")):], "<f4")
