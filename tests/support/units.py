"""Simulated units that their gains tell apart, and a suite that is quick to grade them."""

import json


def amplifier(gain):
    return {"input": {"resistance": 1e12}, "stages": [{"gain": gain}], "output": {"offset": 2.25}}


def gain_suite(**limits):
    return json.dumps({"format_version": 1, "tests": [{"name": "Gain", "method": "gain", "hertz": 10, **limits}]})
