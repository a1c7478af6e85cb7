"""A sample as each digital device sends it, after its maker's firmware."""

import struct


def cyton(number, value, channel=1):
    channels = [value if each == channel else 1000 * each for each in range(1, 9)]
    return (bytes([0xA0, number % 256]) + b"".join(each.to_bytes(3, "big", signed=True) for each in channels)
            + bytes(6) + bytes([0xC0 + number % 7]))


def openview(payload, kind=2):
    return b"\x0a\xfa" + struct.pack("<HB", len(payload), kind) + payload + b"\x00\x0b"


def ads1292r(_number, value, payload=9):
    return openview(struct.pack("<hh", value, 77).ljust(payload, b"\x3c"))


def max30003(_number, value):
    return openview(struct.pack("<iII", value, 800, 75))


def chords(number, value, others=(512,) * 5, channel=1):
    channels = [*others[:channel - 1], value, *others[channel - 1:]]
    return b"\xc7\x7c" + struct.pack(f">B{len(channels)}H", number % 256, *channels) + b"\x01"


def text_line(_number, value):
    return b"%d\r\n" % value


FRAMES = {"cyton": cyton, "protocentral-ads1292r": ads1292r, "protocentral-max30003": max30003, "chords": chords,
          "text": text_line}
