/** What the daemon gives back, as plain data. proto/mog/v1 describes each field. */

import { MogError } from "./errors.js";
import type { Approval as ApprovalMessage } from "./generated/mog/v1/approval_pb.js";
import * as diagnosticPb from "./generated/mog/v1/diagnostic_pb.js";
import * as resultPb from "./generated/mog/v1/result_pb.js";
import type { CheckResponse } from "./generated/mog/v1/runner_pb.js";
import { decode, narrow, toJson, type Value } from "./values.js";

type Plain<Message> = Omit<Message, "$typeName" | "$unknown">;

export type Outcome = Lowercase<keyof typeof resultPb.Outcome>;
export type Edit = Plain<diagnosticPb.Edit>;
export type Fix = Omit<Plain<diagnosticPb.Fix>, "edits"> & { edits: Edit[] };
export type Diagnostic = Omit<Plain<diagnosticPb.Diagnostic>, "severity" | "fixes"> & {
  severity: "error" | "warning";
  fixes: Fix[];
};
export type Repair = { applied: Diagnostic[]; files: Record<string, string> };
export type StackFrame = Plain<resultPb.StackFrame>;
export type RunError = { message: string; limit: string; trace: StackFrame[] };
export type LogEntry = Plain<resultPb.LogEntry>;
export type TestResult = Plain<resultPb.TestResult>;
export type Usage = Record<keyof Plain<resultPb.Usage>, number>;
export type Approval = { id: string; function: string; target: string; arguments: Value };
export type CheckResult = Omit<Plain<CheckResponse>, "diagnostics" | "repair"> & {
  diagnostics: Diagnostic[];
  repair?: Repair;
};
/** `text` has both parts, for a prompt. */
export type Description = { languageCard: string; capabilities: string; text: string };

export type Event =
  | { type: "stdout"; text: string }
  | ({ type: "log" } & LogEntry)
  | ({ type: "approval" } & Approval)
  | { type: "result"; result: RunResult };

export function plain<Message extends object>(message: Message): Plain<Message> {
  const fields = Object.entries(message).filter(([name]) => !name.startsWith("$"));
  return Object.fromEntries(fields) as Plain<Message>;
}

function readDiagnostic(message: diagnosticPb.Diagnostic): Diagnostic {
  return {
    ...plain(message),
    severity: message.severity === diagnosticPb.Severity.WARNING ? "warning" : "error",
    fixes: message.fixes.map((fix) => ({ ...plain(fix), edits: fix.edits.map(plain) })),
  };
}

function readRepair(message: diagnosticPb.Repair | undefined): Repair | undefined {
  return message && { applied: message.applied.map(readDiagnostic), files: message.files };
}

export function readCheck(message: CheckResponse): CheckResult {
  const diagnostics = message.diagnostics.map(readDiagnostic);
  return { ...plain(message), diagnostics, repair: readRepair(message.repair) };
}

export function readApproval({ id, target, ...call }: ApprovalMessage): Approval {
  return { id, function: call.function, target, arguments: decode(call.arguments) };
}

function heading({ file, line, column, code, message }: Diagnostic, kind: string): string {
  const place = line ? `${file}:${line}:${column}` : file;
  return `${place && `${place}: `}${kind}[${code}]: ${message}`;
}

function* linesOf(diagnostic: Diagnostic): Generator<string> {
  yield heading(diagnostic, diagnostic.severity);
  const [source, carets] = diagnostic.excerpt.split("\n");
  if (carets !== undefined) {
    yield `${String(diagnostic.line).padStart(6)} | ${source}`;
    yield `       | ${carets}`;
  }
  for (const fix of diagnostic.fixes) yield `  ${fix.safe ? "fix" : "help"}: ${fix.description}`;
}

export class RunResult {
  readonly runId: string;
  readonly outcome: Outcome;
  readonly ok: boolean;
  readonly exitCode: number | bigint;
  readonly value: Value;
  readonly stdout: string;
  readonly stdoutTruncated: boolean;
  readonly logs: LogEntry[];
  readonly error?: RunError;
  readonly diagnostics: Diagnostic[];
  readonly cacheHit: boolean;
  readonly tier: string;
  readonly usage: Usage;
  readonly repair?: Repair;
  readonly tests: TestResult[];
  /** For `mog replay`, if the run asked for it. */
  readonly record: Uint8Array;

  /** @internal */
  constructor(message: resultPb.RunResult) {
    this.runId = message.runId;
    this.outcome = (resultPb.Outcome[message.outcome] ?? "unspecified").toLowerCase() as Outcome;
    this.ok = this.outcome === "ok";
    this.exitCode = narrow(message.exitCode);
    this.value = decode(message.value);
    this.stdout = message.stdout;
    this.stdoutTruncated = message.stdoutTruncated;
    this.logs = message.logs.map(plain);
    this.error = message.error && {
      ...plain(message.error),
      trace: message.error.trace.map(plain),
    };
    this.diagnostics = message.diagnostics.map(readDiagnostic);
    this.cacheHit = message.cacheHit;
    this.tier = (resultPb.Tier[message.tier] ?? "unspecified").toLowerCase();
    const amounts = resultPb.UsageSchema.fields.map(({ localName }) => [
      localName,
      Number(message.usage?.[localName as keyof Usage] ?? 0),
    ]);
    this.usage = Object.fromEntries(amounts) as Usage;
    this.repair = readRepair(message.repair);
    this.tests = message.tests.map(plain);
    this.record = message.record;
  }

  /** Gives `value`, or throws a ScriptError unless the outcome is "ok". */
  unwrap(): Value {
    if (!this.ok) throw new ScriptError(this);
    return this.value;
  }

  /** The output, the value and whatever went wrong, in a form that a model can act on. */
  text(): string {
    const lines = [...this.lines()];
    return `${lines.length ? lines.join("\n") : "The script finished, and printed nothing."}\n`;
  }

  private *lines(): Generator<string> {
    if (this.stdout) yield this.stdout.replace(/\n$/, "");
    for (const { level, message } of this.logs) yield `[${level}] ${message}`;
    if (this.value !== null) yield `result: ${toJson(this.value)}`;
    else if (this.ok && this.exitCode) yield `exit status: ${this.exitCode}`;
    for (const applied of this.repair?.applied ?? []) yield heading(applied, "fixed");
    for (const diagnostic of this.diagnostics) yield* linesOf(diagnostic);
    for (const { file, line, name, passed, message } of this.tests) {
      yield passed ? `passed: ${name}` : `failed: ${name}\n  ${file}:${line}: ${message}`;
    }
    if (this.stdoutTruncated) yield "warning: output was cut at the output limit; print less";
    const uncompiled = this.outcome === "compile_error";
    if (this.error && !(uncompiled && this.diagnostics.length)) {
      yield `${this.outcome}: ${this.error.message}`;
      yield* new Set(this.error.trace.map((at) => `  at ${at.function} (${at.file}:${at.line})`));
    }
    if (uncompiled) yield "Nothing ran. Correct the script and run it again.";
  }
}

/** A script failed where a result could not be returned instead. */
export class ScriptError extends MogError {
  override name = "ScriptError";

  constructor(readonly result: RunResult) {
    super(result.text().trimEnd());
  }
}
