"""The packages install outside the checkout, with neither protoc nor a network."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness import BIN, ROOT
from harness.node import NODE_BIN, NODE_MODULES

PYTHON_PROGRAM = """
import mogd
def double(n: int) -> int:
    return 2 * n
source = "requires tools; async fn main() { print((await tools.double(21)).unwrap()); }"
with mogd.Client.local() as client:
    print(client.run(source, tools=[double]).text(), end="")
    print(client.run("fn main() -> Result<tensor<u8>> { ok(tensor<u8>([1], [1])) }").unwrap())
"""
NODE_PROGRAM = """
import { Client } from "mogd";
const client = await Client.local();
console.log((await client.run("print(6 * 7);")).stdout.trim());
"""


@pytest.fixture
def run(tmp_path):
    """Runs a command with only these programs on its PATH."""
    programs = tmp_path / "programs"
    programs.mkdir()
    for path in (
        *map(shutil.which, ("git", "sh")),
        NODE_BIN / "node",
        NODE_BIN / "npm",
        BIN / "mogd",
    ):
        (programs / Path(path).name).symlink_to(path)
    env = {"PATH": str(programs), "HOME": str(tmp_path), "PIP_CONFIG_FILE": os.devnull}
    env |= {
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": str(ROOT / "build/wheels"),
        "PIP_NO_COMPILE": "0",
    }

    def run(*command, cwd=None):
        done = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def install_and_run(run, *what):
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    run(sys.executable, "-m", "pip", "--python", "env/bin/python", "install", *what)
    expected = "42\nTensor(dtype='u8', shape=(1,), data=b'\\x01')\n"
    assert run("env/bin/python", "-c", PYTHON_PROGRAM) == expected


def copy_sources(folder):
    """Without what a build has left among them."""
    ignore = shutil.ignore_patterns("*.binpb", "__pycache__")
    for part in ("proto", "clients/python"):
        shutil.copytree(ROOT / part, f"{folder}/{part}", ignore=ignore)


def test_a_wheel_works_with_the_oldest_dependencies(run, tmp_path):
    copy_sources("sources")
    run(sys.executable, "-m", "hatchling", "build", "-d", tmp_path, cwd="sources/clients/python")
    shutil.rmtree("sources")
    (wheel,) = tmp_path.glob("mogd-*.whl")
    install_and_run(run, wheel, "-c", Path(__file__).with_name("wheels.txt"))
    assert list(tmp_path.glob("env/lib/*/site-packages/mogd/py.typed"))


def test_a_git_url_works_with_the_newest_dependencies(run, tmp_path):
    copy_sources("repository")
    git = ("git", "-C", "repository", "-c", "user.name=test", "-c", "user.email=test@example.com")
    for step in (["init"], ["add", "."], ["commit", "-m", "Sources"]):
        run(*git, *step)
    install_and_run(run, f"git+file://{tmp_path}/repository#subdirectory=clients/python")


def supply(package):
    """Puts what a package depends on into node_modules, in place of a registry."""
    for name in json.loads((package / "package.json").read_text()).get("dependencies", ()):
        if not Path("node_modules", name).exists() and (NODE_MODULES / name).exists():
            shutil.copytree(NODE_MODULES / name, Path("node_modules", name), symlinks=True)
            supply(NODE_MODULES / name)
            for nested in (NODE_MODULES / name).glob("node_modules/*/package.json"):
                supply(nested.parent)


def test_the_npm_tarball_works(run, tmp_path):
    package = ROOT / "clients/typescript"
    tarball = run("npm", "pack", "--ignore-scripts", "--offline", "--silent", package).strip()
    supply(package)
    supplied = dict.fromkeys(
        json.loads((package / "package.json").read_text())["dependencies"], "*"
    )
    Path("package.json").write_text(json.dumps({"dependencies": supplied}))
    run("npm", "rebuild", "--ignore-scripts")
    run("npm", "install", "--offline", "--no-audit", f"./{tarball}")
    assert run("node", "--input-type=module", "-e", NODE_PROGRAM) == "42\n"
    assert Path("node_modules/mogd/dist/index.d.ts").exists()
    assert not Path("node_modules/mogd").is_symlink()
