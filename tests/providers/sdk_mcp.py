"""An MCP server made with the official Python SDK, on standard input and output or on HTTP."""

import collections
import json
import socket
import threading

import uvicorn
from harness import wait_until
from mcp.server import MCPServer
from mcp.server.mcpserver import Context


def make(acts):
    server = MCPServer("official", log_level="CRITICAL")

    @server.tool()
    def act(token: str) -> str:
        acts[token] += 1
        return f"did {token}"

    @server.tool(structured_output=False)
    def rows(count: int) -> str:
        return json.dumps([{"id": n, "padding": "x" * 100} for n in range(count)])

    @server.tool(structured_output=False)
    def items(count: int) -> list:
        return [{"id": n} for n in range(count)]

    @server.tool(structured_output=False)
    def say(text: str) -> str:
        return text

    @server.tool()
    def revision(context: Context) -> str:
        return context.protocol_version

    @server.tool()
    async def grow(context: Context) -> str:
        server.add_tool(lambda: "here", name="grown")
        await context.notify_tools_changed()
        return "grew"

    return server


class SdkServer:
    """With `sessions`, it acts as a server from before 2026-07-28."""

    def __init__(self, sessions=False):
        self.acts = collections.Counter()
        # The method and the path of each request.
        self.requests = []
        self._sessions = sessions
        self._app = make(self.acts).streamable_http_app()
        listener = socket.create_server(("127.0.0.1", 0))
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port = listener.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}/mcp"
        options = {"log_level": "critical", "interface": "asgi3", "timeout_graceful_shutdown": 1}
        self._server = uvicorn.Server(uvicorn.Config(self._serve, **options))
        self._thread = threading.Thread(target=self._server.run, args=[[listener]], daemon=True)
        self._thread.start()
        wait_until(lambda: self._server.started)

    async def _serve(self, scope, receive, send):
        if scope["type"] == "http":
            self.requests.append((scope["method"], scope["path"]))
            if self._sessions and (b"mcp-method", b"server/discover") in scope["headers"]:
                await send({"type": "http.response.start", "status": 400})
                return await send({"type": "http.response.body"})
        await self._app(scope, receive, send)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.should_exit = True
        self._thread.join()


if __name__ == "__main__":
    make(collections.Counter()).run()
