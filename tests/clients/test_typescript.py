import json
import os
import subprocess
from pathlib import Path

from harness.node import NODE

from clients import cases
from clients.models import FAULTY

FAILING = ["let x = 1;", "fn f(n: int) -> int { 1 / n }\nprint(1); f(0);", "requires log;"]


def test_the_node_suite_passes(shared, client):
    data = {name: value for name, value in vars(cases).items() if name.isupper()}
    del data["WIDE_OUTPUT"]
    data["reports"] = {source: client.run(source).text() for source in FAILING}
    data["mochiReport"] = client.run(cases.MOCHI, language="mochi").text()
    env = os.environ | {
        "CASES": json.dumps(data),
        "FAULTY_SCRIPT": FAULTY,
        "MOG_STATE_DIR": shared.state_dir,
        "SHARED_ADDRESS": shared.address,
        "SHARED_TOKEN": cases.token_for(shared),
    }
    suite = Path(__file__).parent / "typescript/client.test.mjs"
    command = [NODE, "--test-reporter=spec", suite]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=150)
    assert done.returncode == 0 and "fail 0" in done.stdout, done.stdout + done.stderr
