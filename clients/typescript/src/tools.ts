/** Functions that scripts call, as the `tools` capability. */

import type { Value } from "./values.js";

export type JsonSchema = Record<string, unknown>;

type Issue = { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] };
type Validated<Output> = { value: Output; issues?: undefined } | { issues: readonly Issue[] };
type Converter = (options: { target: string; libraryOptions?: JsonSchema }) => JsonSchema;

/** A schema of Zod 4.2, ArkType or another library that follows Standard JSON Schema. */
export interface StandardSchema<Output = unknown> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Validated<Output> | Promise<Validated<Output>>;
    readonly jsonSchema?: { readonly input: Converter; readonly output: Converter };
  };
}

export interface Tool<Input = Record<string, Value>> {
  description?: string;
  /** Of an object, whose properties become the function's parameters. */
  inputSchema?: StandardSchema<Input> | JsonSchema;
  /** Without one, the script gets `json`. */
  outputSchema?: StandardSchema | JsonSchema;
  /** What it throws becomes an `err`. `signal` aborts when the result is no longer wanted. */
  execute(input: Input, options: { signal: AbortSignal }): unknown;
}

/** By name. */
export type Tools = Record<string, Tool<unknown>>;

/** Only lets TypeScript infer the input of `execute` from its schema. */
export function tool<Input = Record<string, Value>>(definition: Tool<Input>): Tool<Input> {
  return definition;
}

function standardOf(schema: Tool<unknown>["inputSchema"]): StandardSchema["~standard"] | undefined {
  return (schema as Partial<StandardSchema> | undefined)?.["~standard"];
}

// Zod refuses to describe a bigint or a date unless it is told how.
const ZOD_OPTIONS = {
  unrepresentable: "any",
  override(node: { zodSchema: { _zod: { def: { type: string } } }; jsonSchema: JsonSchema }) {
    const type = { bigint: "integer", date: "string" }[node.zodSchema._zod.def.type];
    if (type) node.jsonSchema.type = type;
  },
};

function schemaText(name: string, given: Tool<unknown>, side: "input" | "output"): string {
  const schema = given[`${side}Schema`];
  const standard = standardOf(schema);
  if (standard && !standard.jsonSchema) {
    throw new TypeError(`the ${side}Schema of ${name} cannot give a JSON Schema; pass one instead`);
  }
  const options = { target: "draft-2020-12", libraryOptions: ZOD_OPTIONS };
  return schema ? JSON.stringify(standard?.jsonSchema?.[side](options) ?? schema) : "";
}

export function declare(tools: Tools) {
  return Object.entries(tools).map(([name, given]) => ({
    name,
    description: given.description,
    inputSchema: schemaText(name, given, "input"),
    outputSchema: schemaText(name, given, "output"),
  }));
}

export async function invoke(given: Tool<unknown>, input: Value, signal: AbortSignal) {
  const checked = (await standardOf(given.inputSchema)?.validate(input)) ?? { value: input };
  if (!checked.issues) return given.execute(checked.value, { signal });
  const explain = ({ path = [], message }: Issue) =>
    `${path.map((step) => String(typeof step === "object" ? step.key : step)).join(".")}: ${message}`;
  throw new Error(checked.issues.map(explain).join("; "));
}
