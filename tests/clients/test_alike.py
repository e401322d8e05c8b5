"""What every client must do in the same way."""

import asyncio
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import mogd
import pytest
from harness import ROOT, wait_until
from harness.node import NODE

# Each gives the limit as the daemon understood it, or None if it is refused.
AMOUNTS = {
    ("tasks", "1.5"): None,
    ("tasks", "2.0"): None,
    ("output", "1.5b"): None,
    ("cpu", "0.5ms"): None,
    ("calls", "2_000_000_000"): "2000000000",
    ("output", "0.9999GB"): "1073634449B",
}
NODE_PROGRAM = f"""
import {{ Client }} from "{ROOT}/clients/typescript/dist/index.js";
const client = await Client.connect();
for (const [name, amount] of {json.dumps(list(AMOUNTS))}) {{
  const limits = {{ [name]: amount }};
  await client.run("", {{ limits }}).catch((error) => console.log(error.message));
}}
"""


def test_an_amount_means_the_same_everywhere(daemon, monkeypatch):
    monkeypatch.setenv("MOG_SERVER", daemon.address)
    node = subprocess.check_output([NODE, "--input-type=module", "-e", NODE_PROGRAM], text=True)
    for ((name, amount), meant), typescript in zip(AMOUNTS.items(), node.splitlines(), strict=True):
        with pytest.raises((ValueError, mogd.RequestError)) as python:
            mogd.Client().run("", limits={name: amount})
        cli = daemon.mog("run", "-", f"--limit={name}={amount}", input="").stderr
        for said in (typescript, str(python.value), cli):
            assert (f"limit of {meant} is above" if meant else f"{name}: expected") in said


@pytest.mark.parametrize("blocking", [True, False])
def test_waiting_for_a_run_outlasts_a_restart(shared, blocking):
    token = shared.principal("agent").token
    shared.mogctl("grant", "agent", "env=HOME", "--ask")
    client = mogd.Client(shared.address, token=token)
    run = client.start_run('requires env; _ = env.get("HOME"); print("done");', allow=["env=HOME"])

    def wait():
        if blocking:
            return client.wait_run(run.run_id, timeout=120)
        return asyncio.run(mogd.AsyncClient.sharing(client).wait_run(run.run_id, timeout=120))

    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(wait)
        [approval] = wait_until(lambda: shared.ask("approvals"))
        shared.stop()
        with pytest.raises(mogd.RequestError) as late:
            client.wait_run(run.run_id, timeout=0.3)
        shared.start()
        shared.mogctl("approve", approval["id"])
        assert (waiting.result().stdout, late.value.code) == ("done\n", "deadline_exceeded")
