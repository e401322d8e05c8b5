// Run by test_typescript.py, which provides the environment.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { setTimeout } from "node:timers/promises";

import { Client as McpClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { generateText, stepCountIs, tool as sdkTool } from "ai";
import { z } from "zod";

import { scriptTool } from "../../../clients/typescript/dist/ai.js";
import { Client, ScriptError, Tensor, tool } from "../../../clients/typescript/dist/index.js";
import { writer } from "./model.mjs";

const cases = JSON.parse(process.env.CASES);
const { SHARED_ADDRESS: address, SHARED_TOKEN: token } = process.env;
const client = await Client.local();
after(() => client.close());

const echo = async (type, value) =>
  (await client.run(`fn f(v: ${type}) -> ${type} { v }`, { entry: "f", args: [value] })).unwrap();
const printing = (...calls) =>
  `requires tools; async fn main() { ${calls.map((call) => `print(await ${call});`).join("")} }`;

async function waitForRuns(count) {
  const status = () => JSON.parse(execFileSync("mogctl", ["status", "--json"]));
  while (status().runs.running !== count) await setTimeout(5);
}

test("a result has everything", async () => {
  const source =
    'requires log; fn f(a: int, b: int = 1) -> int { log.warn("w"); print("p"); a - b }';
  const options = { entry: "f", args: { a: 5 }, allow: ["log"], tier: "optimized" };
  const result = await client.run(source, options);
  assert.deepEqual([result.outcome, result.tier, result.usage.calls], ["ok", "optimized", 1]);
  assert.deepEqual(result.logs, [{ level: "warn", message: "w" }]);
  assert.equal(result.text(), "p\n[warn] w\nresult: 4\n");
});

test("failures are outcomes, worded as the Python client words them", async () => {
  for (const [source, text] of Object.entries(cases.reports)) {
    const result = await client.run(source);
    assert.equal(result.text(), text);
    assert.throws(() => result.unwrap(), ScriptError);
  }
  assert.equal((await client.run("while true { }", { limits: { cpu: 10 } })).error.limit, "cpu");
});

test("projects, fixes and paths", async () => {
  const files = {
    "main.mog":
      'package main\nimport "m"\nrequires fs;\nlet n = m.one(); fs.write_file("a", "{n}");',
    "m/m.mog": Buffer.from("\ufeffpackage m\npub fn one() -> int { 1 }", "utf16le"),
  };
  (await client.run(files, { autoFix: true, allow: ["fs=.:rw"] })).unwrap();
  assert.equal(readFileSync("a", "utf8"), "1");
});

test("the caller chooses the language", async () => {
  const language = "mochi";
  assert.equal((await client.run(cases.MOCHI, { language })).text(), cases.mochiReport);
  assert.ok((await client.check(cases.MOCHI, { language })).ok);
  assert.match((await scriptTool({}, { client, language })).description, /^# Mochi/m);
  assert.match((await client.run("", { language: "cobol" })).text(), /no language "cobol"/);
  const untraced = { language: "mol", languageOptions: { trace: "false" } };
  assert.equal((await client.run(cases.MOL, untraced)).text(), "a\n");
  const input = { language: "cognos", inputLines: ["Ada"] };
  assert.equal((await client.run(cases.COGNOS, input)).stdout, "Ada\n");
  const handler = "stream Tick { n: int }\non Tick as tick { print(tick.n) }";
  const events = [{ stream: "Tick", data: { n: 7 } }];
  assert.equal((await client.run(handler, { language, events })).stdout, "7\n");
});

test("bad options name the cause", async () => {
  for (const [options, message] of [
    [{ limits: { ram: 1 } }, /no limit "ram"/],
    [{ limits: { cpu: "5" } }, /cpu: expected/],
    [{ tier: "fast" }, /no tier "fast"/],
    [{ args: [2n ** 64n] }, /64 bits/],
    [{ args: ["\ud800"] }, /surrogate/],
    [{ args: [() => 1] }, /no value for a function/],
  ]) {
    await assert.rejects(client.run("print(1);", options), message);
  }
});

test("values come back exactly", async () => {
  let deep = 1;
  for (let level = 0; level < 256; level++) deep = { k: deep };
  for (const [type, value] of [
    ["[int]", [0, 2 ** 53 - 1, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 63n)]],
    ["u64", 2n ** 64n - 1n],
    ["[float]", [0.1, 2, -0, 1e300, Infinity, NaN]],
    ["[string]", ["", "\ufeffé😀\0"]],
    ["[u8]", Uint8Array.of(0, 255)],
    [
      "{int: ?bool}",
      new Map([
        [3, true],
        [1, null],
      ]),
    ],
    ["json", JSON.parse('{"__proto__": {"a": 1}, "z": [null]}')],
    ["json", deep],
    ["tensor<f32>", new Tensor(Float32Array.of(0, 1, 2, 3, 4).subarray(1), [2, 2])],
    ["tensor<i64>", new Tensor(BigInt64Array.of(2n ** 53n + 1n))],
  ]) {
    assert.deepEqual(await echo(type, value), value);
  }
  await assert.rejects(echo("json", [deep]), /nesting limit of 256/);
  const text = async (...call) => (await client.run(...call)).text();
  assert.equal(
    await text(cases.NUMBERS, { entry: "numbers", args: [2n ** 53n + 1n] }),
    "result: [9007199254740993,9007199254740995,null]\n",
  );
  const halves = "fn main() -> Result<tensor<f16>> { ok(tensor<f16>([1, 2], [1.5, -0.25])) }";
  assert.equal(await text(halves), "result: [[1.5,-0.25]]\n");
});

test("large results and wide characters arrive whole", async () => {
  for (const streamed of [{}, { tools: {} }]) {
    const text = (size, limits) =>
      client.run(cases.TEXT, { entry: "text", args: [size], limits, ...streamed });
    for (const size of [300_000, 10 << 20])
      assert.ok((await text(size)).value === "x".repeat(size));
    assert.equal((await text(2000, { callBytes: "1KB" })).error.limit, "call_bytes");
    assert.ok((await client.run(cases.WIDE, streamed)).stdout === "aé😀".repeat(100_000));
    for (const [output, kept] of Object.entries(cases.WIDE_CUTS)) {
      const result = await client.run(cases.WIDE, { limits: { output }, ...streamed });
      assert.deepEqual([result.stdout, result.stdoutTruncated], [kept, true]);
    }
  }
});

test("a run ends when it is aborted or its stream is left", async () => {
  const shared = await Client.connect({ address, token });
  for await (const event of shared.stream(cases.ENDLESS)) {
    assert.deepEqual(event, { type: "stdout", text: "started\n" });
    await waitForRuns(1);
    break;
  }
  await waitForRuns(0);
  for (const streamed of [{}, { tools: {} }]) {
    const controller = new AbortController();
    const run = shared.run(cases.ENDLESS, { signal: controller.signal, ...streamed });
    await waitForRuns(1);
    controller.abort(new Error("enough"));
    await assert.rejects(run, /enough/);
    await waitForRuns(0);
    await assert.rejects(shared.run("", { signal: controller.signal, ...streamed }), /enough/);
  }
  await shared.close();
});

test("a bad address, token or set-up says what to do", async () => {
  const refusal = async (options, expected) => {
    const stranger = await Client.connect(options);
    await assert.rejects(stranger.run(""), expected);
    await assert.rejects(stranger.stream("").next(), expected);
    await stranger.close();
  };
  await refusal({ address: "./none" }, { code: "unavailable", message: /cannot reach mogd at/ });
  await refusal({ address, token: "wrong" }, { code: "unauthenticated", message: /mogctl/ });
  await assert.rejects(Client.local({ program: "./mogd" }), /cannot start .\/mogd/);
  writeFileSync("bad.toml", "colour = 1");
  await assert.rejects(Client.local({ config: "bad.toml" }), /status 78.*colour/s);
  const short = await Client.local();
  await short.close();
  assert.ok(!existsSync(short.address.slice("unix:".length)));
});

test("tools are typed and validated, and what they throw is an err", async () => {
  const tools = {
    next: tool({
      inputSchema: z.object({ n: z.coerce.bigint().positive() }),
      outputSchema: z.bigint(),
      execute: ({ n }) => n + 1n,
    }),
    "say-it": { inputSchema: { properties: { word: { type: "string" } } }, execute: (it) => it },
    fail: { execute: () => Promise.reject(new Error("no such order")) },
    odd: { execute: () => Symbol() },
  };
  const calls = ["next(9007199254740992)", "next(0)", 'say_it("a")', "fail()", "odd()"];
  const { stdout } = await client.run(printing(...calls.map((call) => `tools.${call}`)), { tools });
  const [next, zero, ...rest] = stdout.trim().split("\n");
  assert.equal(next, "ok(9007199254740993)");
  assert.match(zero, /^err\("n: Too small/);
  assert.match(rest[0], /^ok\(\{"word": ?"a"\}\)$/);
  assert.deepEqual(rest.slice(1), [
    'err("no such order")',
    'err("a script has no value for a symbol")',
  ]);
  assert.ok(!(await client.check(printing('tools.next("1")'), { tools })).ok);
});

test("a tool is told when its call is given up", async () => {
  const [began, aborted] = [Promise.withResolvers(), Promise.withResolvers()];
  const tools = {
    slow: {
      execute: (_, { signal }) => (
        began.resolve(1),
        once(signal, "abort").then(() => aborted.resolve(2))
      ),
    },
    began: { execute: () => began.promise },
    aborted: { execute: () => aborted.promise },
  };
  const source = printing("race([tools.slow(), tools.began()])", "tools.aborted()");
  assert.equal((await client.run(source, { tools })).stdout, "ok(1)\nok(2)\n");
});

async function generate(model, tools, options) {
  const run_script = await scriptTool(tools, { client, ...options });
  return generateText({ model, tools: { run_script }, prompt: "go", stopWhen: stepCountIs(5) });
}

test("an AI SDK model corrects its script and calls two tools at once", async () => {
  const [priced, counted] = [Promise.withResolvers(), Promise.withResolvers()];
  const price = sdkTool({
    description: "What one costs.",
    inputSchema: z.object({ item: z.string() }),
    outputSchema: z.object({ amount: z.number() }),
    execute: () => (priced.resolve(), counted.promise.then(() => ({ amount: 2.5 }))),
  });
  const stock = sdkTool({
    inputSchema: z.object({ item: z.string(), shelves: z.int().default(4) }),
    outputSchema: z.int(),
    async *execute({ shelves }) {
      counted.resolve();
      yield 0;
      await priced.promise;
      yield shelves;
    },
  });
  const model = writer();
  const { text, steps } = await generate(model, { price, stock });
  assert.deepEqual([text, steps.length], ["11.0\n", 3]);
  const [first, second] = model.doGenerateCalls;
  assert.match(
    first.tools[0].description,
    /# Mog.*What one costs\.\s+async fn price\(item: string\)/s,
  );
  assert.equal(second.prompt.at(-1).content[0].output.type, "error-text");
});

test("AI SDK tools keep their context, their errors and their approvals", async () => {
  const inputSchema = z.object({});
  const whoami = sdkTool({ inputSchema, execute: (_, { context }) => context.user });
  const fail = sdkTool({ inputSchema, execute: () => Promise.reject(new Error("no")) });
  const model = writer(printing("tools.whoami()", "tools.fail()"));
  const { text } = await generate(
    model,
    { whoami, fail },
    { toolsContext: { whoami: { user: "ada" } } },
  );
  assert.equal(text, 'ok("ada")\nerr("no")\n');
  const wipe = { ...whoami, needsApproval: true };
  await assert.rejects(scriptTool({ wipe }, { client }), /wipe needs approval/);
});

test("the official MCP SDK drives mog mcp", async () => {
  const host = new McpClient({ name: "test", version: "1" });
  const server = { command: "mog", args: ["mcp", "--server", address], env: { MOG_TOKEN: token } };
  await host.connect(new StdioClientTransport(server));
  const run = (args, options) =>
    host.callTool({ name: "run_script", arguments: args }, undefined, options);
  assert.equal((await host.listTools()).tools.length, 3);
  const large = await run({ source: cases.TEXT, entry: "text", args: [5 << 20] });
  assert.equal(large.content[0].text.length, (5 << 20) + 'result: ""\n'.length);
  const controller = new AbortController();
  const endless = run({ source: cases.ENDLESS }, { signal: controller.signal });
  await waitForRuns(1);
  controller.abort();
  await assert.rejects(endless);
  await waitForRuns(0);
  assert.equal((await run({ source: "print(x);" })).isError, true);
  await host.close();
});
