"""The client that @modelcontextprotocol/conformance starts: `mog run` of a scenario's calls."""

import json
import os
import subprocess
import sys
import tempfile

CALLS = {
    "tools_call": ["add_numbers(a: 2.0, b: 3.0)"],
    "elicitation-sep1034-client-defaults": ["test_client_elicitation_defaults()"],
    "sse-retry": ["test_reconnection()"],
    "sep-2322-client-request-state": [
        f"test_mrtr_{name}()" for name in ("echo_state", "no_state", "unrelated", "no_result_type")
    ],
    "http-standard-headers": ["test_headers()"],
    "http-invalid-tool-headers": ['valid_tool(region: "north")'],
}


def literal(value):
    return "none" if value is None else json.dumps(value, ensure_ascii=False)


def calls():
    context = json.loads(os.environ.get("MCP_CONFORMANCE_CONTEXT", "{}"))
    for call in context.get("toolCalls", []):
        arguments = (f"{name}: {literal(value)}" for name, value in call["arguments"].items())
        yield f"{call['name']}({', '.join(arguments)})"
    yield from CALLS.get(os.environ["MCP_CONFORMANCE_SCENARIO"], [])


if __name__ == "__main__":
    mog, url = sys.argv[1:]
    with tempfile.NamedTemporaryFile("w") as config:
        url = url.replace("localhost", "127.0.0.1")
        print(f'mcp.s = {{ url = "{url}", elicitation = "defaults" }}', file=config, flush=True)
        source = "requires s;" + "".join(f"print(await s.{call}?);" for call in calls())
        command = [mog, "run", "-", "--config", config.name, "--allow", "s=*"]
        sys.exit(subprocess.run(command, input=source, text=True).returncode)
