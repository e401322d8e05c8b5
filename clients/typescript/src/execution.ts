/** One call of Execute: a run's events, with its tool calls answered along the way. */

import { inspect } from "node:util";

import type { MessageInitShape } from "@bufbuild/protobuf";

import type { Connection } from "./connection.js";
import { RequestError } from "./errors.js";
import type { LogEntry } from "./generated/mog/v1/result_pb.js";
import * as pb from "./generated/mog/v1/runner_pb.js";
import { type Event, plain, readApproval, RunResult } from "./results.js";
import { invoke, type Tools } from "./tools.js";
import { decode, encode } from "./values.js";

async function answer(tools: Tools, call: pb.ToolCall, signal: AbortSignal) {
  try {
    const tool = tools[call.name];
    if (!tool) throw new Error(`there is no tool ${call.name}`);
    const value = encode(await invoke(tool, decode(call.arguments), signal));
    return { case: "value", value } as const;
  } catch (error) {
    const message = error instanceof Error ? error.message || error.name : error;
    return {
      case: "error",
      value: typeof message === "string" ? message : inspect(message),
    } as const;
  }
}

export async function* execute(
  connection: Connection,
  start: MessageInitShape<typeof pb.RunRequestSchema>,
  tools: Tools,
  signal?: AbortSignal,
): AsyncGenerator<Event, void> {
  signal?.throwIfAborted();
  const stream = connection.converse(pb.Runner.method.execute);
  const open = new Map<bigint, AbortController>();
  const stop = () => {
    stream.cancel();
    for (const call of open.values()) call.abort(signal?.reason);
  };
  const begin = async (call: pb.ToolCall) => {
    const controller = new AbortController();
    open.set(call.id, controller);
    const result = await answer(tools, call, controller.signal);
    open.delete(call.id);
    if (controller.signal.aborted) return;
    stream.write({ event: { case: "toolResult", value: { id: call.id, result } } });
  };
  const stdout: string[] = [];
  const logs: LogEntry[] = [];
  // Cancelling raises an error after the loop below has stopped listening for them.
  stream.on("error", () => {});
  signal?.addEventListener("abort", stop);
  try {
    stream.write({ event: { case: "start", value: start } });
    for await (const { event } of stream as AsyncIterable<pb.ExecuteResponse>) {
      signal?.throwIfAborted();
      if (event.case === "stdout") {
        stdout.push(event.value);
        yield { type: "stdout", text: event.value };
      } else if (event.case === "log") {
        logs.push(event.value);
        yield { type: "log", ...plain(event.value) };
      } else if (event.case === "approval") {
        yield { type: "approval", ...readApproval(event.value) };
      } else if (event.case === "toolCall") {
        void begin(event.value);
      } else if (event.case === "toolCancelled") {
        open.get(event.value)?.abort();
      } else if (event.case === "result") {
        stop();
        const result = new RunResult({ ...event.value, stdout: stdout.join(""), logs });
        yield { type: "result", result };
        return;
      }
    }
    throw new RequestError("internal", "the daemon ended the run without a result");
  } catch (error) {
    throw connection.explain(error, signal);
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
}
