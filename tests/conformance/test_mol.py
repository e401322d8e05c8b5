"""What MOL's scripts cannot state: the specification's examples, limits, traces and providers."""

import hashlib
import json
import math
import re

import pytest
from harness import Daemon, outcome
from harness.models import ModelServer, json_response
from harness.shared import shared_file

from conformance.nesting import MODES, assert_nesting_limit


@pytest.mark.parametrize("run", MODES, indirect=True)
def test_the_specifications_examples(run):
    text = shared_file("languages/mol-spec.md").read_text()
    blocks = re.findall(r"^```mol\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    annotations, factorial, pipes, chain, guard = blocks

    failed = run(annotations, language="mol")
    assert failed.error.message.startswith("MOLTypeError")
    assert failed.error.trace[0].line == 2
    assert run(factorial + "show fact(20)", language="mol").stdout == f"{math.factorial(20)}\n"

    # Each function gives the text of its own call.
    given = 'let x be "x" let a be "a" let b be "b"\n'
    for example in [*pipes.splitlines(), chain.strip() + " -- equivalent to h(g(f(a), x))"]:
        code, meaning = example.split(" -- equivalent to ")
        definitions = ""
        for name in "fgh":
            extra = re.search(rf"{name}\((.*?)\)", code)
            parameters = ["v", *(extra[1].split(", ") if extra else [])]
            listed = ", ".join(parameters)
            definitions += (
                f'define {name}({listed}) return "{name}(" + join([{listed}], ", ") + ")" end\n'
            )
        assert run(f"{given}{definitions}show {code}", language="mol").stdout == meaning + "\n"

    assert outcome(run("let expr be 1\n" + guard, language="mol")) == "ok"
    stopped = run("let expr be 0\n" + guard, language="mol")
    assert (outcome(stopped), stopped.error.message) == ("error", "MOLGuardError: message")


def test_the_specifications_library_is_whole(verifying):
    text = shared_file("languages/mol-spec.md").read_text()
    names = re.findall(r"^\| `(\w+)\(", text, re.MULTILINE)
    assert len(names) == 44
    source = "".join(f'guard type_of({name}) is "Function"\n' for name in names)
    result = verifying.run(source, language="mol", allow=["fs=/nonexistent"], tier="quick")
    assert (outcome(result), result.diagnostics) == ("ok", [])


NESTS = {
    "parentheses": lambda n: "(" * n + "1" + ")" * n,
    "signs": lambda n: "- " * n + "1",
    "nots": lambda n: "not " * n + "1",
    "lists": lambda n: "[" * n + "]" * n,
    "maps": lambda n: "{k: " * n + "1" + "}" * n,
    "calls": lambda n: "abs(" * n + "1" + ")" * n,
    "blocks": lambda n: "begin " * n + "end " * n,
    "ifs": lambda n: "if true then " * n + "end " * n,
    "functions": lambda n: "define f() " * n + "end " * n,
}


@pytest.mark.parametrize("nest", NESTS)
def test_the_nesting_limit_holds_from_both_sides(verifying, nest):
    assert_nesting_limit(verifying, "mol", NESTS[nest])


def test_long_is_not_deep(verifying):
    branches = " el".join(f"if n is {i} then show items[{i}]" for i in range(300))
    entries = ", ".join(f"k{i}: {i}" for i in range(100))
    source = f"""let items be {list(range(1, 301))} let n be 0{" + 1" * 299} {branches} end
    let biggest be max
    show [biggest({str(list(range(100)))[1:-1]}), sum(values({{{entries}}})){" |> abs" * 300}]"""
    assert verifying.run(source, language="mol").stdout == "300\n[99, 4950]\n"
    endless = verifying.run("show 1" + " + 1" * 100_000, language="mol")
    assert [d.code for d in endless.diagnostics] == ["nesting-limit"]


def test_a_function_has_31_parameters(verifying):
    def end(count):
        names = ", ".join(f"p{i}" for i in range(count))
        source = f"define f({names}) return p30 end let g be f show g({names.replace('p', '')})"
        result = verifying.run(source, language="mol")
        return [d.code for d in result.diagnostics] or result.stdout

    assert (end(31), end(32)) == ("30\n", ["too-many"])


def test_a_module_has_only_the_library_that_it_mentions(verifying):
    emitted = verifying.check('show upper("a")', language="mol", emit="ir").emitted
    assert "@upper" in emitted
    assert not re.search("@(lower|embed|_start_trace)", emitted)


def test_embeddings_are_what_the_hash_gives(verifying):
    raw = [byte / 255 for byte in hashlib.sha256("é text".encode()).digest()] * 2
    size = math.sqrt(sum(x * x for x in raw))
    result = verifying.run('show embed("é text").vector', language="mol")
    assert json.loads(result.stdout) == pytest.approx([x / size for x in raw], rel=1e-15)


def test_pipes_of_three_stages_are_traced(verifying):
    source = 'show "a" |> upper\nshow " a b " |> trim |> split(" ") |> Memory'
    result = verifying.run(source, language="mol")
    assert {entry.level for entry in result.logs} == {"trace"}
    assert [re.sub(r"\d+\.\dms *", "TIME ", entry.message) for entry in result.logs] == [
        "┌─ Pipeline Trace, line 2",
        '│ 0.  input               ─        → Text(" a b ")',
        '│ 1.  trim                TIME → Text("a b")',
        "│ 2.  split(..)           TIME → List(2 items)",
        "│ 3.  Memory              TIME → <Memory:00000001 key=\"['a', 'b']\" strength=1.00>",
        "└─ 3 steps · TIME total",
    ]
    quiet = verifying.run(source, language="mol", options={"trace": "false"})
    assert (quiet.stdout, quiet.logs, quiet.usage.calls) == (result.stdout, [], 0)


def test_a_trace_times_each_stage(verifying):
    rows = verifying.run("0.02 |> abs |> wait", language="mol").logs
    assert float(re.search(r"([\d.]+)ms", rows[3].message)[1]) >= 15


def test_only_the_first_pipes_are_traced(verifying):
    source = "let n be 0 for i in range(20000) do set n to n + (i |> abs |> abs) end show n"
    result = verifying.run(source, language="mol")
    assert result.stdout == "199990000\n"
    assert sum("Pipeline Trace" in entry.message for entry in result.logs) == 100
    assert "not traced" in result.logs[-1].message


def test_the_clock_and_traces_are_replayed(verifying, tmp_path):
    record = tmp_path / "record"
    source = "show clock() |> abs |> abs"
    ran = verifying.mog("run", "-", "--lang", "mol", "--record", record, input=source)
    again = verifying.mog("replay", record)
    assert (again.returncode, again.stdout) == (0, ran.stdout)
    assert ran.stderr.startswith("[trace]") and again.stderr.startswith(ran.stderr)


def test_listeners_that_trigger_themselves_run_out_of_stack(verifying):
    source = 'listen "e" do trigger "e" end trigger "e"'
    result = verifying.run(source, language="mol", limits={"output_bytes": 100})
    assert outcome(result) == "trap" and "stack overflow" in result.error.message


def test_options_on_the_command_line(verifying):
    def mog(*flags):
        source = 'access "vault"\nshow 1 |> abs |> abs'
        return verifying.mog("run", "-", "--lang", "mol", *flags, input=source)

    refused = mog()
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "MOLSecurityError: Access denied to 'vault'" in refused.stderr
    assert "[trace] ┌─ Pipeline Trace" in mog("--option", "access=vault").stderr
    assert mog("--option", "access=vault", "--no-trace").stderr == ""
    assert "true or false" in mog("--option", "trace=no").stderr


def test_load_text_reads_only_what_is_granted(verifying, tmp_path):
    root = tmp_path / "root"
    root.mkdir()
    (root / "a.txt").write_text("née\nline")
    (tmp_path / "secret").write_text("secret")
    (root / "link").symlink_to(tmp_path / "secret")

    def load(path):
        source = f'let d be load_text("{path}") show [d.source, d.content]'
        result = verifying.run(source, language="mol", allow=[f"fs={root}"])
        return result.stdout or result.error.message.partition(":")[0]

    assert load("a.txt") == "['a.txt', 'née\\nline']\n"
    assert load("absent.txt") == "MOLTypeError"
    assert load("../secret") == load(tmp_path / "secret") == load("link") == "MOLSecurityError"


def test_with_the_option_a_real_model_does_the_work():
    def embed(body):
        rows = [[text.count("cat"), text.count("dog"), 0.5] for text in body["input"]]
        data = [{"index": index, "embedding": row} for index, row in enumerate(rows)]
        return json_response({"data": data, "usage": {"prompt_tokens": 1}})

    source = """
    "cats dogs" |> chunk(1) |> embed |> store
    let found be retrieve("my dog", "default", 1)
    show [found[0].text, found[0].score]
    let thought be think(found, "Why?")
    show [thought.content, thought.tags]
    show classify("woof", "dog", "hot dog", "cat")
    show summarize("x" * 50, 20) + summarize(" Short.")
    embed("a", "forbidden")
    """
    with ModelServer(embed, embed, " Loyal. ", "Hot dog.", "Many x.") as server:
        config = server.config(extra='embedding_model = "e"') + server.config("forbidden")
        with Daemon(config=config, flags=["--verify-ir"]) as daemon:
            asked = {"language": "mol", "allow": ["model=default"]}
            daemon.run(source, **asked)
            assert server.bodies == []
            result = daemon.run(source, options={"model": "true"}, **asked)
    assert result.stdout.splitlines() == [
        "['dogs', 1.0]",
        "['Loyal.', ['synthesized', 'pipeline', 'prompt:Why?']]",
        "{'label': 'hot dog', 'scores': {'dog': 0, 'hot dog': 1, 'cat': 0}}",
        "Many x. Short.",
    ]
    assert result.error.message.startswith("MOLSecurityError")
    assert [body["input"] for body in server.bodies[:2]] == [["cats", "dogs"], ["my dog"]]
    assert [message["content"] for message in server.bodies[2]["messages"]] == ["Why?", "dogs"]
