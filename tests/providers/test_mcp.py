"""MCP servers as capabilities: the reference servers, and one that misbehaves."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from harness import Daemon, Response, from_value, wait_until
from harness.node import NODE, NODE_BIN
from harness.web import free_port
from providers.calls import Caller

TOKEN = "mcp-token-0123456789"
SCRIPTED = [sys.executable, "-S", Path(__file__).with_name("scripted_mcp.py")]
# The reference server would listen on every interface.
ON_LOOPBACK = """data:text/javascript,import { Server } from "node:net";
    import dns from "node:dns";
    const { lookup } = dns, { listen } = Server.prototype;
    Server.prototype.listen = function (port, up) {
      /* At once, as without a host: callers ask for the port on the next line. */
      dns.lookup = (address, options, found) => found(null, [{ address, family: 4 }]);
      listen.call(this, port, "127.0.0.1", up);
      dns.lookup = lookup;
      return this;
    };"""


def stdio(name, *command, extra=""):
    words = json.dumps(list(map(str, command)))
    return f'[mcp.{name}]\ncommand = {words}\nstart_timeout = "90s"\n{extra}\n'


class HttpServer:
    def __init__(self):
        self.port = free_port()
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            [NODE, "--import", ON_LOOPBACK, NODE_BIN / "mcp-server-everything", "streamableHttp"],
            env={"PORT": str(self.port)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        assert any(b"listening" in line for line in self.process.stderr)

    def stop(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture(scope="module")
def http_server():
    server = HttpServer()
    yield server
    server.stop()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("mcp")


@pytest.fixture(scope="module")
def daemon(http_server, folder):
    env = 'env = { TOKEN = { env = "MCP_TOKEN" }, PLAIN = "text" }\n'
    config = (
        stdio("by_stdio", NODE, NODE_BIN / "mcp-server-everything")
        + f'[mcp.by_http]\nurl = "http://127.0.0.1:{http_server.port}/mcp"\nstart_timeout = "90s"\n'
        + stdio("files", NODE, NODE_BIN / "mcp-server-filesystem", folder)
        + stdio("odd", *SCRIPTED, extra=env)
        + stdio("hasty", *SCRIPTED, extra='timeout = "300ms"')
    )
    with Daemon(config=config, env={"MCP_TOKEN": TOKEN}) as started:
        yield started
        assert TOKEN not in started.log()


class Everything(Caller):
    """Scripts call it `server`."""

    def run(self, body, **options):
        return super().run(body.replace("server.", self.allow[0].replace("=*", ".")), **options)


@pytest.fixture(params=["by_stdio", "by_http"])
def everything(request, daemon):
    return Everything(daemon, f"{request.param}=*")


@pytest.fixture
def odd(daemon):
    return Caller(daemon, "odd=*")


def test_text_results(everything):
    assert everything.value('server.echo("é😀\\n")') == "Echo: é😀\n"
    assert everything.value("server.get_sum(a: 1.5, b: 2)") == "The sum of 1.5 and 2 is 3.5."
    assert everything.value('server.echo("é".repeat(400000))') == "Echo: " + "é" * 400_000


def test_a_structured_result_is_typed(everything):
    body = 'now := await server.get_structured_content("Chicago")?; return ok(now.humidity + 0.5);'
    assert everything.value(body) == 82.5


def test_content_that_is_not_all_text_is_a_list_of_blocks(everything):
    blocks = everything.value("server.get_tiny_image()")
    assert [block["type"] for block in blocks] == ["text", "image", "text"]


def test_wrong_arguments(everything):
    assert "float" in everything.error('server.get_sum("1", 2)', "compile_error")
    assert "Chicago" in everything.error('server.get_structured_content("Atlantis")')


def test_calls_overlap(everything):
    slow = "server.trigger_long_running_operation(duration: 600, steps: 1)"
    assert everything.value(f'race([{slow}, server.echo("first")])') == "Echo: first"


def test_a_scope_names_tools_in_either_spelling(daemon):
    only = Caller(daemon, "by_stdio=get-sum")
    assert "is 3" in only.value("by_stdio.get_sum(1, 2)")
    assert "allow by_stdio=echo" in only.error('by_stdio.echo("x")')


def test_the_filesystem_server(daemon, folder):
    files = Caller(daemon, "files=*")
    body = f"""
        path := "{folder}/note.txt";
        await files.write_file(path: path, content: "one two")?;
        await files.edit_file(path, [files.EditFileEditsItem {{ oldText: "two", newText: "2" }}])?;
        return ok((await files.read_text_file(path)?).content);"""
    assert files.value(body) == (folder / "note.txt").read_text() == "one 2"
    assert "ENOENT" in files.error(f'files.read_text_file("{folder}/absent")')
    described = daemon.describe(allow=["files=*"]).capabilities
    assert "idempotent async fn read_text_file(" in described
    assert "idempotent async fn move_file(" not in described


def test_a_session_that_the_server_forgot_is_begun_again(daemon, http_server):
    server = Caller(daemon, "by_http=*")
    server.value('by_http.echo("")')
    http_server.stop()
    assert "connect" in server.error('by_http.echo("")')
    http_server.start()
    both = 'all([by_http.echo("a"), by_http.echo("b")])'
    assert server.value(both) == ["Echo: a", "Echo: b"]


def test_every_page_is_listed_and_a_collision_is_reported(daemon):
    described = daemon.describe(allow=["odd=*"]).capabilities
    assert all(f"fn {name}(" in described for name in ("pid", "silent", "leak"))
    assert "would both be called odd.a_b" in daemon.log()


def test_a_changed_list_is_read_again(daemon, odd):
    odd.value("odd.grow()")
    wait_until(lambda: "fn grown(" in daemon.describe(allow=["odd=*"]).capabilities)
    assert odd.value("odd.grown()")["pid"] > 0


def test_a_server_gets_only_its_own_variables_and_cannot_pass_on_a_secret(odd):
    env = odd.value("odd.leak()")["env"]
    assert (env["TOKEN"], env["PLAIN"]) == ("[secret]", "text")
    assert "MCP_TOKEN" not in env and "PYTEST_CURRENT_TEST" not in env


def test_a_server_that_died_is_started_again(odd):
    first = odd.value("odd.pid()")["pid"]
    error = odd.error("odd.die()")
    assert "exited with status 1" in error and "out of cheese, with the token [secret]" in error
    second = odd.value("odd.pid()")["pid"]
    os.kill(second, signal.SIGKILL)
    wait_until(lambda: not os.path.exists(f"/proc/{second}"))
    assert odd.value("odd.pid()")["pid"] not in (first, second)


def test_a_cancelled_call_is_withdrawn(odd):
    odd.value("race([odd.silent(), odd.pid()])")
    assert len(odd.value("odd.cancelled()")["cancelled"]) == 1


def test_a_slow_or_garbled_answer(daemon):
    hasty = Caller(daemon, "hasty=*")
    assert "timed out after 300 ms" in hasty.error("hasty.silent()")
    wait_until(lambda: "not JSON" in hasty.error("hasty.garble()"))


def test_results_are_unwrapped(odd):
    def result(**fields):
        return f"result: json = {json.dumps(fields)}; return await odd.raw(result);"

    def texts(*parts):
        return [{"type": "text", "text": part} for part in parts]

    assert odd.value(result(content=texts("a", "b"))) == "a\nb"
    assert odd.value(result(content=texts("[9007199254740993]"))) == [9007199254740993]
    assert odd.value(result(content=texts("42"))) == "42"
    assert odd.value(result(content=texts("x"), structuredContent={"n": 1})) == {"n": 1}
    assert odd.error(result(content=texts("no"), isError=True)) == "no"
    assert "no content" in odd.error(result(other=1))


def test_a_server_that_cannot_start_does_not_stop_the_daemon(start_daemon, web, tmp_path):
    web.routes["/mcp"] = lambda request: Response(f"bad {request.headers['X-Key']}", 401)
    config = stdio("absent", tmp_path / "absent")
    config += f'[mcp.locked]\nurl = "{web.url}/mcp"\nheaders.X-Key = {{ env = "KEY" }}'
    daemon = start_daemon(config=config, env={"KEY": TOKEN})
    assert "No such file" in Caller(daemon, "absent=*").error("absent.f()")
    assert "HTTP 401: bad [secret]" in Caller(daemon, "locked=*").error("locked.f()")
    assert web.requests[0].headers["X-Key"] == TOKEN and TOKEN not in daemon.log()


def test_a_server_that_answers_in_plain_json(start_daemon, web):
    results = {
        "initialize": {"protocolVersion": "2025-03-26"},
        "tools/list": {"tools": [{"name": "hi"}]},
        "tools/call": {"content": [{"type": "text", "text": "hello"}]},
    }

    def serve(request):
        message = json.loads(request.body or "{}")
        if "id" not in message:
            return Response(status=202 if message else 405)
        return json.dumps({"id": message["id"], "result": results[message["method"]]})

    web.routes["/mcp"] = serve
    plain = Caller(start_daemon(config=f'[mcp.plain]\nurl = "{web.url}/mcp"'), "plain=*")
    assert plain.value("plain.hi()") == "hello"
    assert web.requests[-1].headers["MCP-Protocol-Version"] == "2025-03-26"
    web.routes["/mcp"] = "<html>"
    assert "not JSON" in plain.error("plain.hi()")


def test_a_run_keeps_its_server_across_a_reload(start_daemon):
    daemon = start_daemon(config=stdio("odd", *SCRIPTED))
    odd = Caller(daemon, "odd=*", "tools=*", tools=[{"name": "pause"}])
    old = odd.value("odd.pid()")["pid"]
    execution = odd.execute("await tools.pause()?; return await odd.pid();")
    pause = next(execution).tool_call
    daemon.process.send_signal(signal.SIGHUP)
    wait_until(lambda: odd.value("odd.pid()")["pid"] != old)
    execution.send(tool_result={"id": pause.id, "value": {"bool_value": True}})
    assert from_value(execution.result().value)["pid"] == old
    wait_until(lambda: not os.path.exists(f"/proc/{old}"))
