"""The MCP server that chores.mog calls. Its schemas are part of the fixtures, and cannot change."""

import json
import sys

TICKET = {
    "type": "object",
    "properties": {"id": {"type": "string"}, "assignee": {"type": ["string", "null"]}},
    "required": ["id"],
    "additionalProperties": {},
}
GET = {"properties": {"id": {"type": "string"}}, "required": ["id"]}
SAVE = {
    "properties": {"ticket": TICKET, "note": {"type": ["string", "null"]}},
    "required": ["ticket"],
    "additionalProperties": True,
}
TOOLS = [
    {"name": "get", "inputSchema": GET, "outputSchema": TICKET},
    {"name": "save", "inputSchema": SAVE},
]


def answer(method, params):
    if method == "initialize":
        return {"result": {"protocolVersion": "2025-06-18", "capabilities": {"tools": {}}}}
    if method == "tools/list":
        return {"result": {"tools": TOOLS}}
    if method != "tools/call":
        return {"error": {"code": -32601, "message": "Method not found"}}
    if params["name"] == "get":
        return {"result": {"content": [], "structuredContent": {"id": "7", "rank": 2}}}
    return {"result": {"content": [{"type": "text", "text": json.dumps(params["arguments"])}]}}


if __name__ == "__main__":
    for request in map(json.loads, sys.stdin):
        if "id" in request:
            reply = answer(request["method"], request.get("params"))
            print(json.dumps({"jsonrpc": "2.0", "id": request["id"], **reply}), flush=True)
