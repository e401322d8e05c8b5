"""Takes records apart and puts them together, independently of the daemon."""

import hashlib

from google.protobuf.internal.decoder import _DecodeVarint
from google.protobuf.internal.encoder import _VarintBytes
from harness import run_request
from mog.stored import journal_pb2
from mog.v1 import runner_pb2


def record(client, source, after=b"", **options):
    """Gives a RunResult with its record."""
    request = run_request(source, **options)
    request.record = True
    request.after_record = after
    return client.call("Run", request).result


def replay(client, data, tier="auto", source=None):
    request = runner_pb2.ReplayRequest(record=data, tier=f"TIER_{tier.upper()}")
    if source is not None:
        request.program.source = source
    return client.call("Replay", request)


def unpack(data):
    return journal_pb2.Record.FromString(data.partition(b"\n")[2])


def pack(message):
    body = message.SerializeToString()
    return f"mog-record 1 {hashlib.sha256(body).hexdigest()}\n".encode() + body


def split(journal):
    entries, position = [], 0
    while position < len(journal):
        size, position = _DecodeVarint(journal, position)
        entries.append(journal_pb2.Entry.FromString(journal[position : position + size]))
        position += size
    return entries


def join(entries):
    return b"".join(_VarintBytes(entry.ByteSize()) + entry.SerializeToString() for entry in entries)
