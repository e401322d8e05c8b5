"""Runs the examples of the clients' pages and of the README.

A page's examples in one language are one program. A `text` block after one is its output.
"""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from harness import ROOT
from harness.node import NODE, NODE_ENV, NODE_MODULES

from clients.models import FAULTY, Writer
from clients.test_mcp import call, with_session

FRAMEWORKS = ("langchain", "openai_agents", "pydantic_ai")
SEPARATOR = "=== next ==="


def examples(page, language):
    """Each block's code, and its output if that is given."""
    pattern = rf"^```{language}\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?"
    found = re.findall(pattern, (ROOT / page).read_text(), re.M | re.S)
    assert found, f"{page} has no {language} example"
    return found


def check(code, expected, printed):
    """An example with a model shows no output, and must print what the scripted one answers."""
    if re.search(r"\bmodel\b", code):
        assert printed.strip() == "11.0", code
    elif expected:
        assert printed.rstrip() == expected.rstrip(), code


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_python_examples(page, shared, capsys):
    names = {"__name__": __name__, "state_dir": shared.state_dir}
    for code, expected in examples(page, "python"):
        for framework in FRAMEWORKS:
            if f"mogd.{framework}" in code:
                names["model"] = getattr(Writer(), framework)()
        exec(code, names)
        check(code, expected, capsys.readouterr().out)


@pytest.mark.parametrize("page", ["docs/typescript.md", "README.md"])
def test_typescript_examples(page):
    Path("node_modules").mkdir()
    Path("node_modules/mogd").symlink_to(ROOT / "clients/typescript")
    for name in ("ai", "zod"):
        Path("node_modules", name).symlink_to(NODE_MODULES / name)
    blocks = examples(page, "ts")
    model = Path(__file__).parent / "typescript/model.mjs"
    program = f'import {{ writer }} from "{model}";\nconst model = writer();\n'
    program += f'console.log("{SEPARATOR}");\n'.join(code for code, _ in blocks)
    Path("page.mts").write_text(program)
    env = os.environ | {"FAULTY_SCRIPT": FAULTY}
    output = subprocess.check_output([NODE, "page.mts"], env=env, text=True)
    for (code, expected), printed in zip(blocks, output.split(SEPARATOR + "\n"), strict=True):
        check(code, expected, printed)


def test_command_line_examples():
    for session, _ in examples("docs/cli.md", "console"):
        typed = re.compile(r"^[$>] (.*\n)", re.M)
        command = ["bash", "-c", "exec 2>&1\n" + "".join(typed.findall(session))]
        assert subprocess.run(command, capture_output=True, text=True).stdout == typed.sub(
            "", session
        )


@pytest.mark.parametrize("page", ["docs/mcp.md", "README.md"])
def test_the_entry_for_an_mcp_host(page):
    (entry,) = (json.loads(code) for code, _ in examples(page, "json") if "mcpServers" in code)
    server = entry["mcpServers"]["mog"]
    assert [server["command"], server["args"][0]] == ["mog", "mcp"]
    answer = with_session(lambda host: call(host, source="print(6 * 7);"), *server["args"][1:])
    assert answer == (False, "42\n")


def test_one_script_makes_many_calls_to_another_mcp_server():
    ((config, _),), ((source, _),) = (examples("docs/mcp.md", kind) for kind in ("toml", "mog"))
    for name, text in {"mogd.toml": config, "a.txt": "1\n2\n", "b.txt": "3\n"}.items():
        Path(name).write_text(text)
    env = NODE_ENV | {"PATH": f"{os.environ['PATH'].partition(':')[0]}:{NODE_ENV['PATH']}"}
    flags = ["--config", "mogd.toml", "--allow", "files=*"]
    answer = with_session(lambda host: call(host, source=source), *flags, env=env)
    assert answer == (False, "result: 3\n")
