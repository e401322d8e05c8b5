"""`mogd --check-config`, and the examples in the manual."""

import os
import re
import subprocess

import pytest
from harness import BIN, ROOT


@pytest.fixture
def check(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "mogd.toml").write_bytes(text.encode(encoding))
        command = [BIN / "mogd", "--check-config", "--config", tmp_path / "mogd.toml"]
        env = os.environ | {"KEY": "a-secret-value"}
        return subprocess.run(command, capture_output=True, text=True, env=env)

    return run


@pytest.mark.parametrize(
    "text, line, cause",
    [
        ('[http]\ntimout = "1s"', 2, "timout"),
        ("\n[htttp]", 2, "htttp"),
        ('[http]\n\ntimeout = "soon"', 3, "timeout"),
        ("[http]\nmax_redirects = 101", 2, "100"),
        ("[http\n", 1, ""),
        ('[models.a]\nmodel = "m"\napi = "other"', 3, "anthropic"),
        ("\n[models.a]", 2, "model"),
        ('[models.a]\nmodel = "m"\napi_key = "a-secret-value"', 3, "write a secret as"),
        ('[models.a]\nmodel = "m"\napi_key = { env = "NOT_SET" }', 3, "NOT_SET is not set"),
        ('[models.a]\nmodel = "m"\napi_key = { file = "absent" }', 3, "absent"),
        ('[models.a]\nmodel = "m"\napi_key = { env = "KEY", x = 1 }', 3, "x"),
        ('[db.a]\npostgres = "postgresql://me:a-secret-value@localhost/x"', 2, "as a secret"),
        ('[db.a]\npostgres = "dbname=x password = a-secret-value"', 2, "as a secret"),
        ("[db.a]\nwritable = true", 1, "exactly one of"),
        ('[fs.a]\npath = "absent"', 2, "does not exist"),
        ('[providers.a]\naddress = "http://localhost:1"', 2, "HOST:PORT"),
        ('[mcp.http]\ncommand = ["x"]', 1, "already a capability"),
        ('[mcp.my-server]\ncommand = ["x"]', 1, "letters, digits"),
        ('[[http.credentials]]\nhost = "a b c"\nsecret = { env = "KEY" }', 2, "host"),
    ],
)
def test_a_mistake_is_named_with_its_line(check, text, line, cause):
    done = check(text)
    assert done.returncode != 0
    assert f"mogd.toml:{line}:" in done.stderr and cause in done.stderr
    assert "a-secret-value" not in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_people_save_them(check, tmp_path, encoding):
    (tmp_path / "key").write_bytes("a-secret-value\r\n".encode(encoding))
    text = '[models.a]\r\nmodel = "é"\r\napi_key = { file = "key" }\r\n'
    assert check(text, encoding).returncode == 0
    assert "mogd.toml:4:" in check(text + "other = 1\r\n", encoding).stderr


def test_the_manuals_examples_are_valid(check, tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/configuration.md").read_text(), re.S)
    assert len(examples) > 5
    for example in examples:
        example = re.sub(r'env = "\w+"', 'env = "KEY"', example)
        for key, path in re.findall(r'(file|path|images|labels) = "([^"]+)"', example):
            assert not os.path.isabs(path)
            place = tmp_path / path
            (place if key == "path" else place.parent).mkdir(parents=True, exist_ok=True)
            if key != "path":
                place.write_text("a-secret-value")
        assert check(example).stderr == "", example


def test_the_manuals_scripts_compile(daemon):
    scripts = re.findall(r"```mog\n(.*?)```", (ROOT / "docs/capabilities.md").read_text(), re.S)
    scripts += [path.read_text() for path in (ROOT / "docs/examples").glob("*.mog")]
    assert len(scripts) > 5
    for script in scripts:
        assert not daemon.check(script).diagnostics, script
