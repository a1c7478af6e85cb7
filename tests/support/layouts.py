"""The same 300 samples at 250 Hz, as each program with a reader of its own writes them."""

import numpy as np

MV = np.round(1.5 * np.sin(np.arange(300) / 7) + 0.001, 3)


class Number(float):
    """Prints the decimal mark as a middle dot, which `with_mark` replaces."""

    def __format__(self, form):
        return format(float(self), form).replace(".", "·")


def with_mark(text, mark):
    """A § separates cells: a comma, or with decimal commas a semicolon."""
    return text.replace("·", mark).replace("§", "," if mark == "." else ";")


def rows(form, part=slice(None)):
    return "".join(form.format(n=n, t=Number(n / 250), ms=4 * n, minutes=Number(n / 15000), mv=Number(mv),
                               uv=Number(round(1000 * mv)), v=Number(mv / 1000), other=Number(np.cos(n) + 2),
                               index=(n + 200) % 256, host=1600000000000 + n // 3 * 12 + n // 3 % 5,
                               within=Number(n % 100 / 250)) + "\n" for n, mv in list(enumerate(MV))[part])


def labchart(titles, ranges, more=""):
    return ("Interval=\t0·004 s\nExcelDateTime=\t4·3831e+04\t01/01/2020 00:00:00\nTimeFormat=\tStartOfBlock\n"
            f"DateFormat=\t\nChannelTitle=\t{titles}\nRange=\t{ranges}\n{more}")


def lvm(x_columns):
    return (f"LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t·\nX_Columns\t{x_columns}\n"
            "Time\t03:04:05·5\n***End_of_Header***\t\n")


def segment(units, names, start=0.0, clock=5.0, interval="0·004000"):
    def each(value):
        return "\t".join(value if unit else "" for unit in units.split("\t"))
    return (f"\t\nChannels\t2\nTime\t{each(f'03:04:{Number(clock):06.3f}')}\nY_Unit_Label\t{units}\n"
            f"X_Dimension\t{each('Time')}\nX0\t{each(f'{Number(start):.6E}')}\nDelta_X\t{each(interval)}\n"
            f"***End_of_Header***\t\t\nX_Value\t{names}\tComment\n")


def watch(rate_line, lead_line, unit_line):
    heading = f'Name,A B\nVersion,1·90\nDevice,"Watch6,1"\n{rate_line}\n\n\n{lead_line}\n{unit_line}\n\n'
    return heading + rows("{uv:.3f}")


BIOPAC = "C:\\Lab\\ü.acq\nRecording on: 2020-01-02\n4·0 msec/sample\n2 channels\nPulse\nVolts\nECG (.5 - 35 Hz)\nmV\n"
OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250·0 Hz\n"
TEKTRONIX = ["Record Length§3·0e+02", "Sample Interval§4·0e-03", "§", "Source§CH2", "Vertical Units§V",
             "Horizontal Units§s"] + ["§"] * 294
THIRDS = [slice(0, 100), slice(100, 200), slice(200, 300)]

# By name: the text, and the reply to FILE:CHAN?.
LAYOUTS = {
    "BIOPAC in minutes": (BIOPAC + "min\tCH1\tCH40\t\n\t300\t300\t\n" + rows("{minutes:.6g}\t{other:.4f}\t{mv}\t"),
                          '2,"ECG (.5 - 35 Hz)"'),
    "BIOPAC without times": (BIOPAC + "CH1§CH2§\n300§300§\n" + rows("{other:.4f}§{mv}§"), '2,"ECG (.5 - 35 Hz)"'),
    "BIOPAC with a blank unit": ("a.acq\n4 msec/sample\n2 channels\nRatio\n\nLead II\nµV\nsec§CH1§CH2§\n"
                                 "§300 samples§300 samples§\n" + rows("{t}§{other:.2f}§{uv}§"), '2,"Lead II"'),
    "BIOPAC with one column": ("a.acq\n4 msec/sample\n1 channels\nII\nmV\nCH1\n300\n" + rows("{mv}"), '1,"II"'),
    "LabChart with units and comments": (
        labchart("Pressure\tChannel 2", "10·000 V\t500·0 µV", "UnitName=\tmmHg\t*\n")
        + rows("{t}\t{other:.3f}\t{uv}\t#* dose 2", THIRDS[0]) + rows("{t}\t{other:.3f}\t{uv}", slice(100, None)),
        '2,"Channel 2"'),
    "LabChart without times": (labchart("ECG", "2·000 mV") + rows("{mv}"), '1,"ECG"'),
    "LabChart with dates": (labchart("ECG", "2·000 mV") + rows("1/2/2020\t{t}\t{mv}"), '1,"ECG"'),
    "LabChart in blocks": (labchart("ECG", "2·000 mV") + rows("{t}\t{mv}") + labchart("ECG", "5·000 V")
                           + rows("{t}\t{other:.3f}"), '1,"ECG (block 1)"'),
    "LabVIEW without X": (lvm("No") + segment("g\tVolts", "Shake\tVoltage") + rows("\t{other:.6f}\t{v:.6f}"),
                          '2,"Voltage"'),
    "LabVIEW with an X each": (lvm("Multi") + segment("°C\t\tmV", "Oven\tX_Value\tII")
                               + rows("{n}\t{other:.6f}\t{t:.6f}\t{mv}\tok"), '2,"II"'),
    "LabVIEW in segments": (lvm("No") + "".join(segment("mV", "II", start=0.4 * i) + rows("\t{mv}", part)
                                                for i, part in enumerate(THIRDS)), '1,"II"'),
    "LabVIEW in segments from 0": (lvm("One") + "".join(
        segment("mV", "II", clock=5 + 0.4 * i) + rows("{within}\t{mv}", part) for i, part in enumerate(THIRDS)),
        '1,"II"'),
    "OpenBCI 4": (OPENBCI + rows("{index}, 0·00, {uv:.2f}, {other:.3f}, 0·000, 0·000, 03:04:05·000, {host}"),
                  '2,"EXG Channel 1"'),
    "OpenBCI 5": (OPENBCI + "Sample Index, EXG Channel 0, EXG Channel 1, Other, Timestamp, Timestamp (Formatted)\n"
                  + rows("{index}·0, {uv:.2f}, {other:.3f}, 192·0, 0·0, 2020-01-02 03:04:05·000", slice(1))
                  + rows("{index}·0, {uv:.2f}, {other:.3f}, 192·0, {host}·0, 2020-01-02 03:04:05·000", slice(1, None)),
                  '1,"EXG Channel 0"'),
    "Shimmer": ('"sep=\t"\nS_Timestamp_Unix_CAL\tS_Battery_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LL-RA_24BIT_CAL\t\n'
                "ms\tmV\tno_units\tmV\t\n" + rows("{ms}·0\t{other:.3f}\t128·0\t{mv}\t"), '3,"S_ECG_LL-RA_24BIT_CAL"'),
    "Shimmer without units": ("Timestamp_Unix_CAL§Gyro_X_CAL§ECG_LL-RA_24BIT_CAL\n" + rows("{ms}§{other:.3f}§{mv}"),
                              '2,"ECG_LL-RA_24BIT_CAL"'),
    "Shimmer in four rows": ("Shimmer\tShimmer\tShimmer\nTimestamp\tECG LA-RA\tECG LA-RA\nCAL\tRAW\tCAL\n"
                             "mSecs\tNo unit\tmVolts*\n" + rows("{ms}\t{uv}\t{mv}"), '2,"ECG LA-RA"'),
    "rdsamp by number": ("'sample interval'§'MLII'§'V5'\n'0·004 sec'§'mV'§'mV'\n" + rows("{n}§{mv}§-"), '1,"MLII"'),
    "rdsamp in minutes": ("   Elapsed time\t    ABP\t     II\n      (minutes)\t (mmHg)\t   (mV)\n"
                          + rows("{minutes:15.5f}\t{other:7.3f}\t{mv:7.3f}"), '2,"II"'),
    "rdsamp by the clock": ("'Elapsed time'§'i'\n'hh:mm:ss.mmm'§'uV'\n" + rows("'0:{t:06.3f}'§{uv}"), '1,"i"'),
    "Tektronix": ("".join(f"{setting}§§{row}§\n" for setting, row in
                          zip(TEKTRONIX, rows("{t:16.12f}§{v:12.6f}").splitlines())), '1,"CH2"'),
    "PWL": ("* a beat\n" + rows("{ms}m {mv}m"), '1,""'),
    "PWL in steps": ("0 1u\n" + rows("+4ms\t{uv}µV", slice(1, None)), '1,""'),
    "PWL in a netlist": ("V1 in 0 PWL(\n" + rows("+{t} {v:.6f}") + "+ )\n", '1,""'),
    "watch in French": (watch("Fréquence,250·000 hertz", "Dérivation,Dérivation I", "Unité,µV"), '1,"Dérivation I"'),
    "watch in Russian": (watch('Частота,"250·000 Гц"', "Отведение,I", "Единица,мкВ"), '1,"I"'),
    "watch in Chinese": (watch("采样率,250赫兹", "导联,I", "单位,µV"), '1,"I"'),
    "a list in a cell": ('date§frequency§wearposition§signal_uV\n"2020-01-02 03:04:05"§250§1§"['
                         + rows("{uv}").strip().replace("\n", "§") + ']"\n', '1,"signal_uV"'),
}
