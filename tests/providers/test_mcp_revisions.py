"""The MCP client against the official SDKs and conformance suite, and its manners."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from harness import BIN, ROOT, Daemon, Response, wait_until
from harness.node import NODE, NODE_BIN, NODE_ENV
from harness.saboteur import Saboteur
from harness.web import free_port
from providers.calls import Caller
from providers.sdk_mcp import SdkServer
from providers.test_mcp import ON_LOOPBACK, SCRIPTED, stdio

HERE = Path(__file__).parent
# All that the suite requires of a client in these revisions, but for OAuth.
SCENARIOS = {
    "2025-06-18": ["initialize", "tools_call"],
    "2025-11-25": ["initialize", "tools_call", "elicitation-sep1034-client-defaults", "sse-retry"],
    "2026-07-28": [
        "tools_call",
        "request-metadata",
        "sep-2322-client-request-state",
        "http-standard-headers",
        "http-custom-headers",
        "http-invalid-tool-headers",
        "json-schema-ref-no-deref",
    ],
}


@pytest.mark.parametrize(
    ("revision", "scenario"), [(r, name) for r, names in SCENARIOS.items() for name in names]
)
def test_the_conformance_suite(revision, scenario, tmp_path):
    client = f"{sys.executable} -S {HERE}/mcp_conformance_client.py {BIN}/mog"
    command = [
        NODE,
        "--import",
        ON_LOOPBACK,
        NODE_BIN / "conformance",
        "client",
        "--command",
        client,
    ]
    command += ["--scenario", scenario, "--spec-version", revision]
    done = subprocess.run(command, cwd=tmp_path, env=NODE_ENV, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def official():
    """A daemon whose capabilities are the Python SDK's server, reached in three ways."""
    with SdkServer() as stateless, SdkServer(sessions=True) as sessions:
        config = f'mcp.stateless.url = "{stateless.url}"\nmcp.sessions.url = "{sessions.url}/"\n'
        path = f'env.PYTHONPATH = "{ROOT}/tests:{ROOT}/build/proto/python"'
        config += stdio("piped", sys.executable, HERE / "sdk_mcp.py", extra=path)
        with Daemon(config=config) as daemon:
            yield Caller(daemon, "stateless=*", "sessions=*", "piped=*")
        # The URL's last slash made every request a 307.
        assert sessions.requests[-2:] == [("DELETE", "/mcp/"), ("DELETE", "/mcp")]
        assert {method for method, _ in stateless.requests} == {"POST"}


def test_each_revision_is_spoken(official):
    spoken = [official.value(f"{name}.revision()") for name in ("stateless", "sessions", "piped")]
    assert [each["result"] for each in spoken] == ["2026-07-28", "2025-11-25", "2025-11-25"]


def test_a_stateless_server_announces_new_tools(official):
    def announced():
        official.value("stateless.grow()")
        return not official.run("stateless.grown()").diagnostics

    wait_until(announced)
    assert official.value("stateless.grown()") == "here"


@pytest.mark.parametrize("count", [1, 5000, 12_000])
def test_a_results_type_does_not_depend_on_its_size(official, count):
    body = f'r := await stateless.rows({count})?; return ok([r.len, r[{count - 1}]["id"]]);'
    assert official.value(body) == [count, count - 1]


def test_the_expected_type_decides(official):
    def said(text, returns, **options):
        source = json.dumps(text).replace("{", "\\{")
        return official.value(f"piped.say({source})", returns=returns, **options)

    assert [said(text, "string") for text in ('{"a": 1}', "[1]", "7")] == ['{"a": 1}', "[1]", "7"]
    assert [said("7", "int"), said(" [1]", "json"), said("[see]", "json")] == [7, [1], "[see]"]
    assert said('{"userId": 4}', "R", prelude="struct R { user_id: int }") == {"user_id": 4}
    assert "not the JSON that the script expects" in official.error(
        'piped.say("no")', returns="int"
    )
    for count in range(3):
        rows = official.value(
            f"piped.items({count})", prelude="struct R { id: int }", returns="[R]"
        )
        assert rows == [{"id": n} for n in range(count)]


def test_the_event_stream_transport_of_2024(start_daemon):
    port = free_port()
    command = [NODE, "--import", ON_LOOPBACK, NODE_BIN / "mcp-server-everything", "sse"]
    with subprocess.Popen(command, env={"PORT": str(port)}, stderr=subprocess.PIPE) as server:
        try:
            assert any(b"running" in line for line in server.stderr)
            daemon = start_daemon(config=f'mcp.old.url = "http://127.0.0.1:{port}/sse"')
            assert Caller(daemon, "old=*").value('old.echo("hi")') == "Echo: hi"
        finally:
            server.kill()


@pytest.mark.parametrize("sessions", [False, True])
def test_a_closed_stream_is_opened_again(start_daemon, sessions):
    with SdkServer(sessions) as server, Saboteur(server.port) as relay:
        daemon = start_daemon(config=f'mcp.s.url = "http://{relay.host}/mcp"')
        # The other daemon's call changes the tools, which this one can only learn by itself.
        other = Caller(start_daemon(config=f'mcp.s.url = "{server.url}"'), "s=*")
        if sessions:
            wait_until(lambda: server.requests.count(("GET", "/mcp")) == 2)
            # A session hears nothing of another's call: only the gap makes the daemon ask.
            other.value("s.grow()")
        relay.hang_up()
        if not sessions:
            other.value("s.grow()")
        wait_until(lambda: "fn grown" in daemon.describe(allow=["s=*"]).capabilities)
        if sessions:
            wait_until(lambda: server.requests.count(("GET", "/mcp")) >= 3)


def test_a_redirect_to_another_origin_is_not_followed(start_daemon, web):
    with SdkServer() as elsewhere:
        web.routes["/mcp"] = Response(status=307, headers={"Location": elsewhere.url})
        daemon = start_daemon(config=f'mcp.s.url = "{web.url}/mcp"')
        assert f"points to {elsewhere.url}" in Caller(daemon, "s=*").error("s.act()")
        assert elsewhere.requests == []


def test_a_program_that_speaks_only_the_stateless_revision(start_daemon):
    daemon = start_daemon(config=stdio("s", *SCRIPTED, "stateless"))
    assert Caller(daemon, "s=*").value("s.pid()")["pid"] > 0


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (r'{"content": [{"type": "text", "text": "cut \ud83d \ud83d\ude00"}]}', "cut \ufffd 😀"),
        ('{"structuredContent": {"id": 9, "x": NaN}}', "the server's answer is invalid JSON"),
        ('{"resultType": "task"}', "the server's result is only task"),
        (
            '{"resultType": "input_required", "inputRequests": {"a": {"method": "roots/list"}}}',
            "needs what the daemon does not offer, roots/list",
        ),
    ],
)
def test_an_odd_answer_ends_its_call_at_once(start_daemon, result, expected):
    daemon = start_daemon(config=stdio("s", *SCRIPTED, extra='timeout = "1h"'))
    source = """requires s; async fn main(text: string) {
        match await s.verbatim({"text": text}) { ok(v) => print(v), err(e) => print(e) } }"""
    assert expected in daemon.run(source, args=[result], allow=["s=*"]).stdout


@pytest.mark.parametrize("way", ["end of input", "SIGTERM"])
def test_a_server_may_clean_up_in_the_configurations_folder(tmp_path, way):
    (tmp_path / "server").write_text(f'#!/bin/sh\nexec {" ".join(map(str, SCRIPTED))} "$@"\n')
    os.chmod(tmp_path / "server", 0o755)
    (tmp_path / "mogd.toml").write_text(stdio("s", "./server", way))
    command = [BIN / "mog", "run", "-", "--config", tmp_path / "mogd.toml", "--allow=s=*"]
    subprocess.run(command, input=b"requires s; await s.pid()?;", cwd="/", check=True)
    assert (tmp_path / "farewell").read_text() == way


def test_a_relative_argument_starts_at_the_configuration(start_daemon):
    daemon = start_daemon(config=stdio("files", NODE, NODE_BIN / "mcp-server-filesystem", "."))
    listed = Caller(daemon, "files=*").value("files.list_allowed_directories()")
    assert listed["content"].splitlines()[1:] == [str(daemon.folder)]


def test_a_slow_start_outlasts_the_timeout_of_a_call(start_daemon):
    daemon = start_daemon(config=stdio("s", *SCRIPTED, "slow", extra='timeout = "500ms"'))
    caller = Caller(daemon, "s=*")
    caller.run("s.die()")
    assert caller.value("s.pid()")["pid"] > 0
