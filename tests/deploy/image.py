"""Builds deploy/Dockerfile and uses the image as a user would. `./dev image-test` runs this.

It needs root and podman, but no registry: the base image is made from Debian's packages. No
container has a network, except while it installs those.
"""

import contextlib
import json
import os
import subprocess
import tempfile
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
from deploy.stores import finished, turned_away
from harness import ROOT, Client, DurableRun, outcome, wait_until

pytestmark = pytest.mark.timeout(3600)

BASE = "localhost/mogd-test-base"
IMAGE = "localhost/mogd-test"
LIMITS = ["--ulimit", "nofile=1024:1024", "--ulimit", "nproc=1024:1024"]
CONFINED = [*LIMITS, "--network=none", "--cap-drop=ALL", "--security-opt=no-new-privileges"]
CONFINED += ["--read-only", "--read-only-tmpfs=false"]
FIBONACCI = (
    "fn fib(n: int) -> int { if n < 2 { return n; } fib(n - 1) + fib(n - 2) } print(fib(30));"
)
# Keeps `mb` megabytes in use, and then waits.
HOARDING = """requires process;
async fn main(mb: int, wait_ms: int) {
  kept: [string] = [];
  for i in 0..mb { kept.push("x".repeat(1048000) + "{i}"); }
  await process.sleep(wait_ms);
  print(len(kept));
}"""


def podman(*arguments, check=True, **options):
    command = ["podman", "--runtime", "runc", *map(str, arguments)]
    done = subprocess.run(command, text=True, **{"capture_output": True} | options)
    assert not check or done.returncode == 0, done.stderr
    return done


def make_base():
    """As small as Debian's own slim image."""
    trimmed = [f"--dpkgopt=path-exclude=/usr/share/{name}/*" for name in ("doc", "man", "locale")]
    with tempfile.TemporaryDirectory() as folder:
        archive = f"{folder}/base.tar"
        command = ["mmdebstrap", "--variant=minbase", "--quiet", *trimmed, "bookworm", archive]
        subprocess.run(command, check=True)
        podman("import", archive, BASE)


def size_mb(image):
    return int(podman("image", "inspect", "--format={{.Size}}", image).stdout) / 1e6


@pytest.fixture(scope="module", autouse=True)
def image():
    if podman("image", "exists", BASE, check=False).returncode != 0:
        make_base()
    # With this machine's compiler cache, the build stage has little left to compile.
    cache = subprocess.check_output(["ccache", "-k", "cache_dir"], text=True).strip()
    os.makedirs(cache, exist_ok=True)
    options = [*LIMITS, "--network=host", "--format=docker", "--layers", "-v", f"{cache}:/ccache"]
    options += [f"--build-arg=BASE={BASE}", "--build-arg=CCACHE_DIR=/ccache", "--build-arg=LANG"]
    podman("build", *options, "-f", "deploy/Dockerfile", "-t", IMAGE, ROOT, capture_output=False)
    print(f"\nThe image has {size_mb(IMAGE):.0f} MB, of which its base has {size_mb(BASE):.0f} MB.")


class Container:
    """The image's daemon, which also listens on a socket that the test can reach."""

    def __init__(self, folder, *options):
        self.name = f"mogd-test-{uuid.uuid4().hex}"
        self.address = f"unix:{folder}/mogd.sock"
        os.chmod(folder, 0o777)
        command = json.loads(podman("image", "inspect", IMAGE).stdout)[0]["Config"]["Cmd"]
        command += ["--listen", "0.0.0.0:7700", "--listen", "unix:/mnt/mogd.sock"]
        options = ["--name", self.name, *CONFINED, "-v", f"{folder}:/mnt", *options]
        podman("create", *options, IMAGE, *command)

    def start(self):
        podman("start", self.name)
        wait_until(self.healthy)

    def healthy(self):
        return podman("healthcheck", "run", self.name, check=False).returncode == 0

    def exec(self, *command, **options):
        return podman("exec", "-i", self.name, *command, **options).stdout

    def state(self):
        return json.loads(podman("inspect", self.name).stdout)[0]["State"]

    def log(self):
        return [json.loads(line) for line in podman("logs", self.name).stderr.splitlines()]

    def principal(self, *grants):
        token = self.exec("mogctl", "principal", "create", "agent").strip()
        for grant in grants:
            self.exec("mogctl", "grant", "agent", *grant.split())
        return Client(self.address, token)


@pytest.fixture
def start():
    with contextlib.ExitStack() as stack:

        def started(*options):
            container = Container(stack.enter_context(tempfile.TemporaryDirectory()), *options)
            stack.callback(podman, "rm", "--force", "--volumes", "--time=0", container.name)
            container.start()
            return container

        yield started


def test_the_first_start_says_how_to_get_a_token_and_that_works(start):
    container = start()
    (hint,) = [line["message"] for line in container.log() if "token" in line["message"]]
    command = hint.partition("docker exec CONTAINER ")[2].replace("NAME", "agent").split()
    token = container.exec(*command).strip()
    client = ["env", f"MOG_TOKEN={token}", "mog", "run", "-", "--server", "127.0.0.1:7700"]
    assert container.exec(*client, input=FIBONACCI) == "832040\n"

    assert container.exec("id", "-u") == "10001\n"
    status = container.exec("cat", "/proc/1/status")
    for line in ["Name:\tmogd", "NoNewPrivs:\t1", "Seccomp:\t2", "CapBnd:\t0000000000000000"]:
        assert line in status
    assert "seccomp" in json.loads(container.exec("mogctl", "status", "--json"))["sandbox_layers"]


def test_the_image_runs_one_script_without_a_volume():
    command = ["run", "--rm", "-i", *CONFINED, "--image-volume=ignore", IMAGE, "mog", "run", "-"]
    assert podman(*command, input=FIBONACCI).stdout == "832040\n"


def test_pid_1_reaps_orphans(start):
    container = start()
    orphan = container.exec("sh", "-c", "sleep 0.1 >/dev/null & echo $!").strip()
    wait_until(lambda: orphan not in container.exec("ls", "/proc").split())


def test_sigterm_drains_and_a_durable_run_resumes(start):
    container = start()
    client = container.principal("process", "env=HOME --ask")
    source = 'requires env; print("before"); print(env.get("HOME").is_ok() or true);'
    run_id = DurableRun.start(client, source, allow=["env=HOME"]).id
    DurableRun(client, run_id).wait_for("suspended")
    source = 'requires process; print("begun"); await process.sleep(5000); print("finished");'
    execution = client.execute(source, allow=["process"])
    execution.wait_for("begun")

    podman("kill", "--signal=TERM", container.name)
    assert wait_until(lambda: turned_away(client)).code() == grpc.StatusCode.UNAVAILABLE
    assert container.exec("mogctl", "health", check=False) == "the daemon is stopping\n"
    assert outcome(execution.result()) == "ok" and "finished" in execution.stdout
    assert podman("wait", container.name).stdout == "0\n"

    container.start()
    client = Client(container.address, client.token)
    container.exec("mogctl", "approve", DurableRun(client, run_id).get().approvals[0].id)
    assert finished(client, run_id).stdout == "before\ntrue\n"


def test_scripts_cannot_get_a_small_container_killed(start):
    container = start("--memory=512m", "--memory-swap=512m", "--cpus=1")
    assert "sized for 1 CPUs and 512 MB of memory" in [line["message"] for line in container.log()]
    client = container.principal("process")
    bystander = client.execute(HOARDING, args=[1, 5000], allow=["process"])

    def hoard(_):
        return client.run(HOARDING, args=[200, 500], allow=["process"])

    with ThreadPoolExecutor(24) as pool:
        results = list(pool.map(hoard, range(24)))
    stopped = [result.error for result in results if outcome(result) != "ok"]
    print(f"\n{len(stopped)} of {len(results)} runs that wanted 200 MB each were stopped.")
    assert 0 < len(stopped) < len(results)
    assert all(error.limit == "memory" and "ran short" in error.message for error in stopped)
    assert outcome(bystander.result()) == "ok"
    assert container.healthy() and not container.state()["OOMKilled"]
    # The kernel's own count, in either version of control groups.
    files = "/sys/fs/cgroup/memory.events /sys/fs/cgroup/memory/memory.oom_control"
    assert "oom_kill 0\n" in container.exec("sh", "-c", f"cat {files}", check=False)


def test_the_package_installs_works_for_a_user_and_is_purged():
    subprocess.run([ROOT / "dev", "package"], check=True)
    (package,) = Path(ROOT / "build/package").glob("mogd_*.deb")
    print(f"\nThe package has {package.stat().st_size / 1e6:.0f} MB.")
    script = f"""set -e
        apt-get update -qq
        apt-get install -y -qq --no-install-recommends /mogd.deb systemd >&2
        systemd-analyze verify /lib/systemd/system/mogd.service >&2
        useradd --create-home person
        echo '{FIBONACCI}' | su person -c 'mog run -'
        install -d -o mogd /run/mogd
        su mogd -s /bin/sh -c 'exec mogd --config /etc/mogd/mogd.toml' &
        until mogctl health 2>/dev/null; do kill -0 $!; sleep 0.1; done
        export MOG_SERVER=unix:/run/mogd/mogd.sock MOG_TOKEN=$(mogctl principal create person)
        echo 'print("shared");' | su person -c 'mog run -'
        apt-get purge -y -qq mogd >&2
        ls /etc/mogd /usr/bin/mog /var/lib/mogd/store.sqlite 2>/dev/null || true"""
    options = ["--rm", *LIMITS, "--network=host", "-v", f"{package}:/mogd.deb:ro"]
    output = podman("run", *options, BASE, "sh", "-c", script).stdout
    assert output == "832040\nready\nshared\n/var/lib/mogd/store.sqlite\n"
