/** Runs scripts in mogd's sandbox. The manual is docs/typescript.md in mogd's repository. */

export { Client } from "./client.js";
export type { ConnectOptions } from "./connection.js";
export type { LocalOptions } from "./daemon.js";
export { MogError, RequestError } from "./errors.js";
export type {
  Amount,
  CheckOptions,
  Limits,
  ManifestOptions,
  ProgramOptions,
  RunOptions,
  Source,
} from "./requests.js";
export { RunResult, ScriptError } from "./results.js";
export type {
  Approval,
  CheckResult,
  Description,
  Diagnostic,
  Edit,
  Event,
  Fix,
  LogEntry,
  Outcome,
  Repair,
  RunError,
  StackFrame,
  TestResult,
  Usage,
} from "./results.js";
export { tool } from "./tools.js";
export type { JsonSchema, StandardSchema, Tool, Tools } from "./tools.js";
export { Tensor } from "./values.js";
export type { DType, Elements, Value } from "./values.js";
