"""The module cache, in memory and on disk."""

import os
import shutil

import pytest
from harness import outcome, wait_until
from harness.scripts import costly, fresh

# Root would otherwise write to a read-only folder.
WITHOUT_OVERRIDE = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def files_of(daemon):
    return sorted((daemon.state_dir / "cache").glob("*.quick"))


def is_hit(client, source, **options):
    result = client.run(source, **{"tier": "quick"} | options)
    assert (outcome(result), result.stdout) == ("ok", "fresh\n")
    return result.cache_hit


def test_only_the_same_source_and_tier_hit(daemon):
    source = fresh()
    assert [is_hit(daemon, source), is_hit(daemon, source, allow=["log"])] == [False, True]
    assert not is_hit(daemon, source + " ")
    assert not is_hit(daemon, {"other.mog": source})
    assert not is_hit(daemon, source, tier="optimized")
    assert not is_hit(daemon, source, tools=[{"name": "extra"}])


def test_a_hit_is_still_subject_to_the_manifest(daemon):
    source = fresh('requires log; print("fresh");')
    is_hit(daemon, source, allow=["log"])
    assert outcome(daemon.run(source, tier="quick")) == "denied"


def test_concurrent_misses_compile_once(shared):
    agent = shared.principal("agent")
    calls = [agent.start(costly(50), tier="quick") for _ in range(10)]
    assert {outcome(call.result().result) for call in calls} == {"ok"}
    assert shared.ask("status")["compilers"]["jobs"] == 1


def test_a_script_that_is_run_again_gets_optimised(daemon):
    source = fresh()
    first = daemon.run(source)
    assert first.tier == 2
    wait_until(lambda: daemon.run(source).tier == 3, timeout=150)
    assert is_hit(daemon, source, tier="optimized")


def test_the_disk_outlives_the_daemon_and_a_changed_file_is_never_run(start_daemon):
    daemon = start_daemon()
    damages = [
        lambda content, other: content,
        lambda content, other: content[:-1],
        lambda content, other: content[:40],
        lambda content, other: b"",
        lambda content, other: content.replace(b"fresh", b"stale"),
        lambda content, other: content.replace(b"mog-module 1", b"mog-module 2"),
        lambda content, other: other,
    ]
    daemon.run('print("other");', tier="quick")
    [other] = wait_until(lambda: files_of(daemon))
    sources = [fresh() for _ in damages]
    for source, damage in zip(sources, damages, strict=True):
        known = set(files_of(daemon))
        assert not is_hit(daemon, source)
        [path] = wait_until(lambda known=known: set(files_of(daemon)) - known)
        path.write_bytes(damage(path.read_bytes(), other.read_bytes()))
    assert daemon.stop() == 0
    daemon.start()
    assert [is_hit(daemon, source) for source in sources] == [True] + [False] * 6


def test_both_levels_stay_within_their_sizes(start_daemon):
    daemon = start_daemon(shared=True, config='[cache]\nmemory = "8KB"\ndisk = "256KB"')
    agent = daemon.principal("agent")
    sources = [fresh() for _ in range(30)]
    assert not any(is_hit(agent, source) for source in sources)
    wait_until(lambda: len(files_of(daemon)) == 4)
    cache = daemon.ask("cache")
    assert 0 < cache["memory_bytes"] <= 8 << 10
    assert cache["disk_bytes"] <= 256 << 10
    assert [is_hit(agent, sources[-1]), is_hit(agent, sources[0])] == [True, False]


@pytest.mark.parametrize("fault", ["deleted", "read-only"])
def test_a_broken_folder_costs_only_compiling(start_daemon, fault):
    daemon = start_daemon(config="cache.memory = 0", prefix=WITHOUT_OVERRIDE)
    folder = daemon.state_dir / "cache"
    if fault == "deleted":
        is_hit(daemon, source := fresh())
        wait_until(lambda: is_hit(daemon, source))
        shutil.rmtree(folder)
        assert not is_hit(daemon, source)
    else:
        folder.chmod(0o500)
        assert not is_hit(daemon, source := fresh())
        wait_until(lambda: "cannot write to the module cache" in daemon.log())
        assert "Permission denied" in daemon.log()
        folder.chmod(0o700)
    wait_until(lambda: is_hit(daemon, source))
