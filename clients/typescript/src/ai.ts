/** One tool for the AI SDK that runs scripts, in which the agent's other tools are functions. */

import { randomUUID } from "node:crypto";

import { asSchema, jsonSchema, type Tool as SdkTool, type ToolSet } from "ai";

import { Client } from "./client.js";
import type { ProgramOptions } from "./requests.js";
import { ScriptError } from "./results.js";
import type { JsonSchema, Tool, Tools } from "./tools.js";

export interface ScriptToolOptions extends Omit<ProgramOptions, "signal"> {
  /** The default is `Client.connect()`. */
  client?: Client;
  /** The `context` of each wrapped tool, by its name. */
  toolsContext?: Record<string, unknown>;
}

type CallOptions = Parameters<NonNullable<SdkTool["execute"]>>[1];

const INTRODUCTION =
  "Runs a script in a sandbox, and gives what it printed and returned. One script can compute, " +
  "loop, and call the capabilities below many times and at once, so do a whole task in one. If " +
  "it fails, correct it as the answer says and run it again. The language is described here.\n\n";

/** A tool may yield preliminary results before its last. */
async function finalResult(result: unknown): Promise<unknown> {
  if (typeof result !== "object" || !result || !(Symbol.asyncIterator in result)) return result;
  let last: unknown;
  for await (last of result as AsyncIterable<unknown>);
  return last;
}

async function wrap(name: string, tool: SdkTool, context: unknown) {
  if (!tool.execute || tool.needsApproval) {
    const reason = tool.execute ? "needs approval" : "has no `execute`";
    throw new TypeError(
      `${name} ${reason}, so a script cannot call it; give it to the model directly`,
    );
  }
  const input = asSchema(tool.inputSchema);
  const declared = {
    description:
      typeof tool.description === "function" ? tool.description({ context }) : tool.description,
    inputSchema: { ...(await input.jsonSchema) } as JsonSchema,
    outputSchema:
      tool.outputSchema && ({ ...(await asSchema(tool.outputSchema).jsonSchema) } as JsonSchema),
  };
  return (outer: Partial<CallOptions>): Tool<unknown> => ({
    ...declared,
    async execute(value, { signal }) {
      const checked = (await input.validate?.(value)) ?? { success: true, value };
      if (!checked.success) throw checked.error;
      const call = {
        messages: [],
        ...outer,
        toolCallId: randomUUID(),
        abortSignal: signal,
        context,
      };
      return finalResult(tool.execute?.(checked.value, call));
    },
  });
}

/** A failed script reaches the model as a tool error that explains it. */
export async function scriptTool(
  wrapped: ToolSet = {},
  { client: given, toolsContext = {}, ...options }: ScriptToolOptions = {},
): Promise<SdkTool<{ source: string }, string>> {
  const binders = await Promise.all(
    Object.entries(wrapped).map(
      async ([name, tool]) => [name, await wrap(name, tool, toolsContext[name])] as const,
    ),
  );
  const toolsFor = (outer: Partial<CallOptions>): Tools => ({
    ...options.tools,
    ...Object.fromEntries(binders.map(([name, bind]) => [name, bind(outer)])),
  });
  const client = given ?? (await Client.connect());
  const { text } = await client.describe({ ...options, tools: toolsFor({}) });
  return {
    description: INTRODUCTION + text,
    inputSchema: jsonSchema<{ source: string }>({
      type: "object",
      properties: { source: { type: "string", description: "The whole script" } },
      required: ["source"],
      additionalProperties: false,
    }),
    async execute({ source }, outer) {
      if (typeof source !== "string")
        throw new TypeError('"source" must be the text of the script');
      const settings = { ...options, tools: toolsFor(outer), signal: outer.abortSignal };
      const result = await client.run(source.toWellFormed(), settings);
      if (!result.ok) throw new ScriptError(result);
      return result.text();
    },
  };
}
