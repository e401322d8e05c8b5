"""Times 100 calls at once, of 100 ms each, beside one such call."""

import asyncio
import json
import statistics
import threading

from harness import Daemon, outcome
from harness.models import Answer, openai_body

CALLS = 100
SECONDS = 0.1
ROUNDS = 9
REPLY = json.dumps(openai_body(Answer("done"))).encode()


async def serve(reader, writer):
    """Asynchronous, so that a hundred threads of its own are not what is measured."""
    try:
        while head := (await reader.readuntil(b"\r\n\r\n")).lower():
            await reader.readexactly(
                int(head.partition(b"content-length:")[2].split(b"\r")[0] or 0)
            )
            await asyncio.sleep(SECONDS)
            writer.write(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(REPLY), REPLY))
    except (asyncio.IncompleteReadError, ConnectionError):
        writer.close()


def milliseconds(client, loop, rule, call, count):
    """From the start of the script to its end, as the daemon's `wall_us` has it."""
    source = f"""
        requires {rule.partition("=")[0]};
        async fn main(count: int) -> Result<int> {{
          return ok((await all([0; count].map(fn(i) {{ {call} }}))?).len);
        }}"""
    execution = client.execute(source, args=[count], allow=[rule], tools=[{"name": "wait"}])

    def answer(id):
        execution.send(tool_result={"id": id, "value": {"bool_value": True}})

    for event in execution:
        if event.HasField("tool_call"):
            loop.call_soon_threadsafe(loop.call_later, SECONDS, answer, event.tool_call.id)
    assert (outcome(event.result), event.result.value.int_value) == ("ok", count), event
    return event.result.usage.wall_us / 1000


def main():
    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(serve, "127.0.0.1", 0, backlog=256))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    host = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
    calls = {
        "http.get": (f"http={host}", f'http.get("http://{host}/")'),
        "model.predict": ("model=slow", 'model.predict("Hi")'),
        "a tool of the caller": ("tools=wait", "tools.wait()"),
    }
    config = f'[models.slow]\nurl = "http://{host}"\nmodel = "slow"'
    with Daemon(shared=True, config=config) as daemon:
        client = daemon.principal("bench", *(rule for rule, _ in calls.values()))
        print(f"| Call of {SECONDS * 1000:.0f} ms | One (ms) | {CALLS} at once (ms) | Ratio |")
        print("|---|---:|---:|---:|")
        for name, (rule, call) in calls.items():
            one, many = (
                statistics.median(milliseconds(client, loop, rule, call, n) for _ in range(ROUNDS))
                for n in (1, CALLS)
            )
            print(f"| {name} | {one:.1f} | {many:.1f} | {many / one:.2f} |", flush=True)


if __name__ == "__main__":
    main()
