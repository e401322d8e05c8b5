"""`mog` against its public surface."""

import contextlib
import json
import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest

from clients import cases

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.fixture
def mog(daemon):
    """Runs a command on a script from standard input, with the session's daemon."""
    return lambda source, *flags, command="run": daemon.mog(command, "-", *flags, input=source)


def private(*arguments, **options):
    return subprocess.run(["mog", *arguments], **PIPES | options)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())


@pytest.mark.parametrize(
    ("source", "outcome", "status", "said"),
    [
        ("print(1);", "ok", 0, ""),
        ("fn main() -> int { 3 }", "ok", 3, ""),
        ('fn main() -> Result<()> { err("no") }', "error", 1, "error: no\n"),
        ("print(x);", "compile_error", 65, "<stdin>:1:7: error[unknown-name]"),
        ("requires log;", "denied", 77, "help: give --allow"),
        ("z := 0;\nprint(1 / z);", "trap", 70, "     2 | print(1 / z);\n  at "),
        ("while true { }", "limit", 75, "help: see --limit cpu="),
    ],
)
def test_each_outcome_has_its_status(mog, source, outcome, status, said):
    flags = ["--limit", "cpu=20ms"] if outcome == "limit" else []
    plain, report = mog(source, *flags), mog(source, *flags, "--json")
    assert plain.returncode == report.returncode == status
    assert said in plain.stderr and bool(said) == bool(plain.stderr)
    found = json.loads(report.stdout)
    assert (found["outcome"], found["exit_code"], report.stderr) == (outcome, status, "")


def test_a_failure_never_wraps_round_to_success(mog):
    assert mog("fn main() -> int { 256 }").returncode == 255


def test_json_has_the_promised_fields(mog):
    source = 'requires log;\nlet z = 0; log.info("i"); print("p");\nprint(1 / z);'
    flags = ["--allow", "log", "--auto-fix", "--tier", "quick", "--json"]
    first, second = (json.loads(mog(source, *flags).stdout) for _ in range(2))
    assert first["run_id"] != second["run_id"]
    assert (first["cache_hit"], second["cache_hit"], first["tier"]) == (False, True, "quick")
    assert (first["value"], first["stdout"], first["stdout_truncated"]) == (None, "p\n", False)
    assert first["logs"] == [{"level": "info", "message": "i"}]
    assert first["error"]["limit"] is None and "zero" in first["error"]["message"]
    assert [(frame["file"], frame["line"]) for frame in first["error"]["trace"]] == [("<stdin>", 3)]
    assert first["usage"]["calls"] == 1 and first["diagnostics"] == []
    (diagnostic,) = json.loads(mog(source, "--json").stdout)["diagnostics"]
    place = [diagnostic[key] for key in ("code", "severity", "file", "line", "column")]
    assert place == ["foreign-declaration", "error", "<stdin>", 2, 1]
    assert diagnostic["message"] and diagnostic["fixes"][0]["edits"][0]["text"] == ""


def test_arguments_go_by_position_by_name_or_in_a_file(mog):
    write({"args.json": '{"b": 1,\r\n "a": 5}'.encode("utf-16")})
    for args in ("[5, 1]", '{"b": 1, "a": 5}', "@args.json"):
        done = mog("fn f(a: int, b: int) -> int { a - b }", "--entry", "f", "--args", args)
        assert (done.stdout, done.returncode) == ("4\n", 0)


def test_the_language_goes_by_the_flag_or_the_ending(mog, daemon):
    write({"s.mochi": cases.MOCHI})
    assert (
        mog(cases.MOCHI, "--lang", "mochi").stdout == daemon.mog("run", "s.mochi").stdout == "42\n"
    )


def test_a_recorded_run_can_be_replayed(mog, daemon):
    first = mog("print(random());", "--record", "run.record")
    assert daemon.mog("replay", "run.record").stdout == first.stdout != ""


def test_a_seed_repeats_a_run(mog):
    outputs = [mog("print(random());", "--seed", seed).stdout for seed in "112"]
    assert outputs[0] == outputs[1] != outputs[2]


def test_numbers_are_exact_and_nan_is_null(mog):
    flags = ["--entry", "numbers", "--args", f"[{cases.BEYOND_DOUBLES}]"]
    exact = "[9007199254740993,9007199254740995,null]"
    assert mog(cases.NUMBERS, *flags).stdout == exact + "\n"
    assert f'"value":{exact}' in mog(cases.NUMBERS, *flags, "--json").stdout


def test_large_results_and_wide_characters_arrive_whole(mog):
    for size in (300_000, 10 << 20):
        done = mog(cases.TEXT, "--entry", "text", "--args", f"[{size}]", "--json")
        assert json.loads(done.stdout)["value"] == "x" * size
    refused = mog(cases.TEXT, "--entry", "text", "--args", "[2000]", "--limit", "call_bytes=1KB")
    assert refused.returncode == 75 and "call_bytes" in refused.stderr
    assert mog(cases.WIDE).stdout == cases.WIDE_OUTPUT
    for limit, kept in cases.WIDE_CUTS.items():
        done = mog(cases.WIDE, "--limit", f"output={limit}")
        assert done.stdout == kept and "output was cut" in done.stderr


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        (["--limit", "ram=1"], 64, 'no limit "ram"'),
        (["--limit", "cpu=5"], 64, "a duration such as"),
        (["--allow", "log=x"], 64, "takes no scope"),
        (["--args", "[1"], 64, "--args"),
        (["--args", "7"], 64, "expected a JSON array"),
        (["--entry", "missing"], 64, "missing"),
        (["--lang", "cobol"], 64, 'no language "cobol"'),
        (["--manifest", "none.toml"], 66, "none.toml"),
        (["--config", "a.toml", "--server", "./a"], 64, "cannot go with --server"),
        (["--server", "./none"], 69, "cannot reach mogd at unix:./none; start it there"),
    ],
)
def test_a_refused_request_names_the_cause(mog, flags, status, said):
    done = mog("print(1);", *flags, "--json")
    assert done.returncode == status and said in done.stderr
    assert said in json.loads(done.stdout)["error"]["message"]


def test_a_shared_daemon_needs_a_token_and_a_grant(shared):
    def run(token):
        return shared.mog("run", "-", "--allow", "log", input="requires log;", token=token)

    for token in (None, "mog_wrong"):
        done = run(token)
        assert done.returncode == 77 and "mogctl principal create" in done.stderr
    token = cases.token_for(shared)
    assert "mogctl grant" in run(token).stderr
    shared.mogctl("grant", "agent", "log")
    assert run(token).returncode == 0


def test_the_admin_socket_is_named_as_the_wrong_address(shared):
    done = private("check", "-", "--server", f"unix:{shared.state_dir}/admin.sock", input="")
    assert done.returncode == 69 and "does not run scripts" in done.stderr


def test_a_grant_of_an_unknown_capability_warns(shared):
    shared.mogctl("principal", "create", "typist")
    assert 'no capability "htpp"' in shared.mogctl("grant", "typist", "htpp=a.test").stderr
    assert shared.mogctl("grant", "typist", "http=a.test").stderr == ""


def test_a_private_daemon_takes_paths_and_a_configuration():
    script = 'requires fs; print(fs.read_file("a.txt"));'
    manifest = '{"allow": ["fs=../data"]}'
    write({"data/a.txt": "hi", "s.mog": script, "job/m.json": manifest, "bad.toml": "colour = 1"})
    assert private("run", "s.mog", "--allow", "fs=./data").stdout == "hi\n"
    assert private("run", "s.mog", "--manifest", "job/m.json").stdout == "hi\n"
    refused = private("run", "s.mog", "--config", "bad.toml")
    assert refused.returncode == 78 and "colour" in refused.stderr
    assert private("run", "missing.mog").returncode == 66
    with open("/dev/full", "w") as full:
        assert private("run", "-", input="print(1);", stdout=full).returncode == 73


def test_a_path_stands_for_its_project(daemon):
    main = 'package main\nimport "m"\nfn main() { print(m.at(two() - 2)); print(m.at(two())); }'
    write(
        {
            "p/mog.mod": "module p\n",
            "p/main.mog": main,
            "p/two.mog": "package main\nfn two() -> int { 2 }",
            "p/m/m.mog": "package m\npub fn at(i: int) -> int { [7][i] }",
            "p/.hidden.mog": "nonsense",
        }
    )
    for path in ("p", "p/main.mog"):
        done = daemon.mog("run", path)
        assert done.stdout == "7\n" and "(p/m/m.mog:2)\n  at main (p/main.mog:3)" in done.stderr


def test_check_fix_and_fmt_keep_a_file_as_it_was_saved(daemon):
    write({"s.mog": "let x=1;\r\nprint(x);\r\n".encode("utf-16")})
    assert daemon.mog("check", "s.mog").returncode == 65
    assert "fixed[foreign-declaration]" in daemon.mog("fix", "s.mog").stderr
    assert json.loads(daemon.mog("check", "s.mog", "--json").stdout)["ok"]
    unformatted = private("fmt", "--check", ".")
    assert (unformatted.returncode, unformatted.stdout) == (1, "./s.mog\n")
    private("fmt", "s.mog", check=True)
    assert Path("s.mog").read_bytes() == "x := 1;\r\nprint(x);\r\n".encode("utf-16")


def test_the_commands_that_print_a_view(mog, daemon):
    assert "define" in mog("print(1);", "--emit", "llvm", command="check").stdout
    assert "total" in mog("total := 1;", command="tokens").stdout
    assert "total" in mog("total := 1;", command="parse").stdout
    assert mog("total := ;", command="parse").returncode == 65
    described = daemon.mog("describe", "--allow", "log").stdout
    assert described.startswith("# Mog") and re.findall(r"^capability (\w+)", described, re.M) == [
        "log"
    ]


def on_terminal(daemon, source, **variables):
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm", "MOG_SERVER": daemon.address} | variables
    private("run", "-", input=source, stdout=theirs, stderr=theirs, env=env)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := terminal.read(4096):
                shown += chunk
    return shown.decode()


def test_a_terminal_gets_colour_and_nothing_from_a_script_drives_it(daemon, mog):
    coloured = on_terminal(daemon, "print(x);")
    assert "\x1b[1;31merror[unknown-name]:\x1b[0m" in coloured
    plain = on_terminal(daemon, "print(x);", NO_COLOR="1")
    assert plain == re.sub(r"\x1b\[[\d;]*m", "", coloured) and "1 | print(x);" in plain
    assert plain.replace("\r", "") == mog("print(x);").stderr
    assert on_terminal(daemon, r'print("\x1b[2J");') == "\\x1b[2J\r\n"
    assert mog(r'print("\x1b[2J");').stdout == "\x1b[2J\n"


@pytest.mark.parametrize("with_server", [False, True])
def test_output_is_live_and_ctrl_c_cancels_the_run(daemon, with_server):
    write({"s.mog": cases.ENDLESS})
    command = ["mog", "run", "s.mog", *(["--server", daemon.address] if with_server else [])]
    with subprocess.Popen(command, start_new_session=True, **PIPES) as process:
        assert process.stdout.readline() == "started\n"
        os.killpg(process.pid, signal.SIGINT)
        assert process.stderr.read().startswith("cancelled: ")
    assert process.returncode == 69


def test_a_run_ends_when_mog_is_killed(shared):
    write({"s.mog": cases.ENDLESS})
    env = os.environ | {"MOG_SERVER": shared.address, "MOG_TOKEN": cases.token_for(shared)}
    with subprocess.Popen(["mog", "run", "s.mog"], env=env, **PIPES) as process:
        assert process.stdout.readline() == "started\n" and cases.runs_of(shared) == 1
        process.kill()
    cases.wait_for_runs(shared, 0)


def test_help_and_version():
    assert re.fullmatch(r"mog \d+\.\d+\.\d+\n", private("--version").stdout)
    commands = "run check fmt fix describe replay repl parse tokens mcp completion"
    for command in commands.split():
        assert f"\n  mog {command}" in private(command, "--help").stdout.replace("source <(", "")
    assert private().returncode == private("rnu").returncode == private("run").returncode == 64


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("mog f", "fix fmt"),
        ("mog run --al", "--allow"),
        ("mog run s.mog --tier ''", "auto quick optimized"),
        ("mog mcp --limit c", "cpu= calls= call_bytes="),
        ("mog check --lang moc", "mochi"),
        ("mog run --json ''", ""),
        ("mog completion z", "zsh"),
    ],
)
def test_bash_completes_a_command_line(line, offered):
    script = f"""source <(mog completion bash)
    COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _mog; echo "${{COMPREPLY[*]}}" """
    assert subprocess.run(["bash", "-c", script], **PIPES).stdout == offered + "\n"
