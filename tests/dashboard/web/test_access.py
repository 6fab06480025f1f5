import asyncio
import http.client
import json
import sys
from urllib.parse import urlsplit

import pytest
from starlette.responses import PlainTextResponse
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from dashboard.web.access import CALLBACK_PATH, AccessCheck, is_loopback
from dashboard.web.server import serving
from stream.ports import listen
from tests.harness import FIELD


def ask(port, path="/", method="GET", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    with connection.getresponse() as response:
        return response.status, response.headers, response.read()


def test_other_sites_and_large_bodies_are_refused(service):
    port = urlsplit(service().url).port
    assert ask(port)[0] == ask(port, "/_dash-layout", Origin=f"http://127.0.0.1:{port}")[0] == 200
    assert ask(port)[1]["X-Frame-Options"] == "DENY"
    assert ask(port, Host="other.example")[0] == 403
    fetched = [
        ask(port, "/assets/sound.js", Sec_Fetch_Site=site)[0] for site in ("same-origin", "same-site", "cross-site")
    ]
    assert fetched == [200, 403, 403]
    assert ask(port, CALLBACK_PATH, "POST", "{}", Origin="http://other.example")[0] == 403
    assert ask(port, CALLBACK_PATH, "POST", "{}", Origin="null")[0] == 403
    assert ask(port, CALLBACK_PATH, "POST", Content_Length=str(90 * 2**20))[0] == 413
    assert ask(port, "/", "POST", Content_Length=str(2**20))[0] == 413
    assert ask(port, "/download/~file/..%2F..%2Fhome")[1]["Content-Disposition"] is None
    with connect(f"ws://127.0.0.1:{port}/_dash-ws-callback", origin=f"http://127.0.0.1:{port}", proxy=None) as own:
        own.send('{"type": "heartbeat"}')
        assert "heartbeat_ack" in own.recv()
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://127.0.0.1:{port}/_dash-ws-callback", origin="http://other.example", proxy=None)


async def test_with_a_token_only_its_holder_gets_in():
    async def app(scope, receive, send):
        if scope["type"] == "http":
            await PlainTextResponse("health data")(scope, receive, send)

    with listen("127.0.0.1", 0) as listener:
        port = listener.getsockname()[1]

        def visit():
            assert ask(port)[0] == ask(port, "/?token=wrong")[0] == 401
            status, headers, _ = ask(port, "/?token=right")
            cookie = headers["Set-Cookie"].split(";")[0]
            assert (status, ask(port, Cookie=cookie)[2]) == (303, b"health data")
            assert ask(port, Cookie=cookie, Host="other.example")[0] == 403

        async with serving(AccessCheck(app, "127.0.0.1", "right"), listener):
            await asyncio.to_thread(visit)


def test_only_loopback_goes_without_a_token():
    assert [is_loopback(host) for host in ("127.0.0.1", "::1", "0.0.0.0", "::")] == [True, True, False, False]


def test_a_service_that_listens_beyond_loopback_demands_its_token(service):
    # It binds loopback all the same, and only believes otherwise.
    program = "from stridebeat import __main__, _service; _service.is_loopback = lambda _: False; __main__.main()"
    url = urlsplit(service(program=(sys.executable, "-c", program)).url)
    assert (ask(url.port)[0], ask(url.port, f"/?{url.query}")[0]) == (401, 303)


def test_a_tests_files_can_be_fetched_by_its_athletes_topic(service):
    port = urlsplit(service("replay", FIELD / "ramp_rr.txt").url).port
    assert json.loads(ask(port, "/download/athlete/summary.json")[2])["beats"] == 1811
