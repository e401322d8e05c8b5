"""An MCP server on standard input and output that does what the real ones will not on demand."""

import json
import os
import signal
import sys
import time

PAGES = [["pid", "raw"], ["silent", "cancelled", "a-b"], ["a.b", "die", "garble", "grow", "leak"]]
PAGES[0].append("verbatim")
MODE = sys.argv[1] if sys.argv[1:] else ""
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
        case "server/discover":
            return {"supportedVersions": ["2026-07-28"], "capabilities": {"tools": {}}}
        case "tools/list":
            page = int(params.get("cursor", 0))
            more = {"nextCursor": str(page + 1)} if page + 1 < len(PAGES) else {}
            return {"tools": [{"name": name} for name in PAGES[page]], **more}
        case "tools/call":
            return call(params["name"], params["arguments"])
        case "notifications/cancelled":
            cancelled.append(params["requestId"])


def serve(request):
    params = request["params"]
    if MODE == "stateless" and "_meta" not in params:
        send(id=request["id"], error={"code": -32022, "message": "Unsupported protocol version"})
    elif params.get("name") == "verbatim":
        print(f'{{"result": {params["arguments"]["text"]}, "id": {request["id"]}}}', flush=True)
    elif (result := answer(request["method"], params)) is not None:
        send(id=request["id"], result=result)


def leave(*_):
    time.sleep(0.1)
    with open("farewell", "w") as file:
        file.write(MODE)
    sys.exit()


if __name__ == "__main__":
    print("A banner, which the protocol forbids and many servers print.")
    signal.signal(signal.SIGTERM, leave if MODE == "SIGTERM" else signal.SIG_DFL)
    time.sleep(1 if MODE == "slow" else 0)
    for request in map(json.loads, sys.stdin):
        serve(request)
    if MODE == "SIGTERM":
        signal.pause()
    elif MODE == "end of input":
        leave()
