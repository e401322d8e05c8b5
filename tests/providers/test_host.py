"""`env`, `log` and `process`."""

import os
import time

from harness import outcome
from providers.calls import Caller


def test_env_gives_only_what_is_allowed_and_never_a_secret(start_daemon):
    config = '[env]\nAPP_MODE = "test"\n[http]\nproxy_login = { env = "APP_KEY" }'
    daemon = start_daemon(config=config, env={"APP_NAME": "é", "APP_KEY": "a:b", "OTHER": "x"})
    env = Caller(daemon, "env=APP_*")
    assert [env.value(f'env.get("APP_{name}")') for name in ("NAME", "MODE")] == ["é", "test"]
    assert "APP_NONE is not set" in env.error('env.get("APP_NONE")')
    assert "allow env=OTHER" in env.error('env.get("OTHER")')
    assert "holds a secret" in env.error('env.get("APP_KEY")')

    process = Caller(daemon, "env=APP_NAME", "process")
    assert process.value('return ok(process.getenv("APP_NAME"));') == "é"
    assert "allow env=OTHER" in process.error('return ok(process.getenv("OTHER"));', "trap")


def test_log_lines_go_to_the_caller_and_stay_text_in_the_daemons_log(start_daemon):
    daemon = start_daemon(flags=["--log-level", "debug"])
    body = r"""
        log.debug("a", 1, [2.5]);
        log.info();
        log.warn("b\n\x1b[2Jforged");
        log.error("c");
        return ok(0);"""
    result = Caller(daemon, "log").run(body)
    assert [(entry.level, entry.message) for entry in result.logs] == [
        ("debug", "a 1 [2.5]"),
        ("info", ""),
        ("warn", "b\n\x1b[2Jforged"),
        ("error", "c"),
    ]
    assert result.stdout == ""
    daemon.stop()
    assert "forged" in daemon.log() and "\x1b" not in daemon.log()
    assert not any(line.startswith("[2J") for line in daemon.log().splitlines())


def test_the_clock_and_sleep(daemon):
    before = time.time_ns() // 1_000_000
    body = """
        start := process.timestamp();
        await process.sleep(20);
        return ok([start, process.timestamp()]);"""
    start, end = Caller(daemon, "process").value(body)
    assert before <= start <= end - 19 and end <= time.time() * 1000


def test_cwd_and_exit(daemon):
    body = 'print(process.cwd()); process.exit(3); print("after"); return ok(0);'
    result = Caller(daemon, "process").run(body)
    assert (outcome(result), result.exit_code, result.stdout) == ("ok", 3, os.getcwd() + "\n")
