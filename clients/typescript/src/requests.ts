/** Turns a caller's options into requests. */

import { homedir } from "node:os";

import { Tier } from "./generated/mog/v1/result_pb.js";
import { Emit } from "./generated/mog/v1/runner_pb.js";
import { declare, type Tools } from "./tools.js";
import { encode, wellFormed } from "./values.js";

/** A script, or a project's files by path. */
export type Source = string | Record<string, string | Uint8Array>;
/** Bytes, milliseconds or a count; or text with a unit, such as "64MB" or "2s". */
export type Amount = number | string;
export type Limits = Partial<Record<keyof typeof LIMITS, Amount>>;

export interface ManifestOptions {
  language?: string;
  /** As for `mog run --allow`: "log", "http=api.example.com", "fs=./out:rw". */
  allow?: readonly string[];
  deny?: readonly string[];
  limits?: Limits;
  budgets?: Record<string, Amount>;
  tools?: Tools;
  /** Ends the call, and its run. The call then fails with the signal's reason. */
  signal?: AbortSignal;
}

export interface ProgramOptions extends ManifestOptions {
  languageOptions?: Record<string, string>;
  tier?: "auto" | "quick" | "optimized";
  autoFix?: boolean;
}

export interface CheckOptions extends ProgramOptions {
  emit?: Lowercase<Exclude<keyof typeof Emit, "UNSPECIFIED">>;
}

export interface RunOptions extends ProgramOptions {
  entry?: string;
  args?: readonly unknown[] | Record<string, unknown>;
  seed?: number | bigint;
  /** For a language with streams. */
  events?: readonly { stream: string; data: unknown }[];
  inputLines?: readonly string[];
  record?: boolean;
  traceparent?: string;
}

/** Which scopes of `fs` and `db` are paths on this machine, and not names of the daemon's. */
export type Paths = "none" | "dotted" | "all";

type Units = { factors: Record<string, number>; expected: string };

const COUNT: Units = { factors: { "": 1 }, expected: "a whole number" };
const TIME: Units = {
  factors: { ms: 1, s: 1e3, m: 6e4, min: 6e4, h: 36e5, d: 864e5 },
  expected: 'a number of milliseconds or a duration such as "2s"',
};
const SIZE: Units = {
  factors: Object.fromEntries(
    ["", "k", "m", "g", "t"].flatMap((letter, power) =>
      ["", "b", "ib"].map((ending) => [letter + ending, 1024 ** power]),
    ),
  ),
  expected: 'a number of bytes or a size such as "64MB"',
};
const LIMITS = {
  memory: ["memoryBytes", SIZE],
  cpu: ["cpuMs", TIME],
  wall: ["wallMs", TIME],
  tensor: ["tensorBytes", SIZE],
  tasks: ["tasks", COUNT],
  calls: ["calls", COUNT],
  callBytes: ["callBytes", SIZE],
  output: ["outputBytes", SIZE],
  source: ["sourceBytes", SIZE],
  nesting: ["nesting", COUNT],
} as const;
const BUDGETS: Record<string, Units> = { fs: SIZE, ml: TIME };

function amount(name: string, given: Amount, { factors, expected }: Units): bigint {
  const text = `${given}`.toLowerCase().replaceAll("_", "").trim();
  const [, whole, fraction = "", unit = ""] = /^(\d+)(?:\.(\d+))?\s*([a-z]*)$/.exec(text) ?? [];
  // A number that was computed, such as what is left of a deadline, is seldom whole.
  const isMeasured = typeof given === "number" && factors !== COUNT.factors;
  const factor = typeof given === "number" ? 1 : Object.hasOwn(factors, unit) && factors[unit];
  // As in the daemon, a fraction needs a unit that it can be a fraction of, and is rounded down.
  if (whole === undefined || !factor || (fraction && factor === 1 && !isMeasured)) {
    throw new TypeError(`${name}: expected ${expected}, found ${given}`);
  }
  return (BigInt(whole + fraction) * BigInt(factor)) / 10n ** BigInt(fraction.length);
}

function limits(given: Limits): Record<string, bigint> {
  const fields: Record<string, bigint> = {};
  for (const [name, value] of Object.entries<Amount | undefined>(given)) {
    if (!Object.hasOwn(LIMITS, name)) {
      throw new TypeError(
        `there is no limit "${name}"; they are ${Object.keys(LIMITS).join(", ")}`,
      );
    }
    const [field, units] = LIMITS[name as keyof Limits];
    if (value !== undefined) fields[field] = amount(name, value, units);
  }
  return fields;
}

function numberOf(option: string, values: Record<string, unknown>, name?: string): number {
  const found = name === undefined ? 0 : values[name.toUpperCase()];
  if (typeof found !== "number") throw new TypeError(`there is no ${option} "${name}"`);
  return found;
}

function permission(rule: string, paths: Paths) {
  const [, capability = "", written = ""] = /^\s*([^=]*?)\s*(?:=(.*))?$/s.exec(rule) ?? [];
  let scope = written.trim();
  if (paths !== "none" && ["fs", "db"].includes(capability) && scope && !scope.startsWith("/")) {
    if (scope.startsWith("~/")) scope = homedir() + scope.slice(1);
    else if (paths === "all" || scope.startsWith(".")) scope = `${process.cwd()}/${scope}`;
  }
  return { capability, scopes: scope ? [scope] : [], budget: undefined as bigint | undefined };
}

export function manifest(options: ManifestOptions, paths: Paths) {
  const tools = declare(options.tools ?? {});
  const allow = (options.allow ?? []).map((rule) => permission(rule, paths));
  if (tools.length && allow.every(({ capability }) => capability !== "tools")) {
    allow.push(permission("tools=*", paths));
  }
  for (const [capability, budget] of Object.entries(options.budgets ?? {})) {
    const covered = allow.filter((item) => item.capability === capability);
    if (!covered.length) throw new TypeError(`${capability} has a budget but is not allowed`);
    for (const item of covered)
      item.budget = amount(capability, budget, BUDGETS[capability] ?? COUNT);
  }
  const deny = (options.deny ?? []).map((rule) => permission(rule, paths));
  return { allow, deny, tools, limits: limits(options.limits ?? {}) };
}

function mapValues<From, To>(record: Record<string, From>, change: (value: From) => To) {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

function program(source: Source, options: ProgramOptions, paths: Paths) {
  const bytesOf = (file: string | Uint8Array) =>
    typeof file === "string" ? Buffer.from(wellFormed(file)) : file;
  const text =
    typeof source === "string"
      ? { source: wellFormed(source) }
      : { files: mapValues(source, bytesOf) };
  return {
    program: { ...text, language: options.language, options: options.languageOptions },
    manifest: manifest(options, paths),
    tier: numberOf("tier", Tier, options.tier),
    autoFix: options.autoFix,
  };
}

export function checkRequest(source: Source, options: CheckOptions, paths: Paths) {
  return { ...program(source, options, paths), emit: numberOf("emit", Emit, options.emit) };
}

export function runRequest(source: Source, options: RunOptions, paths: Paths) {
  const { args = [] } = options;
  if (typeof args !== "object") throw new TypeError("args must be an array or an object");
  const given = (value: unknown) => (value === undefined ? {} : encode(value));
  return {
    ...program(source, options, paths),
    entry: options.entry,
    args: Array.isArray(args)
      ? { positional: args.map(given) }
      : { named: mapValues(args as Record<string, unknown>, given) },
    seed: options.seed === undefined ? undefined : BigInt(options.seed),
    events: options.events?.map(({ stream, data }) => ({ stream, data: encode(data) })),
    inputLines: options.inputLines?.map(wellFormed),
    record: options.record,
    traceparent: options.traceparent,
  };
}
