/** Converts between JavaScript data and mog.v1.Value, exactly. */

import type { MessageInitShape } from "@bufbuild/protobuf";

import type * as pb from "./generated/mog/v1/value_pb.js";

export const MAX_NESTING = 256;

// In the order of the protocol's DType, from 1. The 16-bit floats are held as their bits.
const ARRAYS = {
  i8: Int8Array,
  i16: Int16Array,
  i32: Int32Array,
  i64: BigInt64Array,
  u8: Uint8Array,
  u16: Uint16Array,
  u32: Uint32Array,
  u64: BigUint64Array,
  f16: Uint16Array,
  bf16: Uint16Array,
  f32: Float32Array,
  f64: Float64Array,
};
const DTYPES = Object.keys(ARRAYS) as DType[];

export type DType = keyof typeof ARRAYS;
export type Elements = InstanceType<(typeof ARRAYS)[DType]>;

export class Tensor {
  /** `data` is row-major. Without a `dtype`, the kind of array decides. */
  constructor(
    readonly data: Elements,
    readonly shape: readonly number[] = [data.length],
    readonly dtype: DType = DTYPES.find((name) => data instanceof ARRAYS[name]) ?? "f32",
  ) {
    if (!(data instanceof ARRAYS[dtype])) {
      throw new TypeError(`the elements of a tensor<${dtype}> go in a ${ARRAYS[dtype].name}`);
    }
  }
}

/** An integer beyond 2^53 is a bigint, and a map whose keys are not all strings is a Map. */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | Tensor
  | Value[]
  | Map<Value, Value>
  | { [key: string]: Value };

type Encoded = MessageInitShape<typeof pb.ValueSchema>;

/** The encoder would quietly put U+FFFD in its place. */
export function wellFormed(text: string): string {
  if (!text.isWellFormed()) throw new TypeError("a string holds half of a surrogate pair");
  return text;
}

function encodeInteger(value: bigint): Encoded {
  if (BigInt.asIntN(64, value) === value) return { kind: { case: "intValue", value } };
  if (BigInt.asUintN(64, value) === value) return { kind: { case: "uintValue", value } };
  throw new RangeError(`${value} does not fit in a script's 64 bits`);
}

function encodeTensor({ data, shape, dtype }: Tensor): Encoded {
  const value = {
    dtype: DTYPES.indexOf(dtype) + 1,
    shape: shape.map(BigInt),
    data: new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
  };
  return { kind: { case: "tensorValue", value } };
}

function encodeObject(data: object, depth: number): Encoded {
  if (data instanceof Uint8Array) return { kind: { case: "bytesValue", value: data } };
  if (data instanceof ArrayBuffer) return encodeObject(new Uint8Array(data), depth);
  if (data instanceof Tensor) return encodeTensor(data);
  if (ArrayBuffer.isView(data)) return encodeTensor(new Tensor(data as Elements));
  if (data instanceof Promise) throw new TypeError("a script has no value for a promise");
  if (depth >= MAX_NESTING) {
    throw new RangeError(`a value is cyclic, or deeper than the nesting limit of ${MAX_NESTING}`);
  }
  if ("toJSON" in data && typeof data.toJSON === "function") {
    return encode((data as { toJSON(): unknown }).toJSON(), depth + 1);
  }
  if (Symbol.iterator in data && !(data instanceof Map)) {
    const items = Array.from(data as Iterable<unknown>, (item) => encode(item, depth + 1));
    return { kind: { case: "listValue", value: { items } } };
  }
  const pairs: [unknown, unknown][] = data instanceof Map ? [...data] : Object.entries(data);
  const entries = pairs
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => ({ key: encode(key, depth + 1), value: encode(item, depth + 1) }));
  return { kind: { case: "mapValue", value: { entries } } };
}

export function encode(data: unknown, depth = 0): Encoded {
  if (data === null || data === undefined) return { kind: { case: "nullValue", value: {} } };
  switch (typeof data) {
    case "boolean":
      return { kind: { case: "boolValue", value: data } };
    case "number":
      // A script takes an int wherever it expects a float.
      return Number.isSafeInteger(data) && !Object.is(data, -0)
        ? encodeInteger(BigInt(data))
        : { kind: { case: "floatValue", value: data } };
    case "bigint":
      return encodeInteger(data);
    case "string":
      return { kind: { case: "stringValue", value: wellFormed(data) } };
    case "object":
      return encodeObject(data, depth);
    default:
      throw new TypeError(`a script has no value for a ${typeof data}`);
  }
}

export function narrow(integer: bigint): number | bigint {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

export function decode(encoded: pb.Value | undefined): Value {
  const kind = encoded?.kind;
  switch (kind?.case) {
    case "boolValue":
    case "floatValue":
    case "stringValue":
      return kind.value;
    case "intValue":
    case "uintValue":
      return narrow(kind.value);
    // Copies, since these are views of the whole message and may not be aligned.
    case "bytesValue":
      return new Uint8Array(kind.value);
    case "tensorValue": {
      const dtype = DTYPES[(kind.value.dtype as number) - 1] ?? "u8";
      const data = new ARRAYS[dtype](new Uint8Array(kind.value.data).buffer);
      return new Tensor(data, kind.value.shape.map(Number), dtype);
    }
    case "listValue":
      return kind.value.items.map(decode);
    case "mapValue": {
      const pairs = kind.value.entries.map(
        (item) => [decode(item.key), decode(item.value)] as const,
      );
      return pairs.every((pair): pair is [string, Value] => typeof pair[0] === "string")
        ? Object.fromEntries(pairs)
        : new Map(pairs);
    }
    default:
      return null;
  }
}

function halfToNumber(bits: number, exponentBits: number): number {
  const fractionBits = 15 - exponentBits;
  const top = 2 ** exponentBits - 1;
  const exponent = (bits >> fractionBits) & top;
  const fraction = (bits % 2 ** fractionBits) / 2 ** fractionBits + Math.min(exponent, 1);
  const size = exponent === top ? NaN : fraction * 2 ** (Math.max(exponent, 1) - (top >> 1));
  return bits >> 15 ? -size : size;
}

function nestedLists({ data, shape, dtype }: Tensor): Value {
  let items: Value[] = [...data];
  if (dtype.endsWith("f16"))
    items = items.map((x) => halfToNumber(Number(x), dtype === "f16" ? 5 : 8));
  for (const size of shape.toReversed()) {
    const flat = items;
    items = Array.from({ length: flat.length / size }, (_, i) =>
      flat.slice(i * size, (i + 1) * size),
    );
  }
  return items[0] ?? [];
}

/** As `mog run --json` prints it: integers exactly, NaN as null, and bytes and tensors as lists. */
export function toJson(value: Value): string {
  if (typeof value === "bigint") return String(value);
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  if (value instanceof Tensor) return toJson(nestedLists(value));
  if (value instanceof Uint8Array) return `[${value.join(",")}]`;
  if (Array.isArray(value)) return `[${value.map(toJson).join(",")}]`;
  const pairs = value instanceof Map ? [...value] : Object.entries(value);
  const keyOf = (key: Value) => JSON.stringify(typeof key === "string" ? key : toJson(key));
  return `{${pairs.map(([key, item]) => `${keyOf(key)}:${toJson(item)}`).join(",")}}`;
}
