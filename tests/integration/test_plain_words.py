"""Mistakes that are easy to make are named, and early."""

import json
import subprocess

import pytest
from harness import BIN, DurableRun, outcome, refusal, wait_until
from harness.scripts import FETCH
from harness.web import free_port


def warnings(result):
    return [(diagnostic.code, diagnostic.message) for diagnostic in result.diagnostics]


def test_a_script_without_its_main_is_warned_of(daemon):
    [(code, message)] = warnings(daemon.run('print("a"); fn mian() { print("b"); }'))
    assert (code, message) == ("no-main", "the script has no `main`; is `mian` meant to be it?")
    assert "call `run`" in warnings(daemon.run("LIMIT := 3; fn run() { print(LIMIT); }"))[0][1]
    assert warnings(daemon.run("fn run() {}", entry="run")) == []
    assert warnings(daemon.run('fn run() { print("a"); } run();')) == []
    shown = daemon.mog("run", "-", input="fn Main() {}")
    assert shown.stderr.startswith("warning[no-main]: the script has no `main`")


def test_a_bad_root_stops_a_script_before_it_runs(daemon, tmp_path):
    source = 'requires fs; print("ran");'
    (tmp_path / "file").touch()
    for root, cause in {
        f"{tmp_path}/none": "No such file or directory",
        f"{tmp_path}/file": "it is not a folder",
        "reports": "the configuration has no [fs.reports]",
    }.items():
        result = daemon.run(source, allow=[f"fs={root}"])
        assert (outcome(result), result.stdout) == ("denied", "")
        assert cause in result.error.message
    result = daemon.run(source, allow=["fs=reports", f"fs={tmp_path}", f"fs={tmp_path}/new:rw"])
    assert (result.stdout, [code for code, _ in warnings(result)]) == ("ran\n", ["missing-root"])


def test_granting_what_is_not_configured_warns(start_daemon, tmp_path):
    daemon = start_daemon(shared=True, config=f'fs.docs.path = "{tmp_path}"')
    daemon.principal("agent")
    for rule, warning in {
        "fs=docs/2024": "",
        "model=*": "",
        "fs=dosc": "no [fs.dosc]",
        "fs=docs:rw": "not configured as writable",
        "fs=/srv": "only configured names",
        "db=app": "no [db.app]",
        "model=fast": "no [models.fast]",
        "ml=digits": "no [ml.datasets.digits]",
    }.items():
        said = daemon.mogctl("grant", "agent", rule).stderr
        assert warning in said and bool(said) == bool(warning)
    (tmp_path / "grants.toml").write_text('principals.agent.allow = ["fs=typo"]')
    assert "no [fs.typo]" in daemon.mogctl("apply", tmp_path / "grants.toml").stderr


def test_a_denial_does_not_advise_widening_a_narrow_grant(shared):
    agent = shared.principal("agent", "http=api.example.com/v1")
    urls = ["https://api.example.com/admin", "https://other.example.com/a"]
    narrow, whole = agent.run(FETCH, args=[urls], allow=["http=*"]).stdout.splitlines()
    assert narrow.endswith("grant agent 'http=GET api.example.com:443/admin'")
    assert whole.endswith("grant agent http=other.example.com:443")


def test_a_refused_request_has_every_field_of_a_result(shared, daemon):
    ran = json.loads(daemon.mog("run", "-", "--json", input="").stdout)
    for refused, expected in [
        (shared.mog("run", "-", "--json", input=""), "denied"),
        (daemon.mog("run", "-", "--json", "--entry=none", input=""), "error"),
    ]:
        report = json.loads(refused.stdout)
        assert report.keys() == ran.keys() | {"refused"}
        assert (report["outcome"], report["exit_code"]) == (expected, refused.returncode)


def test_a_killed_run_reports_its_memory(daemon):
    source = "held := [1; 4000000]; while held.len > 0 {}"
    result = daemon.run(source, limits={"cpu_ms": 300}, tier="quick")
    assert (outcome(result), result.usage.peak_memory_bytes // 8_000_000) == ("limit", 4)


def test_the_script_and_ml_share_the_memory_limit(daemon):
    source = """requires ml;
    async fn main(recorded: int, held: int) -> Result<()> {
      for i in 0..recorded { await ml.relu(await ml.ones([500000], dtype: "f64")?)?; }
      big := [1; held * 125000];
      await sleep(300);
      print(big.len);
      return ok(());
    }"""

    def run(*args):
        return daemon.run(source, args=args, allow=["ml"], limits={"memory_bytes": 256 << 20})

    assert [outcome(run(20, 0)), outcome(run(1, 200))] == ["ok", "ok"]
    assert "the script and ml together exceeded" in run(20, 200).error.message


def test_a_run_that_awaits_approval_is_not_called_running(shared):
    agent = shared.principal("agent")
    shared.mogctl("grant", "agent", "env=HOME", "--ask")
    execution = agent.execute('requires env; _ = env.get("HOME");', allow=["env=HOME"])
    [approval] = wait_until(lambda: shared.ask("approvals"))
    [run] = shared.ask("runs")
    assert (run["state"], run["detail"]) == (
        "awaiting_approval",
        f"awaits approval {approval['id']}",
    )
    execution.call.cancel()


def test_the_bound_on_stored_runs_is_exact_though_they_are_seldom_counted(start_daemon):
    agent = start_daemon(shared=True, config="durable.max_per_principal = 50").principal("agent")
    for _ in range(50):
        DurableRun.start(agent, "")
    assert refusal(lambda: DurableRun.start(agent, ""))[0] == "RESOURCE_EXHAUSTED"


def test_magma_names_a_provider_that_has_never_answered(start_daemon):
    daemon = start_daemon(config=f'providers.shop.address = "127.0.0.1:{free_port()}"')
    result = daemon.run(
        "import shop; fn main() { shop::count(); }", language="magma", allow=["shop=*"]
    )
    assert "shop is unavailable: the provider cannot be reached" in result.error.message


@pytest.mark.parametrize("key", ["call_bytes", "memory"])
def test_a_size_in_the_configuration_takes_a_unit(tmp_path, key):
    (tmp_path / "mogd.toml").write_text(f'limits.{key} = "32MB"')
    assert (
        subprocess.run(
            [BIN / "mogd", "--check-config", "--config", tmp_path / "mogd.toml"]
        ).returncode
        == 0
    )


def test_a_relative_socket_starts_at_the_configuration(start_daemon):
    daemon = start_daemon(shared=True, config='listen = "unix:here.sock"')
    assert daemon.address == f"unix:{daemon.folder}/here.sock"
