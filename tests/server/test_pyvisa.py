"""The main job from a real VISA client."""

import numpy as np
import pytest
import pyvisa

from support.daemon import DAC_STEP, PATIENCE, make_wav, wait_until


@pytest.fixture(params=["SOCKET", "INSTR"])
def visa(request, rack):
    name = f"TCPIP::127.0.0.1::{rack.port}::SOCKET" if request.param == "SOCKET" else "TCPIP::127.0.0.1::INSTR"
    with pyvisa.ResourceManager("@py").open_resource(name, read_termination="\n", timeout=1000 * PATIENCE) as v:
        yield v
        assert v.query("SYST:ERR?") == '0,"No error"'


def test_offset_variation_and_lead_off_do_what_they_say(visa):
    assert visa.query("*IDN?").split(",")[:3] == ["ecgtester", "ECGT-1", "SIM"]
    visa.write("SOUR:CM:OFFS 0.25")
    visa.write("IMP:CE1:VAR SQU")
    visa.write("INIT")
    connected = np.array(visa.query_ascii_values("FETC:WAV?"))
    assert len(connected) == 10000
    assert 1.0 < np.ptp(connected[3000:4900]) < 1.5  # 1.2 mV at a gain near 1100
    assert np.allclose(visa.query_ascii_values("FETC:STIM? CM"), 0.25, rtol=0, atol=DAC_STEP / 2)
    assert np.allclose(visa.query_ascii_values("FETC:STIM? CE1"), [50e-9] * 5000 + [10e-9] * 5000, rtol=0.005, atol=0)

    visa.write("LOFF 1,0")
    visa.write("INIT")
    assert max(visa.query_ascii_values("FETC:WAV?")) < 0.1


def test_every_format_holds_the_same_samples(visa):
    volts = np.array(visa.query_ascii_values("ACQ:TIME 40;:READ:WAV?"))
    for order, big in ("NORM", True), ("SWAP", False):
        def fetch(form, kind):
            message = f"FORM {form};:FORM:BORD {order};:FETC:WAV?"
            return np.array(visa.query_binary_values(message, kind, big, container=list))
        assert np.array_equal(fetch("REAL,64", "d"), volts)
        assert np.array_equal(fetch("REAL,32", "f"), volts.astype("f"))
        assert np.array_equal((fetch("INT,16", "h") + 32768) * DAC_STEP, volts)


def test_a_file_goes_up_and_comes_back(visa):
    data = make_wav(np.linspace(-1, 0.9, 70000), 1000)
    visa.write_binary_values('MMEM:DATA "ramp.wav",', data, "B")
    assert visa.query_binary_values('MMEM:DATA? "ramp.wav"', "B", container=bytes) == data


@pytest.mark.parametrize("visa", ["INSTR"], indirect=True)
def test_timeout_clear_trigger_and_status_byte(visa):
    visa.write("TRIG:SOUR BUS;:INIT")
    visa.timeout = 100
    with pytest.raises(pyvisa.VisaIOError, match="VI_ERROR_TMO"):
        visa.query("*OPC?")
    visa.timeout = 1000 * PATIENCE
    visa.clear()
    assert visa.query("*ESE 1;*OPC;:STAT:OPER:COND?") == "32"
    assert visa.read_stb() == 0
    visa.assert_trigger()
    wait_until(lambda: visa.read_stb() == 32)
    assert len(visa.query_ascii_values("FETC:WAV?")) == 10000
