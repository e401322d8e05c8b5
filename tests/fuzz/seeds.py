"""Sound inputs for each fuzz target to start from."""

import json
import struct

from conformance.scripts import SCRIPTS
from harness import ROOT, to_value
from mog.ipc import compiler_pb2, worker_pb2
from mog.stored import journal_pb2


def source():
    for script in SCRIPTS:
        for text in script.files.values():
            content = text if isinstance(text, bytes) else text.encode(errors="surrogateescape")
            yield script.language.name.encode() + b"\n" + content


def declaration():
    for path in sorted((ROOT / "daemon").rglob("*.mogdecl")):
        yield path.read_bytes()


def manifest():
    toml = """allow = ["http=GET,POST *.a.com:80/v1", { capability = "fs", scopes = ["/a:rw"] }]
        deny = ["env=A*"]
        budgets = { fs = "1.5MB" }
        limits = { memory = "64MB", cpu_ms = 5 }
        [[tools]]
        name = "a"
        input_schema = { type = "object", at = 1979-05-27T07:32:00Z }"""
    yield toml.encode()
    yield toml.encode("utf-16")
    yield rb'{"allow": ["log"], "limits": {"cpuMs": "5"}, "x": [-1e9, null, "\ud83d\ude00"]}'
    yield b"GET *.a.com:443/v1\nhttps://b.a.com/v1/%2e%2e;x/y?z"
    yield b"[::1/120]:80\n[::ffff:10.0.0.1]"
    yield b"/a/../b:rw\n/b/c"


def frames():
    tensor = {"tensor_value": {"dtype": "D_TYPE_I16", "shape": [1, 20], "data": b"abcd" * 10}}
    node = {"id": 1, "next": None, "weights": [1.5], "tags": {"7": True}}
    calls = [[1, 2**63, 2, 0.5], ["a", [1], {"k": [b"x"]}, node], [[[1], [2]], [3]], ["text"]]
    messages = [{"call": {"id": 1, "arguments": map(to_value, call)}} for call in calls]
    messages += [{"call": {"arguments": [tensor, tensor]}}, {"finished": {"outcome": 1}}]
    for message in messages:
        content = worker_pb2.FromWorker(**message).SerializeToString()
        yield struct.pack("<I", len(content)) + content + b"\xff" * 4 + struct.pack("<II", 12, 2)


def module():
    number = {"kind": "NUMBER", "dtype": "D_TYPE_I64"}
    node = {"kind": "STRUCT", "name": "Node"}
    types = [number, node, {"kind": "TENSOR"}, {"kind": "MAP", "arguments": [number, node]}]
    types += [{"kind": kind, "arguments": [node]} for kind in ("ARRAY", "RESULT", "OPTIONAL")]
    fields = [{"name": "id", "type": number}, {"name": "next", "type": types[-1]}]
    for kind in types:
        interface = {
            "capabilities": [{"name": "any"}],
            "imports": [{"function": 1, "expected": kind}],
            "entries": [{"parameters": [{"name": "a", "type": kind}], "result": kind}],
            "structs": [{"name": "Node", "fields": fields}],
        }
        yield compiler_pb2.CompileResponse(interface=interface, image=b"x").SerializeToString()


def schema():
    node = {"type": "object", "properties": {"next": {"$ref": "#/$defs/node"}}}
    properties = [
        {"type": "string", "enum": ["a", "b"], "description": "A\nword", "default": "a"},
        {"type": ["integer", "null"], "default": 3},
        {"type": "array", "items": {"$ref": "#/$defs/node"}},
        {"anyOf": [{"type": "number"}, {"type": "null"}]},
        {"allOf": [node], "oneOf": [True], "const": 1},
        {"type": "object", "additionalProperties": {"type": "boolean"}},
    ]
    for one in properties:
        whole = {"type": "object", "properties": {"a-b": one, "fn": one}, "required": ["fn"]}
        yield json.dumps(whole | {"$defs": {"node": node}}).encode()


def journal():
    entries = [
        {"begin": {"available": ["http"]}},
        {"request": {"id": 1, "function": "http.get", "digest": "d"}},
        {"request": {"id": 2, "function": "sleep"}},
        {"ask": 0},
        {"start": {"request": 0, "target": "a"}},
        {"reply": {"request": 0, "value": to_value({"a": [1]})}},
        {"cancel": 1},
        {"stdout": "é"},
        {"log": {"level": "trace", "message": "m"}},
    ]
    contents = [journal_pb2.Entry(**entry).SerializeToString() for entry in entries]
    yield b"".join(bytes([len(content)]) + content for content in contents)
    yield b"mog-record 1 00\n" + journal_pb2.Record(declarations=["a"]).SerializeToString()


def dataset():
    header = b"{'descr': '<f4', 'fortran_order': False, 'shape': (2, 1), }\n"
    npy = b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header + bytes(8)
    idx = struct.pack(">III", 0x802, 3, 1) + b"abc"
    yield from [npy, idx]


TARGETS = {
    seeds.__name__: seeds
    for seeds in [declaration, manifest, frames, module, schema, journal, dataset, source]
}


def program_of(target):
    own = {"declaration": "policy", "manifest": "policy", "source": "source"}
    return f"fuzz_{own.get(target, 'daemon')}"


def write_seeds(target, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for index, content in enumerate(TARGETS[target]()):
        (folder / f"seed-{index}").write_bytes(content)
