#!/bin/sh
# Plays ten seconds at 72 bpm, and prints the heart rate at the device's output. Arguments go to ecgtester.
ecgtester "$@" send '*RST;:ECG:RATE 72;:INIT;:FETC:HRAT?' | awk '{ printf "%.0f bpm\n", $1 }'
