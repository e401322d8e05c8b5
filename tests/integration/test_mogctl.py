"""The admin command line."""

import os
import re
import subprocess

import pytest
from harness import BIN, ROOT, outcome
from harness.scripts import started

GRANTS = """
[principals.reader]
max_runs = 2
limits = { memory = "64MB" }
allow = ["log", { permission = "http=GET *.example.com", rate = "10/s", expires = "2999-01-01" }]
deny = ["http=admin.example.com"]
"""


def changes(daemon, path, *flags):
    return [(c["principal"], c["action"]) for c in daemon.ask("apply", path, *flags)]


def test_apply_makes_the_grants_match_a_file(shared, tmp_path):
    shared.principal("other", "log")
    path = tmp_path / "grants.toml"
    path.write_text(GRANTS)
    before = shared.ask("principal", "list")
    expected = [("reader", "principal.create"), ("reader", "principal.update")]
    expected += [("reader", "grant")] * 3 + [("other", "revoke")]
    assert changes(shared, path, "--dry-run") == expected
    assert shared.ask("principal", "list") == before

    [token] = re.findall(r"token (\S+)", shared.mogctl("apply", path).stdout)
    assert outcome(shared.connect(token).run("requires log;", allow=["log"])) == "ok"
    assert shared.mogctl("grants").stdout.splitlines() == [
        "PRINCIPAL  EFFECT  CAPABILITY  SCOPE              CONDITIONS",
        "reader     allow   log         -                  -",
        "reader     allow   http        GET *.example.com  until 2999-01-01T00:00:00Z, rate 10/1s",
        "reader     deny    http        admin.example.com  -",
    ]
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        path.write_text(GRANTS, encoding=encoding, newline="\r\n")
        assert changes(shared, path) == []


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "principals"),
        (GRANTS.replace("deny", "denny"), "grants.toml:6: principals.reader.denny"),
        (GRANTS.replace("10/s", "often"), "grants.toml:5:"),
        (GRANTS.replace("=admin.example.com", "="), "expected a scope"),
    ],
)
def test_a_bad_file_changes_nothing(office, name, tmp_path, text, reason):
    office.principal(name, "log")
    (tmp_path / "grants.toml").write_text(text)
    assert reason in office.mogctl("apply", tmp_path / "grants.toml", check=False).stderr
    assert len(office.ask("grants", name)) == 1


def test_the_manual_s_example_applies(shared, tmp_path):
    [example] = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/mogctl.md").read_text(), re.S)
    (tmp_path / "grants.toml").write_text(example)
    assert changes(shared, tmp_path / "grants.toml")


@pytest.mark.parametrize(
    ("target", "allowed", "rule"),
    [
        ("http=https://API.example.com./v1?x=1", True, "GET *.example.com"),
        ("http=admin.example.com", False, "admin.example.com"),
        ("http=POST api.example.com", False, None),
        ("http=badexample.com", False, None),
    ],
)
def test_explain_names_the_rule_that_decides(office, name, target, allowed, rule):
    office.principal(name, "http=GET *.example.com")
    office.mogctl("grant", name, "http=admin.example.com", "--deny")
    answer = office.ask("explain", name, target)
    assert (answer["allowed"], answer.get("rule", {}).get("scope")) == (allowed, rule)


def test_runs_and_kill(office, name):
    execution = started(office.principal(name))
    [run] = office.ask("runs", name)
    assert run["state"] == "running"
    assert office.ask("kill", run["run_id"]) == {"killed": run["run_id"]}
    assert execution.result().error.message == "an operator killed the run"
    assert office.audit("--action", "kill", "--principal", name)[0]["run_id"] == run["run_id"]


def test_status(office):
    rows = dict(
        re.split(r"  +", line, maxsplit=1) for line in office.mogctl("status").stdout.splitlines()
    )
    assert rows["sandbox"].startswith("seccomp, no_new_privs, rlimits")
    assert {"http", "log"} <= set(rows["providers"].split(", "))
    assert {"workers", "compilers", "cache in memory", "cache on disk"} <= rows.keys()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("grant nobody log", 'there is no principal "nobody"'),
        ("grant NAME http", "would allow nothing"),
        ("grant NAME http=", "expected a scope"),
        ("grant NAME log --expires 2001-01-01", "in the past"),
        ("grant NAME log --budget 5", "take a budget"),
        ("revoke NAME log", 'has no rule "allow log"'),
        ("principal create NAME", "already exists"),
        ("principal create ../x", "cannot name a principal"),
        ("kill 0", "no run"),
    ],
)
def test_a_mistake_is_explained(office, name, arguments, reason):
    office.principal(name)
    done = office.mogctl(*arguments.replace("NAME", name).split(), check=False)
    assert (done.returncode != 0, done.stdout) == (True, "")
    assert reason in done.stderr


def test_without_a_daemon(tmp_path):
    command = [BIN / "mogctl", "--state-dir", "missing", "status"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "no mogd is listening" in done.stderr) == (69, True)


def test_bash_completes_commands_flags_and_principals(office, name):
    office.principal(name)

    def complete(*words):
        script = """source <(mogctl completion bash); COMP_WORDS=(mogctl "$@"); COMP_CWORD=$#
                    _mogctl; echo "${COMPREPLY[@]}" """
        env = {"PATH": f"{BIN}:{os.environ['PATH']}", "MOG_STATE_DIR": office.state_dir}
        return subprocess.check_output(
            ["bash", "-c", script, "-", *words], env=env, text=True
        ).split()

    assert complete("gr") == ["grant", "grants"]
    assert complete("apply", "--dr") == ["--dry-run"]
    assert complete("grant", name[:-1]) == [name]
    for command in complete(""):
        assert (
            f"mogctl {command}" in office.mogctl(command, "--help").stdout.partition("Examples:")[2]
        )
