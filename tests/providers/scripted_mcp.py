"""An MCP server on standard input and output that does what the real ones will not on demand."""

import json
import os
import sys

PAGES = [["pid", "raw"], ["silent", "cancelled", "a-b"], ["a.b", "die", "garble", "grow", "leak"]]
cancelled = []


def send(**message):
    print(json.dumps({"jsonrpc": "2.0", **message}), flush=True)


def text(data):
    return {"content": [{"type": "text", "text": json.dumps(data)}]}


def call(name, arguments):
    match name:
        case "raw":
            return arguments
        case "die":
            sys.exit(f"out of cheese, with the token {os.environ['TOKEN']}")
        case "garble":
            return print("<html>", flush=True)
        case "silent":
            return None
        case "grow":
            PAGES.append(["grown"])
            send(method="notifications/tools/list_changed")
    return text({"pid": os.getpid(), "cancelled": cancelled, "env": dict(os.environ)})


def answer(method, params):
    match method:
        case "initialize":
            return {"protocolVersion": "2024-11-05", "capabilities": {"tools": {}}}
        case "tools/list":
            page = int(params.get("cursor", 0))
            more = {"nextCursor": str(page + 1)} if page + 1 < len(PAGES) else {}
            return {"tools": [{"name": name} for name in PAGES[page]], **more}
        case "tools/call":
            return call(params["name"], params["arguments"])
        case "notifications/cancelled":
            cancelled.append(params["requestId"])


if __name__ == "__main__":
    print("A banner, which the protocol forbids and many servers print.")
    for request in map(json.loads, sys.stdin):
        if (result := answer(request["method"], request["params"])) is not None:
            send(id=request["id"], result=result)
