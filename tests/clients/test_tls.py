"""Every client reads the same variables for TLS and for a certificate of its own."""

import subprocess

import mogd
import pytest
from harness import ROOT
from harness.node import NODE

NODE_PROGRAM = f"""
import {{ Client }} from "{ROOT}/clients/typescript/dist/index.js";
console.log((await (await Client.connect()).run("print(1);")).stdout.trim());
"""


def test_each_client_signs_in_with_a_certificate(start_daemon, monkeypatch, tmp_path):
    # One self-signed certificate is the authority, the server and the client.
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -keyout key.pem"
    command += " -out cert.pem -subj /CN=agent.test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(command.split(), check=True, capture_output=True)
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    tls = f'certificate = "{cert}", key = "{key}", client_ca = "{cert}"'
    shared = start_daemon(shared=True, config=f'listen = "127.0.0.1:0"\ntls = {{ {tls} }}')
    shared.mogctl("principal", "create", "agent", "--certificate", "agent.test")

    with pytest.raises(mogd.RequestError, match="cannot reach"):
        mogd.Client(shared.address).run("")
    for name, value in {"SERVER": shared.address, "CA": cert, "CERT": cert, "KEY": key}.items():
        monkeypatch.setenv(f"MOG_{name}", str(value))
    assert mogd.Client().run("print(1);").stdout == "1\n"
    assert subprocess.check_output(["mog", "run", "-"], input="print(1);", text=True) == "1\n"
    assert subprocess.check_output([NODE, "--input-type=module", "-e", NODE_PROGRAM]) == b"1\n"
