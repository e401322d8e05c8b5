"""`mog mcp`, through the official Python SDK and as raw lines."""

import asyncio
import json
import os
import subprocess

import pytest

from clients import cases


def with_session(test, *flags, mode="auto", env=None):
    from mcp import Client, StdioServerParameters, stdio_client

    async def main():
        server = StdioServerParameters(
            command="mog", args=["mcp", *flags], env=env or {**os.environ}
        )
        with open("mcp.log", "w") as log:
            async with Client(stdio_client(server, log), mode=mode) as session:
                return await test(session)

    return asyncio.run(main())


async def call(session, tool="run_script", **arguments):
    """Whether it failed, and its text."""
    result = await session.call_tool(tool, arguments)
    return result.is_error, result.content[0].text


@pytest.mark.parametrize(("mode", "version"), [("auto", "2026-07-28"), ("legacy", "2025-11-25")])
def test_the_three_tools(mode, version):
    async def test(session):
        assert (session.protocol_version, session.server_info.name) == (version, "mog")
        tools = {tool.name: tool for tool in (await session.list_tools()).tools}
        assert list(tools) == ["run_script", "check_script", "describe"]
        assert tools["run_script"].input_schema["required"] == ["source"]
        assert "Scripts may use: log." in tools["run_script"].description

        failed, text = await call(session, "describe")
        assert not failed and text.startswith("# Mog")
        assert "capability log" in text and "capability http" not in text
        failed, text = await call(session, "check_script", source="print(1 + 2 * 3);")
        assert failed and "write `1 + (2 * 3)`" in text
        checked = await call(session, "check_script", source="requires log; print(1);")
        assert checked == (False, "The script has no errors.\nIt requires: log.\n")

        source = 'requires log; fn main(n: int) -> Result<int> { print(n); log.info("i"); ok(n) }'
        for args in ([7], {"n": 7}, "[7]"):
            result = await session.call_tool("run_script", {"source": source, "args": args})
            assert not result.is_error and result.content[0].text == "7\n[info] i\nresult: 7\n"
            assert result.structured_content["value"] == 7

    with_session(test, "--allow", "log", mode=mode)


def test_a_failure_explains_itself_and_nothing_can_grant():
    failures = [
        ({"source": "print(x);"}, "main.mog:1:7: error[unknown-name]"),
        ({"source": 'print("a");\nz := 0; print(1 / z);'}, "(main.mog:2)"),
        ({"source": 'fn main() -> Result<()> { err("no") }'}, "error: no"),
        ({"source": "requires fs;"}, "denied: "),
        ({"source": "while true { }"}, "cpu limit"),
        ({"source": "requires fs;", "allow": ["fs=/"]}, 'has no argument "allow"'),
        ({"source": "", "manifest": {}}, 'has no argument "manifest"'),
        ({"source": "", "language": "cobol"}, 'no language "cobol"'),
        ({"source": "", "args": 7}, "args: expected a JSON array"),
        ({"source": 7}, '"source" must be a string'),
        ({}, 'needs "source"'),
    ]

    async def test(session):
        for arguments, said in failures:
            failed, text = await call(session, **arguments)
            assert failed and said in text

    with_session(test, "--limit", "cpu=100ms")


def test_results_are_whole_and_exact_or_name_the_limit(client):
    async def test(session):
        whole = await call(session, source=cases.TEXT, entry="text", args=[300_000])
        assert whole == (False, f'result: "{"x" * 300_000}"\n')
        failed, text = await call(session, source=cases.TEXT, entry="text", args=[10 << 20])
        assert failed and "over the limit of 9MB" in text
        assert await call(session, source=cases.WIDE) == (False, cases.WIDE_OUTPUT + "\n")
        _, cut = await call(session, source=cases.WIDE + 'print("é😀");')
        assert cut.startswith(cases.WIDE_OUTPUT + "é\nwarning: output was cut")

        arguments = {"source": cases.NUMBERS, "entry": "numbers", "args": [cases.BEYOND_DOUBLES]}
        result = await session.call_tool("run_script", arguments)
        assert result.structured_content["value"] == [2**53 + 1, 2**53 + 3, None]
        assert result.content[0].text == "result: [9007199254740993,9007199254740995,null]\n"
        for source in ("let x = 1;", "fn f(n: int) -> int { 1 / n }\nprint(1); f(0);", ""):
            assert (await call(session, source=source))[1] == client.run(source).text()

    with_session(test, "--limit", "output=700005")


def test_the_host_and_the_model_can_each_choose_the_language(client):
    async def test(session):
        expected = client.run(cases.MOCHI, language="mochi").text()
        assert await call(session, source=cases.MOCHI) == (True, expected)
        assert (await call(session, "describe"))[1].startswith("# Mochi")
        assert await call(session, source="n := 1; print(n);", language="mog") == (False, "1\n")

    with_session(test, "--lang", "mochi")


def test_cancelling_a_call_ends_its_run_and_no_other(shared):
    async def test(session):
        calls = [asyncio.ensure_future(call(session, source=cases.ENDLESS)) for _ in range(2)]
        for left in (2, 1):
            await asyncio.to_thread(cases.wait_for_runs, shared, left)
            assert await call(session, source="print(1);") == (False, "1\n")
            calls.pop().cancel()
        await asyncio.to_thread(cases.wait_for_runs, shared, 0)

    env = os.environ | {"MOG_TOKEN": cases.token_for(shared)}
    with_session(test, "--server", shared.address, env=env)
    outcomes = [record["outcome"] for record in shared.audit("--kind", "run")]
    assert outcomes.count("cancelled") == 2


def request(number, method, **params):
    return json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": params})


def test_a_run_ends_when_the_host_goes(shared):
    env = os.environ | {"MOG_SERVER": shared.address, "MOG_TOKEN": cases.token_for(shared)}
    line = request(1, "tools/call", name="run_script", arguments={"source": cases.ENDLESS})
    done = subprocess.run(["mog", "mcp"], input=line, env=env, capture_output=True, text=True)
    assert json.loads(done.stdout)["result"]["structuredContent"]["outcome"] == "cancelled"
    assert done.returncode == 0


def test_bad_messages_get_errors_and_the_server_goes_on():
    lines = [
        "{not json",
        "[" * 100_000,
        "[]",
        "",
        request(1, "resources/list"),
        request("two", "tools/call", name="grant"),
        request(3, "ping", _meta={"io.modelcontextprotocol/protocolVersion": "1999-01-01"}),
        '{"jsonrpc": "2.0", "method": "notifications/cancelled", "params": {"requestId": 9}}',
        request(2**53 + 1, "initialize", protocolVersion="2024-11-05") + "\r",
    ]
    done = subprocess.run(["mog", "mcp"], input="\n".join(lines), capture_output=True, text=True)
    *errors, last = map(json.loads, done.stdout.splitlines())
    assert [(answer["id"], answer["error"]["code"]) for answer in errors] == [
        (None, -32700),
        (None, -32700),
        (None, -32600),
        (1, -32601),
        ("two", -32602),
        (3, -32022),
    ]
    assert (last["id"], last["result"]["protocolVersion"]) == (2**53 + 1, "2024-11-05")


def test_a_bad_set_up_fails_at_once(shared):
    done = shared.mog("mcp", token="mog_wrong", input="")
    assert (done.returncode, done.stdout) == (77, "") and "MOG_TOKEN" in done.stderr
