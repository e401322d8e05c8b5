"""What a worker or a compiler sends is hostile input."""

import pytest
from harness import outcome, to_value
from mog.ipc import worker_pb2

LOG = {"capabilities": [{"name": "log"}], "imports": [{"capability": 0, "function": 0}]}
HTTP = {"capabilities": [{"name": "http"}], "imports": [{"capability": 0, "function": 0}]}


def field(number, content):
    size, length = len(content), b""
    while size >= 0x80:
        length, size = length + bytes([size & 0x7F | 0x80]), size >> 7
    return bytes([number << 3 | 2]) + length + bytes([size]) + content


def finished_with(value):
    return field(5, b"\x08\x01" + field(2, value))


BREACHES = {
    "malformed": ({"raw": b"\xff\xff\xff"}, "malformed"),
    "empty": ({"raw": b""}, "no known kind"),
    "bad text": ({"output": b"\xc3"}, "not UTF-8"),
    "unknown import": ({"call": {"id": 1, "import_index": 7}}, "does not import"),
    "unknown scope": ({"call": {"scopes": [{"import_index": 0}]}}, "named a scope"),
    "id of zero": ({"sleep": {"id": 0}}, "reused the id"),
    "false outcome": ({"finished": {"outcome": "OUTCOME_DENIED"}}, "false outcome"),
    "mistyped result": ({"finished": {"outcome": 1, "value": to_value(1)}}, "wrong type"),
}


@pytest.mark.parametrize("breach", BREACHES)
def test_a_breach_of_the_protocol_is_a_violation(hostile, breach):
    message, reason = BREACHES[breach]
    result = hostile.run(hostile.send(**message) + "Spin();", LOG, allow=["log"])
    assert outcome(result) == "violation"
    assert reason in result.error.message


def test_output_is_bounded(hostile):
    result = hostile.run(f"for (;;) {hostile.send(output=b'abc')}", limits={"output_bytes": 10})
    assert (outcome(result), result.stdout) == ("violation", "abcabcabc")


def test_a_frame_is_refused_by_its_length_alone(hostile):
    result = hostile.run(r'Send("\0\0\0\x7f"); Spin();')
    assert result.error.limit == "call_bytes"


@pytest.mark.parametrize(("size", "too_large"), [(390_000, False), (410_000, True)])
def test_a_large_tensor_counts_against_call_bytes(hostile, size, too_large):
    tensor = {"tensor_value": {"dtype": "D_TYPE_U8", "shape": [size], "data": b"x" * size}}
    call = hostile.send(call={"arguments": [tensor]})
    result = hostile.run(call + "Spin();", LOG, limits={"call_bytes": 400_000, "cpu_ms": 100})
    assert (result.error.limit == "call_bytes") == too_large


def test_a_deep_value_names_the_nesting_limit(hostile):
    value = b""
    for _ in range(2000):
        value = field(8, field(1, value))
    assert hostile.run(hostile.send(raw=finished_with(value)) + "Spin();").error.limit == "nesting"


def test_a_value_that_would_expand_is_not_decoded(hostile):
    many = finished_with(field(8, field(1, b"") * 30_000))
    limits = {"call_bytes": 64 << 10, "output_bytes": 0}
    result = hostile.run(hostile.send(raw=many) + "Spin();", limits=limits)
    assert result.error.limit == "call_bytes"
    assert "too many parts" in result.error.message


def test_a_flood_of_denied_calls_ends_at_the_limit(hostile):
    call = hostile.send(call={"arguments": [to_value("x")]})
    result = hostile.run(f"for (;;) {call}", LOG, limits={"calls": 500})
    assert (result.error.limit, result.usage.calls, len(result.logs)) == ("calls", 500, 0)


def test_a_flood_of_sleeps_ends_at_the_memory_limit(hostile):
    sleeps = "".join(hostile.send(sleep={"id": n, "milliseconds": 10**9}) for n in range(1, 300))
    result = hostile.run(sleeps + "Spin();", limits={"memory_bytes": 64 << 10})
    assert result.error.limit == "memory"
    assert "open calls" in result.error.message


def test_replies_that_are_never_read_end_at_the_memory_limit(hostile):
    arguments = [to_value("LARGE")]
    calls = "".join(hostile.send(call={"id": n, "arguments": arguments}) for n in range(1, 200))
    interface = LOG | {"capabilities": [{"name": "env"}]}
    options = {"allow": ["env=LARGE"], "limits": {"memory_bytes": 8 << 20}}
    result = hostile.run(calls + "Spin();", interface, **options)
    assert (result.error.limit, "unread replies" in result.error.message) == ("memory", True)


def test_a_module_cannot_claim_authority(hostile, web):
    call = worker_pb2.Call(id=1, arguments=[to_value(web.url)] + [{}] * 4)
    wait = "Call(SYS_read, 3, Map(4096), 4096);"
    assert outcome(hostile.run(hostile.send(call=call) + wait, HTTP)) == "ok"
    assert web.requests == []
    hostile.run(hostile.send(call=call) + wait, HTTP, allow=[f"http={web.host}"])
    assert len(web.requests) == 1


@pytest.mark.parametrize(
    "interface",
    [
        {"imports": [{"capability": 3}]},
        {"capabilities": [{"name": "nothing"}], "imports": [{"capability": 0}]},
        {"capabilities": [{"name": "log"}], "imports": [{"function": 2**32 - 1}]},
    ],
)
def test_an_import_that_is_not_declared_runs_nothing(hostile, interface):
    result = hostile.run(hostile.send(output=b"ran"), interface, allow=["log"])
    assert (outcome(result), result.stdout) == ("internal", "")
    assert "not declared" in result.error.message


def test_an_id_cannot_be_used_twice(hostile):
    sleep = hostile.send(sleep={"id": 1, "milliseconds": 10**6})
    result = hostile.run(sleep + sleep + "Spin();")
    assert (outcome(result), result.error.message) == (
        "violation",
        "the worker reused the id of a call",
    )


def test_only_the_first_result_counts(hostile):
    first, second = (hostile.send(finished={"outcome": 1, "exit_code": code}) for code in (3, 4))
    result = hostile.run(first + second + hostile.send(output=b"late") + "Spin();")
    assert (outcome(result), result.exit_code, result.stdout) == ("ok", 3, "")


@pytest.mark.parametrize("arguments", [[], [7, {}, {}, None], ["URL", 7, {}, None], ["URL"] * 9])
def test_a_call_with_the_wrong_types_reaches_no_provider(hostile, web, arguments):
    values = [to_value(web.url if item == "URL" else item) for item in arguments]
    body = hostile.send(call={"id": 1, "arguments": values}) + "Call(SYS_read, 3, Map(4096), 4096);"
    result = hostile.run(body, HTTP, allow=[f"http={web.host}"])
    assert (result.usage.calls, web.requests) == (1, [])


def test_a_flood_of_harmless_frames_delays_no_other_run(hostile):
    flood = hostile.program(f"{hostile.send(output=b'go')} for (;;) {hostile.send(cancel=1)}")
    execution = hostile.daemon.execute(flood, tier="quick")
    execution.wait_for("go")
    assert [outcome(hostile.daemon.run(hostile.harmless)) for _ in range(5)] == ["ok"] * 5
    execution.send(cancel={})
    assert outcome(execution.result()) == "cancelled"
