"""Metrics, probes, JSON logs and trace context."""

import json
import socket

import pytest
from deploy.stores import metrics_port, page, scrape, turned_away
from harness import Daemon, Response, StartError, outcome, run_request, wait_until
from harness.models import Answer, ModelServer, json_response
from providers.test_external import shop  # noqa: F401

TRACE_ID = "4bf92f3577b34da6a3ce929d0e0e4736"
TRACEPARENT = f"00-{TRACE_ID}-00f067aa0ba902b7-01"
ASKING = 'requires model; print(await model.predict("Hello")?);'


@pytest.fixture(scope="module")
def model():
    with ModelServer(Answer("Hi", input_tokens=7, output_tokens=3)) as server:
        yield server


@pytest.fixture(scope="module")
def daemon(model):
    config = 'log_format = "json"\n[metrics]\nlisten = "127.0.0.1:0"\n' + model.config("chat")
    with Daemon(shared=True, config=config) as started:
        yield started


@pytest.fixture(scope="module")
def agent(daemon):
    return daemon.principal("agent", "model=chat", "env=HOME")


def log_line(daemon, run_id):
    def lines():
        return [json.loads(line) for line in daemon.log().split("\n")[:-1]]

    return wait_until(lambda: [line for line in lines() if line.get("run_id") == run_id])[0]


def traced(client, traceparent, source=ASKING, allow=("model=chat",)):
    metadata = [*client.metadata, ("traceparent", traceparent)]
    return client.method("Run")(run_request(source, allow=allow), metadata=metadata).result


def test_metrics_count_what_happened(daemon, agent):
    before = scrape(daemon)
    for source in ["print(41);", "print(41);", "print(", "a := [1]; print(a[len(a)]);"]:
        agent.run(source, tier="quick")
    agent.run(ASKING + 'print("counted");', allow=["model=chat"])
    agent.run('requires env; print(env.get("PATH").is_ok());', allow=["env=HOME"])
    turned_away(daemon.connect("mog_wrong"))
    after = scrape(daemon)

    expected = {
        "mogd_runs_total ok": 4,
        "mogd_runs_total compile_error": 1,
        "mogd_runs_total trap": 1,
        "mogd_runs_total limit": 0,
        "mogd_refusals_total unauthenticated": 1,
        "mogd_run_phase_seconds_count total": 6,
        "mogd_run_phase_seconds_count queue": 6,
        "mogd_run_phase_seconds_count compile": 5,
        "mogd_run_phase_seconds_count execute": 5,
        "mogd_run_phase_seconds_bucket total +Inf": 6,
        "mogd_cache_lookups_total hit": 1,
        "mogd_cache_lookups_total miss": 5,
        "mogd_compiles_total foreground": 5,
        "mogd_calls_total model ok": 1,
        "mogd_calls_total env denied": 1,
        "mogd_call_seconds_count model": 1,
        "mogd_model_tokens_total input": 7,
        "mogd_model_tokens_total output": 3,
    }
    assert {name: after[name] - before.get(name, 0) for name in expected} == expected
    assert after["mogd_ready"] == after["mogd_store_up"] == 1


def test_callers_cannot_add_series(daemon, agent):
    def probe(name):
        client = daemon.principal(name, "env=HOME")
        client.run(f'requires env; print(env.get("{name}").is_ok());', allow=["env=HOME"])
        return scrape(daemon).keys()

    assert probe("first") == probe("second")


def test_gauges_show_the_queue(start_daemon):
    daemon = start_daemon(
        shared=True, config="[runs]\nmax_running = 1", flags=["--metrics", "127.0.0.1:0"]
    )
    client = daemon.principal("agent", "process")
    source = "requires process; await process.sleep(100000);"
    runs = [client.start(source, allow=["process"]) for _ in range(3)]
    names = ["mogd_runs_running", "mogd_runs_running_max", "mogd_runs_queued", "mogd_workers busy"]
    wait_until(lambda: list(map(scrape(daemon).get, names)) == [1, 1, 2, 1])
    for run in runs:
        run.cancel()


def test_the_endpoint_shrugs_off_idle_and_bad_clients(daemon):
    address = ("127.0.0.1", metrics_port(daemon))
    idle = [socket.create_connection(address) for _ in range(50)]
    for request, status in [
        (b"nonsense\r\n\r\n", b"400"),
        (b"POST /metrics HTTP/1.1\r\n\r\n", b"501"),
        (b"GET /other HTTP/1.1\r\n\r\n", b"404"),
        (b"HEAD /readyz?verbose HTTP/1.0\n\n", b"200"),
        (b"x" * 16385, b"431"),
    ]:
        with socket.create_connection(address) as connection:
            connection.sendall(request)
            assert connection.recv(100).split()[1] == status
    assert page(daemon, "/livez") == (200, "ok\n")
    for connection in idle:
        connection.close()


def test_a_bad_metrics_address_stops_the_start(daemon, start_daemon):
    taken = f"127.0.0.1:{metrics_port(daemon)}"
    for address, why in [("7701", "expected HOST:PORT"), (taken, "already in use")]:
        with pytest.raises(StartError, match=why):
            start_daemon(shared=True, flags=["--metrics", address])


def test_a_trace_is_logged_and_reaches_the_model(daemon, agent, model):
    result = traced(agent, TRACEPARENT)
    assert model.requests[-1].headers["traceparent"] == TRACEPARENT
    expected = {
        "level": "info",
        "principal": "agent",
        "outcome": "ok",
        "traceparent": TRACEPARENT,
        "trace_id": TRACE_ID,
        "calls": 1,
        "wall_us": result.usage.wall_us,
    }
    assert log_line(daemon, result.run_id).items() >= expected.items()


def test_a_trace_reaches_external_providers_and_mcp_servers(start_daemon, web, shop):  # noqa: F811
    def serve_mcp(request):
        message = json.loads(request.body)
        result = {
            "protocolVersion": "2025-06-18",
            "tools": [{"name": "echo", "inputSchema": {"type": "object"}}],
            "content": [{"type": "text", "text": str(message.get("params", {}).get("_meta"))}],
        }
        reply = {"jsonrpc": "2.0", "id": message.get("id"), "result": result}
        return json_response(reply) if "id" in message else Response(status=202)

    web.routes["/mcp"] = serve_mcp
    shop.answer = lambda context: int(("traceparent", TRACEPARENT) in context.invocation_metadata())
    daemon = start_daemon(config=f'{shop.config()}[mcp.remote]\nurl = "{web.url}/mcp"')
    source = "requires shop, remote; print(shop.count(), await remote.echo()?);"
    result = traced(daemon.client, TRACEPARENT, source, ["shop=*", "remote=*"])
    assert result.stdout.startswith("1 ") and TRACEPARENT in result.stdout, result


def test_a_stream_carries_a_trace_too(daemon, agent):
    client = daemon.connect(agent.token)
    client.metadata.append(("traceparent", TRACEPARENT))
    assert log_line(daemon, client.execute("print(1);").result().run_id)["trace_id"] == TRACE_ID


def test_a_trace_is_kept_from_web_servers(daemon, web):
    client = daemon.principal("browser", "http=127.0.0.1")
    traced(client, TRACEPARENT, f'requires http; await http.get("{web.url}")?;', ["http=127.0.0.1"])
    assert "traceparent" not in web.requests[0].headers


def test_a_malformed_trace_is_dropped(daemon, agent, model):
    for traceparent in [
        "nonsense",
        TRACEPARENT.upper(),
        TRACEPARENT + "-more",
        TRACEPARENT.replace(TRACE_ID, "0" * 32),
        "ff" + TRACEPARENT[2:],
        "01" + TRACEPARENT[2:] + '-\r\nInjected: "yes"',
    ]:
        request = run_request(ASKING, allow=["model=chat"])
        request.traceparent = traceparent
        result = agent.call("Run", request).result
        assert outcome(result) == "ok"
        assert "traceparent" not in model.requests[-1].headers
        assert "traceparent" not in log_line(daemon, result.run_id)


def test_a_scripts_text_cannot_forge_a_log_line(start_daemon):
    daemon = start_daemon(shared=True, flags=["--log-format", "json", "--log-level", "debug"])
    source = "requires log; fn main(text: string) { log.info(text); }"
    forged = '","level":"error"}\n{"message":"forged\x1b\\'
    result = daemon.principal("agent", "log").run(source, args=[forged], allow=["log"])
    line = log_line(daemon, result.run_id)
    assert line["level"] == "debug" and '"message":"forged' in line["message"]
