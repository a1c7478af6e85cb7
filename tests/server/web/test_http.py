import http.client
import json
import socket
from xml.etree import ElementTree

import pytest
import websocket

from support.daemon import PATIENCE
from support.protocols import WebSocket


def get(daemon, path, method="GET", **headers):
    link = http.client.HTTPConnection("127.0.0.1", daemon.ports["http"], timeout=PATIENCE)
    link.request(method, path, headers=headers)
    response = link.getresponse()
    response.body = response.read()
    link.close()
    return response


def send_bytes(daemon, request):
    address = "127.0.0.1", daemon.ports["http"]
    with socket.create_connection(address, timeout=PATIENCE) as link, link.makefile("rb") as file:
        link.sendall(request)
        return file.readline() if len(request) > 4096 else file.read()


def test_identification_as_liblxi_asks_for_it(daemon, tester):
    reply = send_bytes(daemon, b"GET /lxi/identification HTTP/1.0\r\n\r\n")
    assert reply.startswith(b"HTTP/1.0 200") and len(reply) < 4096
    root = ElementTree.fromstring(reply[reply.index(b"<?xml"):])
    space = "{http://www.lxistandard.org/InstrumentIdentification/1.0}"
    assert root.tag == space + "LXIDevice"
    assert [root.findtext(space + name) for name in ("Manufacturer", "Model", "SerialNumber", "FirmwareRevision")] \
        == tester.ask("*IDN?").split(",")
    assert root[-1].tag == space + "LXIVersion"
    assert next(root.iter(space + "InstrumentAddressString")).text == f"TCPIP::127.0.0.1::{daemon.port}::SOCKET"


def test_downloads_are_the_exports(daemon, tester):
    tester.do("ACQ:TIME 140;:INIT;*WAI")
    for form in "WAV", "CSV", "JSON", "HTML":
        response = get(daemon, f"/runs/1.{form.lower()}")
        assert response.body == tester.block(f"LOG:EXP? 1,{form}")
        assert "sandbox" in response.getheader("Content-Security-Policy")
    assert get(daemon, "/runs/1.wav", "HEAD").getheader("Content-Length") == str(len(get(daemon, "/runs/1.wav").body))
    assert get(daemon, "/suite/report.json").status == 404
    tester.upload("one.json", '{"tests": [{"method": "gain", "max": 10}]}')
    assert tester.ask('SUIT:RUN "one";VERD?') == json.loads(get(daemon, "/suite/report.json").body)["verdict"] == "FAIL"
    for path, query in (("1.xml", "REP? JUN,1"), ("1.html", "REP? HTML"), ("history.csv", "HIST? CSV"),
                        ("history.html", "HIST? HTML")):
        response = get(daemon, f"/reports/{path}")
        assert response.body == tester.block(f"SUIT:{query}")
        assert "sandbox" in response.getheader("Content-Security-Policy")


@pytest.mark.parametrize("path", ["/runs/7.wav", "/runs/x.wav", "/runs/1.exe", "/runs/", "/nothing", "/..",
                                  "/../ecgtester.conf", "/dygraphs/", "/dygraphs/../../../../etc/passwd",
                                  "//etc/passwd", "/%2e%2e/ecgtester.conf", "/" + "a" * 5000,
                                  "/reports/7.html", "/reports/unfinished.json", "/reports/history.exe",
                                  "/bench/", "/bench/..", "/bench/../../ecgtester.conf", "/bench%20/grade/grade.js"])
def test_paths_that_lead_nowhere(daemon, path):
    assert get(daemon, path).status == 404


def test_each_view_has_an_address(daemon):
    page = get(daemon, "/").body
    for view in "bench", "grade", "station", "records":
        assert get(daemon, f"/{view}?lot=7").body == page and f'href="{view}"'.encode() in page
        assert get(daemon, f"/{view}/{view}.js").getheader("Content-Type") == "text/javascript"


def test_a_run_with_no_samples_has_no_edf(daemon, tester):
    tester.do("TRIG:SOUR BUS;:INIT;:ABOR;*WAI")
    response = get(daemon, "/runs/1.edf")
    assert (response.status, response.body) == (404, b"run 1 has no samples\n")


def test_bad_requests(daemon):
    assert get(daemon, "/scpi", "POST").status == 405
    assert b" 400 " in send_bytes(daemon, b"*IDN?\r\n\r\n")
    assert b" 400 " in send_bytes(daemon, b"GET / HTTP/1.1\r\nX: " + b"a" * 9000 + b"\r\n\r\n")


@pytest.mark.parametrize("host, served", [
    ("localhost:8080", True), ("192.0.2.7", True), ("[::1]:8080", True), ("Bench.Lab.Example:80", True),
    (socket.gethostname(), True), ("evil.example", False), ("localhost.evil.example", False),
    ("127.0.0.1.evil.example", False)])
def test_only_the_instrument_s_own_names_are_served(start, host, served):
    assert get(start("--http-host", "bench.lab.example"), "/", Host=host).status == (200 if served else 403)


@pytest.mark.parametrize("options", [{"origin": "http://evil.example"}, {"origin": "null"},
                                     {"origin": "http://127.0.0.1:1"},
                                     {"origin": "http://evil.example", "host": "evil.example"}])
def test_another_site_gets_no_session(daemon, options):
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        WebSocket(daemon.ports["http"], **options)
