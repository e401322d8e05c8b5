"""A compiler that a script has taken over can fail its own request, and no more."""

import struct

import pytest
from harness import outcome
from mog.ipc import compiler_pb2


def frame(content):
    return struct.pack("<I", len(content)) + content


def deep_type():
    response = compiler_pb2.CompileResponse()
    kind = response.interface.entries.add().result
    for _ in range(900):
        kind = kind.arguments.add()
    return response.SerializeToString()


def run(hostile, **files):
    result = hostile.daemon.run(files, tier="quick")
    fresh = hostile.harmless | {"after": result.run_id}
    assert outcome(hostile.daemon.run(fresh, tier="quick")) == "ok"
    return result


@pytest.mark.parametrize(
    ("raw", "reason"),
    [
        pytest.param(frame(b"\xff\xff\xff"), "broke its protocol", id="malformed"),
        pytest.param(b"\0\0\0\x7f", "too large", id="oversized"),
        pytest.param(frame(deep_type()), "broke its protocol", id="deep"),
    ],
)
def test_a_bad_answer_fails_one_request(hostile, raw, reason):
    result = run(hostile, raw=raw)
    assert outcome(result) == "internal"
    assert reason in result.error.message


def test_an_answer_too_many_is_not_taken_for_the_next_request(hostile):
    result = run(hostile, raw=frame(b"") * 1000)
    assert outcome(result) == "compile_error"


def test_a_forbidden_call_is_named(hostile):
    result = run(hostile, call="9999")
    assert result.error.message == "the compiler made the forbidden system call number 9999"


def test_its_last_words_cannot_forge_a_log_line(hostile):
    assert outcome(run(hostile, stderr="oops\nFORGED \x1b[2J")) == "internal"
    assert "oops\\nFORGED \\x1b[2J" in hostile.daemon.log()


@pytest.mark.parametrize("image", [b"", b"MOG", b"\xff" * 8192], ids=["empty", "short", "junk"])
def test_a_damaged_image_is_not_run(hostile, image):
    response = compiler_pb2.CompileResponse(image=image).SerializeToString()
    assert outcome(run(hostile, response=response)) == "internal"
