"""The protocol as a client without our packages meets it."""

import subprocess

import grpc
from google.protobuf import descriptor_pool, json_format, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from harness import ROOT
from harness.node import NODE_BIN, NODE_ENV

from clients import cases


def test_buf_lint_passes():
    command = [NODE_BIN / "buf", "lint", ROOT / "proto"]
    done = subprocess.run(command, env=NODE_ENV, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_generic_client_needs_only_reflection(shared):
    metadata = [("authorization", f"Bearer {cases.token_for(shared)}")]
    with grpc.insecure_channel(shared.address) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        services = set(database.get_services())
        assert "mog.v1.Runner" in services and "mog.v1.Admin" not in services
        pool = descriptor_pool.DescriptorPool(database)
        # A generic tool looks up all that is listed.
        assert {pool.FindServiceByName(name).full_name for name in services} == services
        method = pool.FindServiceByName("mog.v1.Runner").methods_by_name["Run"]
        request = message_factory.GetMessageClass(method.input_type)()
        fields = {
            "program": {"source": "fn next(n: int) -> int { n + 1 }"},
            "entry": "next",
            "args": {"positional": [{"intValue": str(2**53)}]},
        }
        data = json_format.ParseDict(fields, request).SerializeToString()
        answer = channel.unary_unary("/mog.v1.Runner/Run")(data, metadata=metadata)
    response = message_factory.GetMessageClass(method.output_type).FromString(answer)
    result = json_format.MessageToDict(response)["result"]
    assert (result["outcome"], result["value"]) == ("OUTCOME_OK", {"intValue": "9007199254740993"})
