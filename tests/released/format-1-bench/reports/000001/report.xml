<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
<testsuite name="quick" tests="11" failures="0" errors="0" skipped="0" timestamp="2026-12-30T04:18:46" time="0.000">
  <properties>
    <property name="verdict" value="PASS"/>
    <property name="marginal" value="false"/>
    <property name="state" value="complete"/>
    <property name="id" value="1"/>
    <property name="unit" value="S1"/>
    <property name="operator" value="bench 2"/>
    <property name="label" value=""/>
    <property name="suite_sha256" value="0387aef1248c980d6bff6394760053e1d71e801169da73d8120f265ba96f4926"/>
    <property name="board" value="Simulated, firmware 0.1.0, stock analog board"/>
    <property name="simulated" value="true"/>
    <property name="calibration" value="calibrated 2026-12-30"/>
    <property name="runs" value="1"/>
    <property name="conditions" value="± gives the uncertainty at 95 % confidence or more, and a result is marginal if a limit lies within it. Gains are those of the device&#39;s own samples. Common-mode rejection is from a stiff source, where a right-leg drive cannot help."/>
    <property name="notice" value="A pre-check by an instrument that is not certified. It is no evidence of conformity with any standard."/>
    <property name="nominal_gain" value="1"/>
  </properties>
  <testcase classname="quick" name="Gain at 10 Hz"><system-out>0.998 ± 0.022 V/V, limit 0.9 V/V to 1.1 V/V
Stimulus: Loop 1: a sine of 10 Hz and 0.6 mV peak</system-out></testcase>
  <testcase classname="quick" name="Polarity"><system-out>upright, limit upright
Stimulus: Loop 1: a sweep from 0.2 Hz to 3 kHz, of 0.6 mV peak</system-out></testcase>
  <testcase classname="quick" name="Low corner"><system-out>0.497 ± 0.006 Hz, limit ≤ 0.67 Hz
Stimulus: Loop 1: a sweep from 0.2 Hz to 3 kHz, of 0.6 mV peak</system-out></testcase>
  <testcase classname="quick" name="High corner"><system-out>45.1 ± 0.6 Hz, limit ≥ 40 Hz
Stimulus: Loop 1: a sweep from 0.2 Hz to 3 kHz, of 0.6 mV peak</system-out></testcase>
  <testcase classname="quick" name="Noise, rms"><system-out>4.0 ± 0.5 µV, limit ≤ 7 µV
Stimulus: Loop 1: the silence</system-out></testcase>
  <testcase classname="quick" name="CMRR at 10 Hz"><system-out>69.94 ± 0.16 dB, limit ≥ 60 dB
Stimulus: Loop 1: common mode of 10 Hz and 0.5 V peak</system-out></testcase>
  <testcase classname="quick" name="CMRR at mains"><system-out>above 64.5 dB, limit ≥ 60 dB; at 60 Hz
Stimulus: Loop 1: common mode of 50 and 60 Hz and 0.5 V peak</system-out></testcase>
  <testcase classname="quick" name="Input impedance at 10 Hz"><system-out>9.9 ± 0.4 MΩ, limit ≥ 2.5 MΩ
Stimulus: Loop 1: common mode of 10 Hz, with 4 and 12 kΩ in one lead</system-out></testcase>
  <testcase classname="quick" name="Loss behind the skin at 10 Hz"><system-out>7 ± 4 %, limit ≤ 20 %
Stimulus: Loop 1: a sine of 10 Hz behind 62 kΩ, worked out for 620 kΩ ∥ 4.7 nF</system-out></testcase>
  <testcase classname="quick" name="Sample rate"><system-out>130.2730 ± 0.0014 Hz, limit 126.1 Hz to 133.9 Hz; +2100 ppm from the nominal 130 Hz
Stimulus: Loop 1: the markers, on the board&#39;s clock</system-out></testcase>
  <testcase classname="quick" name="Lost samples"><system-out>0, limit ≤ 0; a loss with no trace would show from 1.0 to 29.2 s of the recording
Stimulus: Loop 1: the markers, on the board&#39;s clock</system-out></testcase>
</testsuite>
</testsuites>
