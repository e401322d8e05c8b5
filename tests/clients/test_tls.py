"""Every client reads the same variables for TLS and for a certificate of its own."""

import shutil
import signal
import subprocess

import mogd
import pytest
from harness import ROOT, wait_until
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


def test_sighup_takes_a_new_certificate_and_each_client_names_mog_ca(
    start_daemon, monkeypatch, tmp_path
):
    def renew(name):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc"
        command += (
            f" -keyout key.pem -out {name} -subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
        )
        subprocess.run(command.split(), check=True, capture_output=True)
        shutil.copy(name, "cert.pem")

    def run(ca):
        return mogd.Client(shared.address, ca=ca).run("print(1);").stdout

    renew("old.pem")
    tls = f'tls = {{ certificate = "{tmp_path}/cert.pem", key = "{tmp_path}/key.pem" }}'
    shared = start_daemon(
        shared=True, config=f'listen = "127.0.0.1:0"\nauth.anonymous = "a"\n{tls}'
    )
    shared.mogctl("principal", "create", "a")
    assert run("old.pem") == "1\n"
    renew("new.pem")
    shared.process.send_signal(signal.SIGHUP)
    wait_until(lambda: shared.ask("status")["reloads"])
    assert run("new.pem") == "1\n"

    shutil.copy("old.pem", "cert.pem")
    shared.process.send_signal(signal.SIGHUP)
    assert "does not belong" in wait_until(lambda: shared.ask("status")["reload_error"])
    assert run("new.pem") == "1\n"

    with pytest.raises(mogd.RequestError, match="MOG_CA"):
        run("old.pem")
    monkeypatch.setenv("MOG_SERVER", shared.address)
    for command in (["mog", "run", "-"], [NODE, "--input-type=module", "-e", NODE_PROGRAM]):
        assert "MOG_CA" in subprocess.run(command, input="", capture_output=True, text=True).stderr
