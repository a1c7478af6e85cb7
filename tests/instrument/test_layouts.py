"""The text layouts that have readers of their own."""

import numpy as np
import pytest

from support.layouts import BIOPAC, LAYOUTS, MV, labchart, lvm, rows, segment, with_mark
from support.recordings import assert_loaded, load


def legacy_encoding(name):
    return {"watch in Russian": "cp1251", "watch in Chinese": "gb18030"}.get(name, "cp1252")


@pytest.mark.parametrize("name", LAYOUTS)
def test_it_reads_the_same_in_any_encoding_with_any_line_ends_and_decimal_mark(tester, name):
    text, channel = LAYOUTS[name]
    for encoding, line_end, mark in [("utf-8", "\n", "."), ("utf-16", "\r\n", "."), ("utf-8-sig", "\n", ","),
                                     (legacy_encoding(name), "\r", ",")]:
        assert load(tester, with_mark(text, mark).replace("\n", line_end).encode(encoding)) == ""
        assert tester.ask("FILE:CHAN?;GAPS?") == channel + ";0"
        assert_loaded(tester, MV, 250)


def test_each_block_of_labchart_is_a_channel_with_its_own_rate_and_unit(tester):
    second = labchart("ECG", "500 uV").replace("0·004 s", "2 ms") + rows("{uv}")
    assert load(tester, with_mark(labchart("ECG", "2 V") + rows("{t}\t{other}") + second, "."), ",2") == ""
    assert tester.ask("FILE:CHAN:CAT?") == '1,"ECG (block 1)",2,"ECG (block 2)"'
    assert_loaded(tester, MV, 500)


def test_a_biopac_channel_also_goes_by_its_input(tester):
    assert load(tester, with_mark(LAYOUTS["BIOPAC in minutes"][0], "."), ',"ch40"') == ""
    assert tester.ask("FILE:CHAN?") == '2,"ECG (.5 - 35 Hz)"'


def test_a_rounded_interval_gives_the_rate_that_it_was_rounded_from(tester):
    assert load(tester, with_mark(lvm("No") + segment("mV", "II", interval="0·000977") + rows("\t{mv}"), ".")) == ""
    assert tester.number("FILE:SRAT?") == 1024


@pytest.mark.parametrize("second", [segment("mV", "II", start=0.6), segment("mV", "II", clock=5.6)])
def test_a_pause_between_labview_s_segments_is_a_gap(tester, second):
    text = lvm("No") + segment("mV", "II") + rows("\t{mv}", slice(100)) + second + rows("\t{mv}", slice(150, None))
    assert load(tester, with_mark(text, ".")).startswith("-231,")
    assert tester.ask("FILE:POIN?;GAPS?") == "300;1,100,50"


def test_the_corners_of_a_pwl_source_are_joined_by_straight_lines(tester):
    text = "PWL(0,0 100m,0 125m,1m 170m,-0.5m 0.4,0)"
    assert load(tester, text, ",DEF,1000") == ""
    assert_loaded(tester, np.interp(np.arange(401), [0, 100, 125, 170, 400], [0, 0, 1, -0.5, 0]), 1000)
    assert load(tester, text) == "" and tester.ask("FILE:POIN?;SRAT?;GAPS?") == "4001;1.0E+04;0"


@pytest.mark.parametrize("text, cause", [
    (BIOPAC.replace("msec", "Hz") + "CH1\tCH2\n1\t2\n", "is not a time"),
    (BIOPAC + "CH1,CH2\n1,5,2,5\n1,6,2,6\n", "line 10 has more numbers"),
    (BIOPAC + "CH1\tCH2\n1·5\t2\noops\n1\t2\n", "line 11 is not a row"),
    (BIOPAC + "At rest\nCH1\tCH2\n2\t2\n1·5\t2\n1\t2\n", "line 10 names the columns"),
    (BIOPAC + "sec\tCH1\tCH2\nAt rest\n\t2\t2\n0\t1·5\t2\n0·004\t1\t2\n", "line 10 is not a row"),
    (labchart("ECG", "2 mV") + "0\t1\n0·004\t1·O\n", "line 8"), (labchart("ECG", "2 mmHg") + "0\t1\n", "its unit"),
    (lvm("No") + segment("mV", "II", interval="1·000000") + rows("\t{mv}"), "load it with FILE <name>,DEF,<rate>"),
    (lvm("No") + segment("mV", "II").replace("n\tTime", "n\tFrequency") + "\t1\n", "spectrum"),
    ("PWL(0 0 1m 1m 2m 0 REPEAT FOREVER)", "REPEAT"), ("0 0\n1m 1m\n2m 0\n1m 0\n", "line 4")], ids=range(11))
def test_a_known_layout_that_is_damaged_is_refused(tester, text, cause):
    errors = load(tester, with_mark(text, "."))
    assert errors.startswith("-232,") and cause in errors
