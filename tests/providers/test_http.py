"""The `http` capability against httpbin, and against servers that misbehave."""

import gzip
import json
import logging
import threading

import httpbin
import pytest
from harness import Response, WebServer, wait_until
from harness.web import free_port
from providers.calls import Caller
from werkzeug.serving import make_server


@pytest.fixture(scope="module")
def base():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, httpbin.app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()


@pytest.fixture
def http(daemon):
    return Caller(daemon, "http=127.0.0.1")


def echoed(http, call):
    return json.loads(http.value(call)["body"])


def test_parameters_and_headers_stay_text(http, base):
    seen = echoed(
        http,
        f'http.get("{base}/get?a=1", params: {{"q": "x&y=é #"}}, headers: {{"X-Note": "hi"}})',
    )
    assert seen["args"] == {"a": "1", "q": "x&y=é #"}
    assert seen["headers"]["X-Note"] == "hi"


@pytest.mark.parametrize("method", ["post", "put", "patch"])
def test_bodies(http, base, method):
    text = echoed(http, f'http.{method}("{base}/{method}", "é\\n")')
    assert (text["data"], text["headers"]["Content-Type"]) == ("é\n", "text/plain; charset=utf-8")
    data = echoed(http, f'http.{method}("{base}/{method}", {{"n": 9007199254740993}})')
    assert data["json"] == {"n": 9007199254740993}


def test_head_and_delete(http, base):
    head = http.value(f'http.head("{base}/json")')
    assert (head["body"], head["headers"]["content-type"]) == ("", "application/json")
    assert echoed(http, f'http.delete("{base}/anything")')["method"] == "DELETE"


@pytest.mark.parametrize("status", [201, 204, 304, 404, 418, 429, 500])
def test_any_status_is_a_response(http, base, status):
    assert http.value(f'http.get("{base}/status/{status}")')["status"] == status


@pytest.mark.parametrize("kind", ["redirect", "relative-redirect", "absolute-redirect"])
def test_redirects_are_followed_up_to_the_limit(http, base, kind):
    assert echoed(http, f'http.get("{base}/{kind}/10")')["url"] == f"{base}/get"
    assert "more than 10 redirects" in http.error(f'http.get("{base}/{kind}/11")')


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_only_307_and_308_repeat_a_post(http, base, status):
    seen = echoed(http, f'http.post("{base}/redirect-to?url=/anything&status_code={status}", "x")')
    assert (seen["method"], seen["data"]) == (("POST", "x") if status > 303 else ("GET", ""))


@pytest.mark.parametrize("coding", ["gzip", "deflate", "brotli"])
def test_compressed_bodies(http, base, coding):
    assert echoed(http, f'http.get("{base}/{coding}")')["method"] == "GET"


def test_httpbins_utf8_sample_is_whole(http, base):
    expected = httpbin.app.test_client().get("/encoding/utf8").text
    assert http.value(f'http.get("{base}/encoding/utf8")')["body"] == expected


@pytest.mark.parametrize(
    "charset, body, text",
    [
        ("; charset=ISO-8859-1", b"caf\xe9 \x80", "café €"),
        ('; charset="Shift_JIS"', "日本語".encode("shift_jis"), "日本語"),
        ("; charset=koi8-r", "мир".encode("koi8-r"), "мир"),
        ("", "é😀".encode("utf-16"), "é😀"),
        ("", "é".encode("utf-8-sig"), "é"),
        ("; charset=unheard-of", "é".encode(), "é"),
        ("", b"a\xffb", "a\ufffdb"),
    ],
)
def test_charsets(http, web, charset, body, text):
    web.routes["/"] = Response(body, headers={"Content-Type": f"text/plain{charset}"})
    assert http.value(f'http.get("{web.url}")')["body"] == text


@pytest.mark.parametrize("path", ["delay/3", "drip?duration=30&numbytes=600&delay=0"])
def test_slow_answers_time_out(http, base, path):
    assert "timed out after 80 ms" in http.error(f'http.get("{base}/{path}", timeout_ms: 80)')


def test_a_streamed_body_is_held_to_call_bytes(http, base):
    call = f'http.get("{base}/stream-bytes/100000?chunk_size=1000")'
    assert "call_bytes" in http.error(call, limits={"call_bytes": 50_000})


def test_an_endless_body_ends_at_call_bytes(http, web):
    def endless(request):
        request.connection.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
        while True:
            request.connection.sendall(b"x" * 65536)

    web.routes["/"] = endless
    assert "call_bytes" in http.error(f'http.get("{web.url}")', limits={"call_bytes": 1 << 20})


def test_the_limit_counts_decompressed_bytes(http, web):
    web.routes["/"] = Response(
        gzip.compress(b"0" * (4 << 20)), headers={"Content-Encoding": "gzip"}
    )
    assert "call_bytes" in http.error(f'http.get("{web.url}")', limits={"call_bytes": 1 << 20})


def test_a_request_over_call_bytes_ends_the_run_unsent(http, web):
    call = f'http.post("{web.url}", "x".repeat(5000))'
    assert http.limit(call, limits={"call_bytes": 4096}) == "call_bytes"
    assert web.requests == []


def test_a_server_that_is_down(http):
    assert "connect" in http.error(f'http.get("http://127.0.0.1:{free_port()}")')


@pytest.mark.parametrize(
    "raw, cause",
    [
        (b"SSH-2.0-OpenSSH\r\n", "HTTP/0.9"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nshort", "94 bytes"),
        (b"HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\nthis is not gzip", "content"),
    ],
)
def test_a_server_that_answers_nonsense(http, web, raw, cause):
    def nonsense(request):
        request.connection.sendall(raw)
        raise ConnectionError

    web.routes["/"] = nonsense
    assert cause in http.error(f'http.get("{web.url}")')


def test_connections_are_reused_across_calls_and_runs(http, web):
    for _ in range(3):
        http.value(f'http.get("{web.url}")')
    assert len({id(request.connection) for request in web.requests}) == 1


def test_calls_overlap(http, web):
    everyone = threading.Barrier(100)
    web.routes["/"] = lambda _: str(everyone.wait(60))
    body = f"""
        calls: [Future<Result<http.Response>>] = [];
        for i in 0..100 {{ calls.push(http.get("{web.url}")); }}
        responses := await all(calls)?;
        return ok(responses.map(fn(r) {{ parse_int(r.body) }}).sum());"""
    assert http.value(body) == sum(range(100))


@pytest.mark.parametrize("ending", ["task", "run"])
def test_a_cancelled_call_drops_its_connection(http, ending):
    arrived, dropped = threading.Event(), threading.Event()

    def slow(request):
        arrived.set()
        request.connection.recv(1)
        dropped.set()
        return ""

    with WebServer({"/slow": slow, "/quick": lambda _: str(arrived.wait(60))}) as web:
        rival = f'http.get("{web.url}/{"quick" if ending == "task" else "slow"}")'
        execution = http.execute(
            f'await race([http.get("{web.url}/slow"), {rival}])?; await sleep(99999); return ok(1);'
        )
        if ending == "run":
            wait_until(arrived.is_set)
            execution.call.cancel()
        assert dropped.wait(60)
        execution.call.cancel()
