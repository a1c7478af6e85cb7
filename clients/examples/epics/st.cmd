# Starts an IOC with streamApp, the example program that comes with StreamDevice. Run it in this folder:
#
#     STREAM=/path/to/StreamDevice ECGTESTER=127.0.0.1:5025 streamApp st.cmd

epicsEnvSet("STREAM_PROTOCOL_PATH", ".")
dbLoadDatabase("$(STREAM)/dbd/streamApp.dbd")
streamApp_registerRecordDeviceDriver(pdbbase)

# The fourth argument turns off automatic connection, because each test makes a connection of its own.
drvAsynIPPortConfigure("ecgtester", "$(ECGTESTER=127.0.0.1:5025)", 0, 1, 0)
dbLoadRecords("ecgtester.db", "P=ECG:,PORT=ecgtester")
iocInit()
