"""The life of a run: triggers, fetching, aborting and live changes."""

import numpy as np

from support.daemon import DAC_STEP, DIFF_STEP, make_wav, wait_until


def test_the_same_commands_give_the_same_bytes_at_any_speed(tester):
    commands = "*RST;:ACQ:TIME 0.6;:IMP:RE1:VAR SIN;FREQ 5;:SEQ:ADD 0.2,'LOFF 1,0';ADD 0.3,'LOFF 0,0'"
    first = tester.run(commands)
    tester.run("LOFF 0,1;:OUTP ON")
    for speed in 1, 7, "MAX":
        assert np.array_equal(tester.run(f"SIM:SPE {speed};{commands}"), first)
    assert not np.array_equal(tester.run("SIM:SEED 2"), first)


def test_a_run_from_a_playing_output_finds_the_device_as_that_left_it(tester):
    tester.use_device({"stages": [{"gain": 1000}, {"lowpass": 0.2}], "output": {"offset": 1}})
    assert abs(tester.run("FUNC OFF;:DIFF:OFFS 1 MV")[0] - 1) < 0.01
    tester.run("OUTP ON")
    assert abs(tester.run()[0] - 2) < 0.01


def test_a_bus_trigger_starts_it_with_the_settings_of_that_moment(tester):
    assert tester.code("*TRG") == -211
    tester.do("TRIG:SOUR BUS;:ACQ:TIME 1;:INIT;:LOFF 0,1")
    assert tester.ask("STAT:OPER:COND?;:LOG:STAT?;PROG?") == "32;RUNN;0,1000"
    assert tester.code("INIT") == -213
    assert tester.code("*TRG;*TRG") == -211
    assert tester.array("FETC:WAV?").min() > 3.2
    assert tester.stimulus("LOFF2").all()
    assert tester.code("READ:WAV?") == -214


def test_fetch_waits_only_for_the_samples_it_names(tester):
    part = tester.array("SIM:SPE 1;:ACQ:TIME 600;:INIT;:FETC:WAV? 100,50")
    assert tester.ask("STAT:OPER:COND?") == "16"
    assert tester.ask("ABOR;:LOG:STAT?;:STAT:OPER:COND?") == "ABOR;0"
    whole = tester.array("FETC:WAV?")
    assert 150 <= len(whole) < 600_000 and np.array_equal(whole[100:150], part)
    assert tester.code("") == 0
    assert len(tester.array("FETC:WAV? 0,600000")) == len(whole) and tester.code("") == -231
    assert (tester.code("FETC:WAV? 599999"), tester.code("FETC:WAV? 599999,2")) == (-230, -222)


def test_reset_aborts_the_run_and_forgets_it(tester):
    assert tester.ask("*CLS;SIM:SPE 1;:INIT;*OPC;*RST;*ESR?;:LOG:STAT?") == "0;ABOR"
    assert tester.code("FETC:WAV?") == -230


def test_a_reply_beyond_nine_digits_is_refused_at_once(tester):
    tester.do("TRIG:SOUR BUS;:ACQ:SRAT 16000;TIME 7812.5;:INIT;:FORM REAL,64")
    assert "<start>,<count>" in tester.error("FETC:WAV?")


def test_what_would_pull_the_ground_from_under_a_run_is_refused(tester):
    tester.do("*SAV 1;:TRIG:SOUR BUS;:INIT")
    for command in "*RCL 1", "SEQ:LOAD 'lead-off.ect'", "SIM:DUT 'ideal'", "SIM:PAR OFF", "LOG:DEL 1":
        assert tester.code(command) == -221
    assert len(tester.array("ACQ:TIME 1;*TRG;:FETC:WAV?")) == 10000


def test_live_changes_are_logged_at_the_sample_where_the_device_saw_them(ideal):
    ideal.upload("level.wav", make_wav([0.25], 300))
    ideal.array("SIM:SPE 1;:FUNC OFF;:ACQ:TIME 600;:INIT;:FETC:WAV? 0,1")  # A change at sample 0 would show no step.
    changes = {"DIFF:OFFS 1 MV": 1e-3, "FILE 'level.wav';FUNC FILE": 1.5625e-3, "DIFF:OFFS -1 MV": -0.4375e-3}
    for change, level in changes.items():
        ideal.do(change)
        ideal.array(f"FETC:WAV? {ideal.follow(level) + 10},1")
    ideal.do("ABOR;:MMEM:DEL 'level.wav'")
    volts, applied = ideal.array("FETC:WAV?"), ideal.stimulus()
    steps = np.flatnonzero(np.abs(np.diff(applied)) > 1e-5) + 1
    assert np.allclose(applied[steps], list(changes.values()), atol=1e-7)
    assert set(steps) <= {entry["index"] for entry in ideal.record()["timeline"]}
    for step in steps:
        assert abs(volts[step] - (2.25 + 1000 * applied[step - 1])) < DAC_STEP
        assert abs(volts[step + 1] - volts[step]) > 0.3


def test_a_flood_of_live_changes_at_full_speed_replays_exactly(ideal):
    ideal.do("FUNC OFF;:ACQ:TIME 100000;SRAT 125;:INIT")
    for number in range(300):
        offset = (number * 7 % 20 - 10) * 1e-4
        done = int(ideal.ask(f"DIFF:OFFS {offset};:LOG:COUN?;PROG?").split(";")[1].split(",")[0])
        # A slow simulator would merge the whole flood into one change, so some are followed until they have played.
        while number % 51 == 0 and abs(ideal.array(f"FETC:STIM? DIFF,{done},1")[0] - offset) > DIFF_STEP:
            done += 500
    ideal.do("ABOR")
    applied = ideal.stimulus()
    assert np.count_nonzero(np.diff(applied)) > 3
    assert np.abs(ideal.array("FETC:WAV?")[1:] - (2.25 + 1000 * applied[:-1])).max() < 6e-4  # 2 V * exp(-8 ms / RC)


def test_queries_follow_the_sequence_and_live_changes_outlast_it(tester):
    tester.array("SIM:SPE 1;:ACQ:TIME 600;:SEQ:ADD 0.05,'LOFF 1,1';:INIT;:FETC:WAV? 60,1")
    assert tester.ask("CM:OFFS 0.5;:LOFF?;ABOR;LOFF?;CM:OFFS?") == "1,1;0,0;5.0E-01"


def test_the_output_plays_without_logging(ideal):
    ideal.do("OUTP ON;:DIFF:OFFS 2 MV")
    wait_until(lambda: ideal.ask("STAT:QUES:COND?") == "1")
    ideal.do("DIFF:OFFS 0")
    wait_until(lambda: ideal.ask("STAT:QUES:COND?") == "0")
    assert ideal.ask("*OPC?;*TST?;:STAT:OPER:COND?;:LOG:COUN?") == "1;0;0;0"
