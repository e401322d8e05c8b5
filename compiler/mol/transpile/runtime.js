// The intrinsics. An integer is a BigInt, a float a Number, and a map a Map.

/* global _wrong_count */
/* eslint no-unused-vars: ["error", { "varsIgnorePattern": "^_", "argsIgnorePattern": "^_" }] */

const _fs = require("node:fs");
const _crypto = require("node:crypto");

class _Object {
  constructor(describe, type, fields) {
    Object.assign(this, { describe, type, fields });
  }
}

class _ScriptError extends Error {}

const _truth = (value) =>
  Array.isArray(value) ? value.length > 0 : Boolean(value) || Number.isNaN(value);
const _and = (left, right) => (_truth(left) ? right() : left);
const _or = (left, right) => (_truth(left) ? left : right());
const _map = (entries) => new Map(entries);
const _call_late = (values, lookUp) => lookUp()(...values);

function _arity(name, count, least, most) {
  if (count >= least && (most === null || count <= most)) return;
  _wrong_count(name, BigInt(least), most === null ? null : BigInt(most), BigInt(count));
}

const __is_bool = (value) => typeof value === "boolean";
const __is_int = (value) => typeof value === "bigint";
const __is_float = (value) => typeof value === "number";
const __is_number = (value) => __is_int(value) || __is_float(value);
const __is_text = (value) => typeof value === "string";
const __is_list = Array.isArray;
const __is_map = (value) => value instanceof Map;
const __is_function = (value) => typeof value === "function";
const __is_object = (value) => value instanceof _Object;
const __same = Object.is;

function __equal(a, b) {
  if (__is_number(a) && __is_number(b)) return a <= b && a >= b;
  if (__is_list(a) && __is_list(b)) {
    return a.length === b.length && a.every((item, index) => __equal(item, b[index]));
  }
  if (!__is_map(a) || !__is_map(b)) return a === b;
  return a.size === b.size && [...a].every(([key, item]) => __equal(item, b.get(key)));
}

function __compare(a, b) {
  if (__is_text(a) && __is_text(b)) return BigInt(Buffer.compare(Buffer.from(a), Buffer.from(b)));
  if (!__is_number(a) || !__is_number(b)) return null;
  return a < b ? -1n : a > b ? 1n : a <= b ? 0n : 2n;
}

const _sign = (number) => (number < 0 || Object.is(number, -0) ? "-" : "");

function _float_text(number) {
  if (!Number.isFinite(number)) return Number.isNaN(number) ? "nan" : _sign(number) + "inf";
  const [digits, exponent] = Math.abs(number).toExponential().split("e");
  if (Number(exponent) < -4 || Number(exponent) > 15) {
    return `${_sign(number)}${digits}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
  }
  return _sign(number) + Math.abs(number) + (Number.isInteger(number) ? ".0" : "");
}

// Exact, with ties to even, which toFixed is not.
function __fixed(number, decimals) {
  if (!Number.isFinite(number)) return _float_text(number);
  let whole = Math.abs(number);
  let divisor = 1n;
  for (; !Number.isInteger(whole); whole *= 2) divisor *= 2n;
  const scaled = BigInt(whole) * 10n ** decimals;
  let rounded = scaled / divisor;
  const twice = (scaled % divisor) * 2n;
  if (twice > divisor || (twice === divisor && rounded % 2n === 1n)) rounded += 1n;
  const digits = String(rounded).padStart(Number(decimals) + 1, "0");
  const point = digits.length - Number(decimals);
  return _sign(number) + digits.slice(0, point) + (decimals ? "." + digits.slice(point) : "");
}

function _nested_text(value) {
  if (!__is_text(value)) return __text(value);
  const quote = value.includes("'") && !value.includes('"') ? '"' : "'";
  const named = { "\t": "\\t", "\n": "\\n", "\r": "\\r", "\\": "\\\\", [quote]: "\\" + quote };
  const escape = (found) =>
    named[found] ??
    (found < " " || found === "\x7f" ? "\\x" + Buffer.from(found).toString("hex") : found);
  return quote + value.replace(/[\p{Cc}\\'"]/gu, escape) + quote;
}

function __text(value) {
  if (value === null) return "None";
  if (__is_bool(value)) return value ? "True" : "False";
  if (__is_float(value)) return _float_text(value);
  if (__is_list(value)) return `[${value.map(_nested_text).join(", ")}]`;
  if (__is_map(value)) {
    return `{${[...value].map((entry) => entry.map(_nested_text).join(": ")).join(", ")}}`;
  }
  if (__is_object(value)) return value.describe(value);
  return __is_function(value) ? "<function>" : String(value);
}

const _in_range = (number) =>
  __is_int(number) && BigInt.asIntN(64, number) !== number ? null : number;

function _arithmetic(a, b, operation) {
  if (__is_int(a) && __is_int(b)) return _in_range(operation(a, b));
  return __is_number(a) && __is_number(b) ? operation(Number(a), Number(b)) : null;
}

function __add(a, b) {
  if ((__is_text(a) && __is_text(b)) || (__is_list(a) && __is_list(b))) return a.concat(b);
  return _arithmetic(a, b, (x, y) => x + y);
}

function _quotient(a, b) {
  if (Number(b) === 0) return null;
  return __is_int(a) && a % b === 0n ? a / b : Number(a) / Number(b);
}

function _remainder(a, b) {
  if (Number(b) === 0) return null;
  const rest = a % b;
  if (Number(rest) === 0) return __is_int(rest) ? rest : Math.sign(b) * 0;
  return rest < 0 === b < 0 ? rest : rest + b;
}

const __subtract = (a, b) => _arithmetic(a, b, (x, y) => x - y);
const __multiply = (a, b) => _arithmetic(a, b, (x, y) => x * y);
const __divide_exactly = (a, b) => _arithmetic(a, b, _quotient);
const __modulo = (a, b) => _arithmetic(a, b, _remainder);
const __float = Number;
const __sqrt = Math.sqrt;
const __parse_int = (text) =>
  /^[+-]?\d+$/.test(__trim(text)) ? _in_range(BigInt(__trim(text))) : null;
const __parse_float = (text) =>
  /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(__trim(text)) ? Number(__trim(text)) : null;

// JSON.parse only judges the text: it would round integers, and reorder keys that look like them.
function __parse_json(text) {
  text = text.replace(/^\ufeff/, "");
  try {
    JSON.parse(text);
  } catch (error) {
    return [error.message, null];
  }
  const tokens = text.match(/"[^"\\]*(\\.[^"\\]*)*"|[[\]{}]|[^\s,:[\]{}]+/g).reverse();
  const read = () => {
    const token = tokens.pop();
    if (/^-?\d+$/.test(token) && BigInt(token) >= -(2n ** 63n) && BigInt(token) < 2n ** 64n) {
      return BigInt(token);
    }
    if (token !== "[" && token !== "{") return JSON.parse(token);
    const items = [];
    while (!"]}".includes(tokens.at(-1))) items.push(token === "[" ? read() : [read(), read()]);
    tokens.pop();
    return token === "[" ? items : new Map(items);
  };
  return [null, read()];
}

const __size = (items) => BigInt(items.length);
const __at = (items, index) => items[index];
const __push = (items, item) => (items.push(item), items);
const __pop = (items) => items.pop();
const __slice = (items, start, stop) => items.slice(Number(start), Number(stop));
const __reverse = (items) => items.reverse();
const __sort = (items, compare) => items.sort((a, b) => Number(compare(a, b)));
const __join = (items, separator) => items.map(__text).join(separator);

const __count = (map) => BigInt(map.size);
const __has = (value, key) => __is_map(value) && value.has(key);
const __get = (map, key) => map.get(key) ?? null;
const __set = (map, key, value) => (map.set(key, value), null);
const __keys = (map) => [...map.keys()];
const __values = (map) => [...map.values()];

// Something that is indexed by code point.
const _points = (text) => (/[\ud800-\udfff]/.test(text) ? [...text] : text);
const __characters = (text) => [...text];
const __length = (text) => __size(_points(text));
const __part = (text, start, stop) => [...__slice(_points(text), start, stop)].join("");
const __code = (text) => BigInt(text.codePointAt(0));
const __upper = (text) => text.toUpperCase();
const __lower = (text) => text.toLowerCase();
const __trim = (text) =>
  text.replace(/^\p{White_Space}+|(?<!\p{White_Space})\p{White_Space}+$/gu, "");
const __contains = (text, part) => text.includes(part);
const __starts_with = (text, part) => text.startsWith(part);
const __split = (text, separator) => (separator ? text.split(separator) : [...text]);
const __replace = (text, old, fresh) => (old ? text.split(old) : ["", ...text, ""]).join(fresh);
const __repeat = (text, times) => text.repeat(Number(times));
const __sha256 = (text) => _crypto.createHash("sha256").update(text).digest("hex");

const __object = (describe, type, fields) => new _Object(describe, type, fields);
const __type = (object) => object.type;
const __fields = (object) => object.fields;

const _state = new Map();
const __state = () => _state;
const __time = () => BigInt(Math.round((performance.timeOrigin + performance.now()) * 1000));

function __sleep(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(milliseconds));
}

// A pipe may be full.
function _write_line(descriptor, text) {
  for (let bytes = Buffer.from(text + "\n"); bytes.length > 0;) {
    try {
      bytes = bytes.subarray(_fs.writeSync(descriptor, bytes));
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
      __sleep(1);
    }
  }
}

const __print = (text) => _write_line(1, text);

function __ask(_capability, _function, _name, path) {
  try {
    return [null, new TextDecoder("utf-8", { fatal: true }).decode(_fs.readFileSync(path))];
  } catch (error) {
    return [error.message, null];
  }
}

function __fail(message) {
  throw new _ScriptError(message);
}

const __trap = __fail;

// Only a guard throws a plain Error.
function _run(main) {
  try {
    main();
  } catch (error) {
    const name = error.constructor === Error ? "MOLGuardError: " : "MOLRuntimeError: ";
    _write_line(2, (error instanceof _ScriptError ? "" : name) + error.message);
    process.exitCode = 1;
  }
}
