"""Installs what `./dev release` made, as a user would. `./dev release-test` runs this.

It needs root, to make minimal Debian systems and to enter them as an ordinary user.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from harness import ROOT, WebServer
from harness.node import NODE, NODE_ENV
from harness.postgres import Postgres

pytestmark = pytest.mark.timeout(3600)

RELEASE = ROOT / "build/release"
PYTHONS = {"bookworm": "3.11", "trixie": "3.13"}
USER = 1000
SCRIPT = """requires tools, http, db, ml;
async fn main(url: string) -> Result<()> {
  print(await tools.stock("tea")?, (await http.get(url)?).body);
  print(await db.query("SELECT 6 * 7 AS n", db: "lite")?);
  print(await db.query("SELECT 6 * 7 AS n", db: "pg")?);
  print((await ml.matmul(await ml.ones([2, 3])?, await ml.ones([3, 2])?)?)[0]);
  return ok(());
}"""
PRINTED = '4 sealed\n[{"n": 42}]\n[{"n": 42}]\n3.0\n'
IN_PYTHON = """import sys, mogd
def stock(item: str) -> int:
    return 4
client = mogd.Client.local(config="mogd.toml")
allow = ["http=127.0.0.1", "db=lite", "db=pg", "ml"]
result = client.run(open("job.mog").read(), args=sys.argv[1:], allow=allow, tools=[stock])
print(result.stdout, result.error or "", sep="", end="")"""
IN_NODE = """import { readFileSync } from "node:fs";
import { Client } from "mogd";
const client = await Client.local({ config: "mogd.toml" });
const inputSchema = { type: "object", properties: { item: { type: "string" } } };
const result = await client.run(readFileSync("job.mog", "utf8"), {
  args: process.argv.slice(2),
  allow: ["http=127.0.0.1", "db=lite", "db=pg", "ml"],
  tools: { stock: { inputSchema, execute: () => 4 } },
});
process.stdout.write(result.stdout + (result.error?.message ?? ""));"""


def released(pattern):
    [file] = RELEASE.glob(pattern)
    return file


class System:
    """Debian's essential packages and Python."""

    def __init__(self, root, suite):
        self.root, self.home = root, root / "home/person"
        command = [
            "mmdebstrap",
            "--quiet",
            "--variant=essential",
            "--include=python3-venv,libstdc++6",
        ]
        subprocess.run([*command, suite, root], check=True)
        for library in ("libcurl", "libpq", "libopenblas", "libuv", "libfmt", "libLLVM", "libgrpc"):
            assert not list(root.glob(f"usr/lib/*/{library}*"))
        # What pip would download.
        command = [sys.executable, "-m", "pip", "download", "-q", "--only-binary=:all:", "-d"]
        command += [root / "wheels", "--python-version", PYTHONS[suite], released("*.whl")]
        subprocess.run([*command, "uv", "hatchling"], check=True)
        self.wheel = f"/wheels/{released('*.whl').name}"
        self.home.mkdir()

    def run(self, *command, check=True, input=None, **env):
        """As an ordinary user, with nothing on the PATH."""
        os.chown(self.home, USER, USER)
        mounts = "mount -t proc proc proc && mount --bind /dev dev"
        enter = ["unshare", "--mount", "sh", "-c", f'{mounts} && exec "$@"', "-", "chroot"]
        env = {"HOME": "/home/person", "PATH": "/nowhere", "PG": Postgres.password} | env
        enter += [f"--userspec={USER}:{USER}", ".", "/usr/bin/env", "-i", "-C", "/home/person"]
        enter += [f"{name}={value}" for name, value in env.items()]
        done = subprocess.run(
            [*enter, *command], cwd=self.root, input=input, capture_output=True, text=True
        )
        assert not check or done.returncode == 0, done.stdout + done.stderr
        return done.stdout if check else done

    def pip(self, venv, *arguments, **options):
        command = [f"{venv}/bin/pip", "install", "--no-index", "--find-links=/wheels", *arguments]
        return self.run(*command, **options)


@pytest.fixture(scope="module")
def servers():
    """A web server with a certificate of its own, and PostgreSQL."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Postgres() as postgres,
        WebServer({"/": "sealed"}) as web,
    ):
        yield f"https://{web.host}/", web.use_tls(folder), postgres.url()


@pytest.fixture(scope="module", params=PYTHONS)
def system(request, servers):
    """Debian 12 is made to keep its certificates where Red Hat does."""
    with tempfile.TemporaryDirectory() as folder:
        made = System(Path(folder, "root"), request.param)
        made.url, certificate, postgres = servers
        if request.param == "bookworm":
            shutil.rmtree(made.root / "etc/ssl/certs")
            made.trusted = made.root / "etc/pki/tls/certs/ca-bundle.crt"
            made.trusted.parent.mkdir(parents=True)
        else:
            command = ["openssl", "x509", "-noout", "-hash", "-in", certificate]
            name = subprocess.check_output(command, text=True).strip()
            made.trusted = made.root / f"etc/ssl/certs/{name}.0"
        shutil.copy(certificate, made.trusted)
        config = 'db.lite.sqlite = "a.sqlite"\n'
        config += f'db.pg = {{ postgres = "{postgres}", password.env = "PG" }}'
        files = {"mogd.toml": config, "job.mog": SCRIPT, "job.py": IN_PYTHON, "job.mjs": IN_NODE}
        for name, text in (files | {"a.sqlite": ""}).items():
            (made.home / name).write_text(text)
        yield made


def test_the_wheel(system):
    system.run("/usr/bin/python3", "-m", "venv", "a [venv]")
    start = time.monotonic()
    system.pip("a [venv]", system.wheel)
    assert system.run("a [venv]/bin/python", "job.py", system.url) == PRINTED
    size = released("*.whl").stat().st_size / 1e6
    print(f"\n{size:.1f} MB; {time.monotonic() - start:.1f} s from pip to the first result")
    assert "failed" not in system.run("a [venv]/bin/mog", "doctor", "--config", "mogd.toml")
    for name in ("mogd", "mogctl"):
        assert system.run(f"a [venv]/bin/{name}", "--version").startswith(name)

    system.pip("a [venv]", "--target", "vendored", "--no-deps", system.wheel)
    assert system.run("vendored/bin/mog", "run", "-", input="print(6 * 7);") == "42\n"


def test_uvx_starts_the_mcp_server(system):
    system.run("/usr/bin/python3", "-m", "venv", "uv")
    system.pip("uv", "uv")
    hello = {"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "test"}}
    call = {"name": "run_script", "arguments": {"source": "print(6 * 7);"}}
    lines = [
        {"id": 1, "method": "initialize", "params": hello},
        {"method": "notifications/initialized"},
        {"id": 2, "method": "tools/call", "params": call},
    ]
    command = [
        "uv/bin/uvx",
        "--offline",
        "--no-index",
        "--find-links=/wheels",
        "--from",
        system.wheel,
    ]
    text = "".join(json.dumps({"jsonrpc": "2.0"} | line) + "\n" for line in lines)
    answers = system.run(*command, "mog", "mcp", input=text, PATH="/usr/bin").splitlines()
    assert json.loads(answers[1])["result"]["content"][0]["text"].strip() == "42"


def test_the_npm_packages(system):
    (system.home / "package.json").write_text("{}")
    packages = [released("mogd-[0-9]*.tgz"), released("mogd-linux-*.tgz")]
    command = ["npm", "install", "--silent", "--prefer-offline", *packages]
    subprocess.run(command, cwd=system.home, env=NODE_ENV, check=True)
    shutil.copy(NODE, system.home / "node")
    assert system.run("./node", "job.mjs", system.url) == PRINTED
    assert system.run("node_modules/.bin/mog", "run", "-", input="print(6 * 7);") == "42\n"


def test_the_tarball(system):
    place = system.home / "moved here"
    place.mkdir()
    subprocess.run(
        ["tar", "xf", released("*.tar.gz"), "--strip-components=1"], cwd=place, check=True
    )
    source = SCRIPT.replace("tools, ", "").replace('await tools.stock("tea")?', "4")
    command = ["moved here/bin/mog", "run", "-", "--config=mogd.toml", f'--args=["{system.url}"]']
    command += [f"--allow={rule}" for rule in ("http=127.0.0.1", "db=lite", "db=pg", "ml")]
    assert system.run(*command, input=source) == PRINTED

    moved = system.trusted.rename(system.home / "own.pem")
    has_others = (system.root / "etc/ssl/certs").exists()
    cause = "self-signed certificate" if has_others else "has no CA certificates"
    assert cause in system.run(*command, input=source, check=False).stderr
    assert system.run(*command, input=source, SSL_CERT_FILE="own.pem") == PRINTED
    moved.rename(system.trusted)


def test_a_build_names_the_missing_packages_before_it_starts(system):
    subprocess.run(["git", "clone", "-q", ROOT, system.home / "checkout"], check=True)
    subprocess.run(["chown", "-R", str(USER), system.home / "checkout"], check=True)
    system.run("/usr/bin/python3", "-m", "venv", "source")
    done = system.pip("source", "./checkout/deploy/wheel", check=False, PATH="/usr/bin")
    assert (
        "sudo apt-get install --no-install-recommends ccache clang-19 " in done.stdout + done.stderr
    )
    assert not (system.home / "checkout/build").exists()


def test_a_git_url(tmp_path):
    subprocess.run(["/usr/bin/python3", "-m", "venv", tmp_path], check=True)
    url = f"git+file://{ROOT}#subdirectory=deploy/wheel"
    subprocess.run([tmp_path / "bin/pip", "install", "-q", url], check=True)
    script = "import mogd; print(mogd.Client.local().run('print(6 * 7);').stdout)"
    assert subprocess.check_output([tmp_path / "bin/python", "-c", script], env={}) == b"42\n\n"
    subprocess.run([tmp_path / "bin/mog", "doctor"], env={}, check=True, stdout=subprocess.DEVNULL)


def test_the_checksums():
    subprocess.run(["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=RELEASE, check=True)
    assert len((RELEASE / "SHA256SUMS").read_text().splitlines()) == len(os.listdir(RELEASE)) - 1
