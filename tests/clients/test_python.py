"""Running, streaming and values, in the blocking client and the async one."""

import asyncio
import datetime
import enum
import math
import os
import random
import struct
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import mogd
import numpy
import pytest
from harness import ROOT, to_value, wait_until
from mogd import _values

from clients import cases


def echo(client, kind, value):
    return client.run(f"fn f(v: {kind}) -> {kind} {{ v }}", entry="f", args=[value]).unwrap()


def test_a_result_has_everything(client):
    source = 'requires log; fn f(a: int, b: int = 1) -> int { log.warn("w"); print("p"); a - b }'
    result = client.run(source, entry="f", args={"a": 5}, allow=["log"], tier="optimized")
    assert (result.outcome, result.value, result.stdout, result.tier) == (
        "ok",
        4,
        "p\n",
        "optimized",
    )
    assert result.logs == [mogd.LogEntry("warn", "w")]
    assert result.usage.calls == 1 and result.error is None
    assert result.text() == "p\n[warn] w\nresult: 4\n"


def test_failures_are_outcomes(client):
    trap = client.run("xs := [1];\nprint(xs[3]);")
    assert trap.outcome == "trap" and trap.error.trace[0].line == 2
    with pytest.raises(mogd.ScriptError, match=r"out of range.*\n  at .*main.mog:2"):
        trap.unwrap()
    assert client.run("requires log;", allow=["log"], deny=["log"]).outcome == "denied"
    limit = client.run("while true { }", limits={"cpu": datetime.timedelta(milliseconds=10)})
    assert limit.error.limit == "cpu"


def test_projects_fixes_and_seeds(client):
    files = {
        "main.mog": 'package main\nimport "m"\nfn main() { print(m.one()); }',
        "m/m.mog": "package m\npub fn one() -> int { 1 }".encode("utf-16"),
    }
    assert client.run(files).stdout == "1\n"
    fixed = client.run("let x = 1; print(x);", auto_fix=True)
    assert fixed.stdout == "1\n" and fixed.repair.files == {"main.mog": "x := 1; print(x);"}
    assert len({client.run("print(random());", seed=0).stdout for _ in range(2)}) == 1
    checked = client.check("requires log; optional fs;", emit="ir")
    assert checked.ok and checked.required_capabilities == ["log"] and checked.emitted


def test_the_caller_chooses_the_language(client):
    result = client.run(cases.MOCHI, language="mochi")
    assert [test.passed for test in result.tests] == [False, True]
    assert result.text().startswith("42\nfailed: wrong\n  main.mochi:3: ")
    assert client.check(cases.MOCHI, language="mochi").ok
    assert client.describe(language="mochi").text().startswith("# Mochi")
    assert 'no language "cobol"' in client.run("", language="cobol").text()
    handler = "stream Tick { n: int }\non Tick as tick { print(tick.n) }"
    assert client.run(handler, language="mochi", events=[("Tick", {"n": 7})]).stdout == "7\n"


def test_a_language_gets_its_options_and_its_input(client):
    assert client.run(cases.MOL, language="mol").logs[0].level == "trace"
    untraced = client.run(cases.MOL, language="mol", language_options={"trace": "false"})
    assert untraced.text() == "a\n"
    assert client.run(cases.COGNOS, language="cognos", input_lines=["Ada"]).stdout == "Ada\n"


def test_a_private_daemon_takes_paths_from_the_current_folder(client, tmp_path):
    source = 'requires fs; fs.write_file("a.txt", "hello");'
    client.run(source, allow=["fs=.:rw"]).unwrap()
    assert (tmp_path / "a.txt").read_text() == "hello"
    assert not client.run(source, allow=["fs=.:rw"], budgets={"fs": "2B"}).ok


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"alow": ["log"]}, TypeError, "unexpected option 'alow'"),
        ({"limits": {"ram": 1}}, ValueError, "no limit 'ram'"),
        ({"limits": {"cpu": 5}}, ValueError, "cpu: expected a timedelta"),
        ({"limits": {"memory": -1}}, ValueError, "memory: expected a number of bytes"),
        ({"tier": "fast"}, ValueError, "one of auto, quick, optimized"),
        ({"args": "12"}, TypeError, "args must be a list"),
        ({"args": [2**64]}, ValueError, "65 bits"),
        ({"args": [object()]}, TypeError, "no value for a object"),
        ({"args": ["\ud800"]}, ValueError, "surrogates"),
        ({"entry": "missing"}, mogd.RequestError, "missing"),
    ],
)
def test_bad_options_name_the_cause(client, options, error, message):
    with pytest.raises(error, match=message):
        client.run("print(1);", **options)


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        ("[int]", [0, -1, cases.BEYOND_DOUBLES, -(2**63), 2**63 - 1]),
        ("u64", 2**64 - 1),
        ("[float]", [0.1, 2.0, -0.0, 5e-324, math.inf, math.nan]),
        ("[string]", ["", "\ufeffé😀\0"]),
        ("[u8]", bytes(range(256))),
        ("{int: ?bool}", {3: True, 1: None, 2: False}),
        ("json", {"z": [1, 1.0, None], "a": {}}),
    ],
)
def test_values_come_back_exactly(client, kind, value):
    assert repr(echo(client, kind, value)) == repr(value)


def test_a_model_is_shown_exact_integers_and_null_for_nan(client):
    result = client.run(cases.NUMBERS, entry="numbers", args=[cases.BEYOND_DOUBLES])
    assert result.text() == "result: [9007199254740993,9007199254740995,null]\n"


def test_the_wire_form_agrees_with_protobuf():
    dice = random.Random(7)

    def value(depth):
        makers = [
            lambda: dice.choice([None, True, False, "é" * dice.randrange(200), dice.random()]),
            lambda: dice.getrandbits(dice.randrange(1, 65)),
            lambda: -dice.getrandbits(dice.randrange(1, 64)),
            lambda: dice.randbytes(dice.randrange(3)),
            lambda: [value(depth + 1) for _ in range(dice.randrange(4))],
            lambda: {dice.choice(["", "k", 0, 7]): value(depth + 1) for _ in range(3)},
        ]
        return dice.choice(makers[: 4 if depth > 3 else 6])()

    for data in (value(0) for _ in range(300)):
        assert _values.encode(data) == to_value(data).SerializeToString()
        assert repr(_values.decode(_values.encode(data))) == repr(data)


def test_values_nest_up_to_the_limit(client):
    value = 1
    for _ in range(256):
        value = {"k": value}
    assert echo(client, "json", value) == value
    with pytest.raises(ValueError, match="nesting limit of 256"):
        echo(client, "json", [value])


def test_python_types_go_in_as_their_nearest_values(client):
    class Colour(enum.Enum):
        RED = "red"

    @dataclass
    class Row:
        colour: Colour
        on: datetime.date
        sizes: tuple

    row = Row(Colour.RED, datetime.date(2024, 2, 29), (numpy.int8(1), numpy.float32(0.5)))
    assert echo(client, "json", row) == {"colour": "red", "on": "2024-02-29", "sizes": [1, 0.5]}


def test_arrays_are_tensors(client):
    for kind, layout in {"f32": ">f4", "f16": "<f2", "i64": "<i8", "u8": "u1"}.items():
        array = numpy.arange(6).astype(layout).reshape(2, 3).T
        back = echo(client, f"tensor<{kind}>", array)
        assert back.dtype.name == array.dtype.name and back.flags.writeable
        assert back.tolist() == [[0, 3], [1, 4], [2, 5]]
    assert echo(client, "tensor<f64>", numpy.array(1.5)).shape == ()
    brain = mogd.Tensor("bf16", (1, 2), struct.pack("<2H", 0x3FC0, 0xC000))
    assert echo(client, "tensor<bf16>", brain) == brain
    assert _values.to_json(brain) == "[[1.5,-2.0]]"


@pytest.mark.parametrize(
    "call", [mogd.Client.run, lambda *a, **k: mogd.Client.stream(*a, **k).result()]
)
def test_large_results_and_wide_characters_arrive_whole(client, call):
    for size in (300_000, 10 << 20):
        assert call(client, cases.TEXT, entry="text", args=[size]).value == "x" * size
    refused = call(client, cases.TEXT, entry="text", args=[2000], limits={"call_bytes": "1KB"})
    assert refused.error.limit == "call_bytes"
    assert call(client, cases.WIDE).stdout == cases.WIDE_OUTPUT
    for limit, kept in cases.WIDE_CUTS.items():
        result = call(client, cases.WIDE, limits={"output": limit})
        assert (result.stdout, result.stdout_truncated) == (kept, True)


def test_a_stream_is_live_and_can_be_cancelled(client):
    stream = client.stream('requires log; log.info("i");' + cases.ENDLESS, allow=["log"])
    events = iter(stream)
    assert [next(events), next(events)] == [mogd.LogEntry("info", "i"), mogd.Output("started\n")]
    stream.cancel()
    (result,) = events
    assert (result.outcome, result.stdout) == ("cancelled", "started\n")


def test_a_run_ends_when_its_caller_leaves(shared):
    with mogd.Client(shared.address, token=cases.token_for(shared)) as client:
        for _ in client.stream(cases.ENDLESS):
            assert cases.runs_of(shared) == 1
            break
        cases.wait_for_runs(shared, 0)

        async def abandon(run):
            task = asyncio.ensure_future(run)
            await asyncio.to_thread(cases.wait_for_runs, shared, 1)
            task.cancel()
            await asyncio.to_thread(cases.wait_for_runs, shared, 0)

        async def main():
            runner = mogd.AsyncClient.sharing(client)
            await abandon(runner.run(cases.ENDLESS))
            await abandon(runner.stream(cases.ENDLESS).result())

        asyncio.run(main())


def test_the_async_client_serves_one_loop_after_another(client):
    runner = mogd.AsyncClient.sharing(client)

    async def main():
        results = await asyncio.gather(*(runner.run(f"print({n});") for n in range(8)))
        assert [result.stdout for result in results] == [f"{n}\n" for n in range(8)]
        *output, result = [event async for event in runner.stream(cases.WIDE)]
        assert "".join(event.text for event in output) == result.stdout == cases.WIDE_OUTPUT
        assert not (await runner.check("print(x);")).ok
        assert "capability log" in (await runner.describe(allow=["log"])).capabilities
        with pytest.raises(mogd.RequestError, match="missing"):
            await runner.run("", entry="missing")

    asyncio.run(main())
    asyncio.run(main())


def test_a_bad_address_or_token_says_what_to_do(shared, monkeypatch):
    with pytest.raises(mogd.RequestError, match="cannot reach mogd at ./none; check") as failure:
        mogd.Client("./none").run("")
    assert failure.value.code == "unavailable"
    monkeypatch.setenv("MOG_SERVER", shared.address)
    with pytest.raises(mogd.RequestError, match="mogctl principal create") as failure:
        mogd.Client(token="wrong").stream("").result()
    assert failure.value.code == "unauthenticated"
    monkeypatch.setenv("MOG_TOKEN", cases.token_for(shared) + "\r\n")
    assert mogd.Client().run("").ok


def test_a_private_daemon_that_cannot_start_says_why():
    with pytest.raises(mogd.MogError, match="cannot find the program ./mogd"):
        mogd.Client.local(program="./mogd")
    Path("bad.toml").write_text("colour = 1")
    with pytest.raises(mogd.MogError, match="(?s)status 78.*colour"):
        mogd.Client.local(config="bad.toml")


def test_a_private_daemon_outlives_the_thread_that_started_it():
    made = []
    thread = threading.Thread(target=lambda: made.append(mogd.Client.local()))
    thread.start()
    wait_until(lambda: not Path(f"/proc/self/task/{thread.native_id}").exists())
    with made[0] as client:
        assert client.run("print(1);").ok
    assert not Path(client.address.removeprefix("unix:")).parent.exists()


def test_the_main_thread_takes_no_lock_that_ctrl_c_could_leave_held():
    def tool():
        return 1

    callers = []

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_qualname == "Condition.__enter__":
            callers.append(frame.f_back.f_code.co_name)

    with mogd.Client.local() as client:
        stream = client.stream("requires tools; print(await tools.tool());", tools=[tool])
        sys.setprofile(note)
        try:
            assert stream.result().stdout == "ok(1)\n"
        finally:
            sys.setprofile(None)
    # Starting the reader, and closing the stream at the end.
    assert set(callers) <= {"wait", "cancel"}


def test_ctrl_c_interrupts_a_run_and_leaves_nothing_behind():
    program = """
import mogd, os, signal
client = mogd.Client.local()
print(client.address)
def interrupt():
    os.kill(os.getpid(), signal.SIGINT)
script = "requires tools; async fn main() { await tools.interrupt(); while true { } }"
client.run(script, tools=[interrupt])
"""
    env = os.environ | {"PYTHONPATH": ROOT / "clients/python/src"}
    done = subprocess.run([sys.executable, "-c", program], env=env, capture_output=True, text=True)
    assert done.stderr.endswith("KeyboardInterrupt\n")
    assert not Path(done.stdout.strip().removeprefix("unix:")).parent.exists()
