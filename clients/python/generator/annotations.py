"""What the command table does not say: the types of replies, and of parameters that it only names.

A query that is missing here still gets its method, which returns Any.
"""

ARRAY = "NDArray[np.float64]"  # in the connection's FORMat

RUN_STATE = 'Literal["RUNN", "COMP", "ABOR", "FAUL", "INT"]'

# Named tuples, field by field.
RECORDS = {
    "Bandwidth": "low_hertz: float; high_hertz: float",
    "BoardStatus": "state: str; firmware: str; port: str; max_rate: int; frames_sent: int; frames_received: int; "
                   "damaged_at_host: int; damaged_at_board: int; retransmissions: int; problem: str",
    "CalibrationProgress": "percent: int; seconds_left: float; step: str",
    "Channel": "number: int; label: str",
    "Date": "year: int; month: int; day: int",
    "Identity": "manufacturer: str; model: str; serial: str; version: str",
    "Noise": "rms_volts: float; peak_to_peak_volts: float",
    "QueuedError": "code: int; text: str",
    "Range": "lowest_volts: float; highest_volts: float",
    "ResponsePoint": "hertz: float; gain: float; degrees: float",
    "RowResult": 'value: float; uncertainty: float; min: float; max: float; result: Literal["PASS", "FAIL", "NRUN"]',
    "RunFlags": "stimulus_clipped: bool; adc_at_rail: bool",
    "RunProgress": "samples: int; planned_samples: int",
    "RunSummary": f"id: int; state: {RUN_STATE}; started: str; rate: float; samples: int; planned_samples: int; "
                  "simulated: bool; label: str",
    "RunTime": "unix_time: float; uncertainty_seconds: float",
    "Statistics": "min_volts: float; max_volts: float; mean_volts: float; rms_volts: float",
    "Step": "seconds: float; settings: str",
    "TimeOfDay": "hour: int; minute: int; second: int",
    "Tone": "volts: float; degrees: float",
    "TriggerPulses": "pulses: int; latest_sample: int",
}

# The queries that have each type, by their short headers without optional levels.
_QUERIES = {
    "float": "FILE:SRAT FETC:HRAT FETC:GAIN FETC:SNR FETC:DIST MEAS:GAIN MEAS:POL MEAS:DEL MEAS:CMRR MEAS:IMP "
             "MEAS:IMP:LOSS MEAS:SRAT MEAS:REC SUIT:REM",
    "int": "FILE:MISS FILE:POIN SEQ:COUN ACQ:POIN SUIT:PROG SUIT:ID SUIT:LAST SUIT:REP:COUN LOG:COUN LOG:LAST *OPC "
           "*ESR *STB *TST STAT:OPER STAT:OPER:COND STAT:QUES STAT:QUES:COND SYST:ERR:COUN FETC:LOST LOG:ID",
    "bool": "IMP:AVA INP:SIM SYST:LOCK:REQ SYST:PASS:CEN:STAT",
    "str": "FILE:DESC FILE:PREV SEQ:CHEC SUIT:TEST LOG:REAS *OPT SYST:VERS SYST:HELP SYST:ECHO SYST:LOCK:OWN "
           "SYST:LOCK:NAME FETC:UNIT CAL:WIR SUIT:PROM SUIT:DESC",
    "bytes": "CAL:RES CAL:DATA SUIT:REP SUIT:REP:FILE SUIT:REP:SUIT SUIT:HIST LOG:EXP MMEM:DATA SYST:HELP:HEAD "
             "FETC:FIND SYST:AUD MMEM:INSP:REC MMEM:INSP:DEV",
    "list[float]": "FETC:REC FETC:MEAS MEAS:UNC",
    "list[int]": "FILE:GAPS SUIT:REP:CAT LOG:CAT",
    "list[str]": "SUIT:CAT SUIT:RES:CAT MMEM:CAT MMEM:CAT:HID MMEM:COMP SIM:DUT:CAT SIM:DUT:NOT "
                 "ROUT:WIR:CAT FETC:CHAN:CAT SUIT:NOTE",
    ARRAY: "FETC:WAV FETC:STIM READ:WAV FETC:BEAT FETC:SPEC",
    RUN_STATE: "LOG:STAT",
    'Literal["PASS", "FAIL", "INC", "NONE"]': "SUIT:VERD",
    'Literal["OBS", "OPER", "FULL"]': "SYST:ACC",
    "Message": "*LRN",
    "Bandwidth": "MEAS:BAND",
    "BoardStatus": "SYST:BOAR",
    "CalibrationProgress": "CAL:PROG",
    "Channel": "FILE:CHAN",
    "list[Channel]": "FILE:CHAN:CAT",
    "Date": "SYST:DATE CAL:DATE",
    "Identity": "*IDN",
    "Noise": "MEAS:NOIS",
    "QueuedError": "SYST:ERR",
    "list[QueuedError]": "SYST:ERR:ALL",
    "Range": "FILE:RANG",
    "list[ResponsePoint]": "MEAS:RESP",
    "RowResult": "SUIT:RES",
    "RunFlags": "LOG:FLAG",
    "RunProgress": "LOG:PROG",
    "RunSummary": "LOG:SUMM",
    "RunTime": "LOG:TIME",
    "Statistics": "FETC:STAT",
    "Step": "SEQ:STEP",
    "TimeOfDay": "SYST:TIME",
    "Tone": "FETC:TONE",
    "TriggerPulses": "SIM:TRIG:OUTP",
}
REPLIES = {header: kind for kind, headers in _QUERIES.items() for header in headers.split()}

# A better name and type for a parameter, by its command's header, or "" for any, and the name that it would have.
PARAMETERS = {
    ("", "channel"): ("channel", "int | str"),
    ("", "volts_per_unit"): ("volts_per_unit", "float"),
    ("[SOURce:]FILE", "rate"): ("rate", "float"),
    ("IMPedance:RE<n>:FILE", "rate"): ("rate", "float"),
    ("IMPedance:CE<n>:FILE", "rate"): ("rate", "float"),
    ("[SOURce:]FILE:LEADs", "rate"): ("rate", "float"),
    ("MMEMory:INSPect:RECording?", "rate"): ("rate", "float"),
    ("INPut:CHANnels", "labels"): ("labels", "list[str]"),
    ("SUITe:NEXT", "notes"): ("notes", "list[str]"),
    ("LOFF", "positive"): ("positive", "bool"),
    ("LOFF", "negative"): ("negative", "bool"),
    ("FETCh:STIMulus?", "choice"): ("quantity", "str"),
    ("MEASure:CMRR?", "choice"): ("balance", "str"),
    ("MEASure:RECovery?", "choice"): ("disturbance", "str"),
    ("CONFigure:CMRR", "choice"): ("balance", "str"),
    ("CONFigure:RECovery", "choice"): ("disturbance", "str"),
    ("LOG:EXPort?", "choice"): ("form", "str"),
    ("SUITe:REPort?", "choice"): ("form", "str"),
    ("SUITe:HISTory?", "choice"): ("form", "str"),
    ("SIMulate:TRIGger[:IMMediate]", "choice"): ("edge", "str"),
    ("*SAV", "number"): ("slot", "int"),
    ("*RCL", "number"): ("slot", "int"),
}
