"""Who a caller is, and that it reaches nothing of another's."""

import stat
import subprocess

import grpc
import pytest
from harness import StartError, outcome, run_request
from harness.scripts import fresh, refused, started
from mog.v1 import admin_pb2


def test_a_stranger_is_refused_by_every_method_and_recorded(shared):
    shared.principal("agent")
    runner = admin_pb2.DESCRIPTOR.pool.FindServiceByName("mog.v1.Runner")
    for token, reason in [(None, "needs a token"), ("mog_wrong", "not known")]:
        client = shared.connect(token)
        for method in runner.methods:
            call = client.channel.stream_stream(f"/mog.v1.Runner/{method.name}")
            with refused("UNAUTHENTICATED", reason):
                next(call(iter([b""]), metadata=client.metadata))
    assert shared.audit("--kind", "auth")[0]["decision"] == "deny"


def test_a_token_is_stored_only_as_a_hash_and_can_be_rotated(shared):
    old = shared.principal("agent", "log")
    unstarted = old.open_stream()
    new = shared.connect(shared.mogctl("principal", "rotate", "agent").stdout.strip())
    assert outcome(new.run("requires log;", allow=["log"])) == "ok"
    with refused("UNAUTHENTICATED"):
        old.run("")
    unstarted.send(start=run_request(""))
    with refused("UNAUTHENTICATED"):
        unstarted.result()
    stored = b"".join(path.read_bytes() for path in shared.folder.rglob("*") if path.is_file())
    assert b"principal.rotate" in stored
    assert not [client for client in (old, new) if client.token[4:].encode() in stored]


def test_an_anonymous_principal_must_be_configured(start_daemon):
    daemon = start_daemon(shared=True, config='auth.anonymous = "guest"')
    daemon.principal("guest")
    assert outcome(daemon.run("")) == "ok"
    with refused("UNAUTHENTICATED"):
        daemon.connect("mog_wrong").run("")


def test_an_agent_cannot_reach_the_admin_service(shared):
    agent = shared.principal("agent")
    for method in admin_pb2.DESCRIPTOR.services_by_name["Admin"].methods:
        with refused("UNIMPLEMENTED"):
            agent.channel.unary_unary(f"/mog.v1.Admin/{method.name}")(b"", metadata=agent.metadata)
    for name in ("admin.sock", "store.sqlite"):
        assert stat.S_IMODE((shared.state_dir / name).stat().st_mode) == 0o600


def test_principals_share_no_cache_entry_and_no_compiler(start_daemon):
    daemon = start_daemon(shared=True, config="compilers.max_processes = 1")
    clients = [daemon.principal("first"), daemon.principal("second")]
    source = fresh()
    compilers = []
    for client in clients:
        assert [client.run(source, tier="quick").cache_hit for _ in range(2)] == [False, True]
        compilers += daemon.children("mog-compiler")
    assert len(set(compilers)) == len(compilers) == 2
    daemon.mogctl("cache", "clear", "second")
    assert [client.run(source, tier="quick").cache_hit for client in clients] == [True, False]


def test_deleting_a_principal_ends_its_runs_and_leaves_nothing_to_inherit(shared):
    agent, other = shared.principal("agent", "log"), shared.principal("other")
    agent.run(source := fresh(), tier="quick")
    doomed, spared = started(agent), started(other)
    shared.mogctl("principal", "delete", "agent")
    assert "deleted" in doomed.result().error.message
    assert [run["principal"] for run in shared.ask("runs")] == ["other"]
    heir = shared.principal("agent")
    assert not heir.run(source, tier="quick").cache_hit
    assert outcome(heir.run("requires log;", allow=["log"])) == "denied"
    spared.send(cancel={})


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")

    def issue(name, common_name, *options):
        command = [
            "openssl",
            "req",
            "-x509",
            "-newkey",
            "ec",
            "-pkeyopt",
            "ec_paramgen_curve:P-256",
        ]
        command += ["-noenc", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
        command += ["-subj", f"/CN={common_name}", *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    signed = ["-CA", "ca.pem", "-CAkey", "ca.key"]
    issue("ca", "ca")
    issue("server", "server", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    issue("agent", "agent.test", *signed)
    issue("unknown", "unknown.test", *signed)
    issue("forged", "agent.test")
    return folder


def start_with_tls(start_daemon, keys, extra=""):
    tls = f'[tls]\ncertificate = "{keys}/server.pem"\nkey = "{keys}/server.key"\n{extra}'
    return start_daemon(shared=True, config=f'listen = "127.0.0.1:0"\n{tls}')


def credentials(keys, name=None):
    own = [(keys / f"{name}.{kind}").read_bytes() for kind in ("key", "pem") if name]
    return grpc.ssl_channel_credentials((keys / "ca.pem").read_bytes(), *own)


def test_tls_with_a_token(start_daemon, keys):
    daemon = start_with_tls(start_daemon, keys)
    token = daemon.principal("agent").token
    assert daemon.connect(token, credentials(keys)).run("print(1);").stdout == "1\n"
    daemon.address = daemon.address.removeprefix("tls://")
    with refused("UNAVAILABLE"):
        daemon.connect(token).run("")


def test_mutual_tls(start_daemon, keys):
    daemon = start_with_tls(start_daemon, keys, f'client_ca = "{keys}/ca.pem"')
    token = daemon.ask("principal", "create", "agent", "--certificate", "agent.test")["token"]
    assert outcome(daemon.connect(None, credentials(keys, "agent")).run("")) == "ok"
    assert daemon.audit("--kind", "run")[0]["principal"] == "agent"
    with refused("UNAUTHENTICATED", "unknown.test"):
        daemon.connect(None, credentials(keys, "unknown")).run("")
    for name in ("forged", None):
        with refused("UNAVAILABLE"):
            daemon.connect(token, credentials(keys, name)).run("")


def test_an_optional_certificate_is_still_verified(start_daemon, keys):
    extra = f'client_ca = "{keys}/ca.pem"\nrequire_client_certificate = false'
    daemon = start_with_tls(start_daemon, keys, extra)
    token = daemon.ask("principal", "create", "agent", "--certificate", "agent.test")["token"]
    assert outcome(daemon.connect(token, credentials(keys)).run("")) == "ok"
    for name in ("forged", None):
        with pytest.raises(grpc.RpcError):
            daemon.connect(None, credentials(keys, name)).run("")


def test_plaintext_beyond_loopback_needs_its_flag(start_daemon):
    # With --check-config nothing is bound.
    flags = ["--listen", "0.0.0.0:7700", "--check-config"]
    with pytest.raises(StartError, match="--allow-plaintext"):
        start_daemon(shared=True, flags=flags)
    with pytest.raises(StartError, match="status 0"):
        start_daemon(shared=True, flags=[*flags, "--allow-plaintext"])
