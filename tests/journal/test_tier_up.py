"""A hot run moves to optimised code on its way, and nothing outside can tell."""

from harness import Response, from_value, outcome, wait_until
from mog.v1 import result_pb2

BURN = """
fn burn(rounds: int) -> u64 {
  x: u64 = 1;
  for i in 0..rounds { x = (x * 6364136223846793005) + 1442695040888963407; x = x ^ (x >> 29); }
  return x;
}
fn nothing() {}
"""
# Several times what it takes to count as hot.
ROUNDS = 40_000_000


def moves(daemon):
    return daemon.ask("status")["runs"]["tiered_up"]


def run_with_optimised_code_at_hand(client, gate, source, **options):
    """Compiles it while the script waits at the gate, so that nothing waits for the optimiser."""
    running = client.start(source, **options)
    gate.await_call()
    client.run(source, **options | {"entry": "nothing", "tier": "optimized"})
    gate.opened.set()
    return running.result().result


def test_a_loop_in_main_moves_with_no_call_or_line_repeated(mogd, agent, web):
    before = moves(mogd)
    web.routes["/step"] = lambda _: "stop" if moves(mogd) > before else "go"
    source = f"""requires http, log; {BURN}
    async fn main() -> Result<int> {{
      step := 0;
      while true {{
        print("step", step);
        log.info("step", step);
        if (await http.post("{web.url}/step", step)?).body == "stop" {{ break; }}
        if burn(3000000) == 0 {{ print("never"); }}
        await sleep(step);
        step = step + 1;
      }}
      return ok(step);
    }}"""
    result = agent.run(source, allow=agent.allow)
    assert (outcome(result), result.tier) == ("ok", result_pb2.TIER_OPTIMIZED), result
    assert not result.cache_hit
    steps = range(from_value(result.value) + 1)
    assert result.stdout == "".join(f"step {step}\n" for step in steps)
    assert [entry.message for entry in result.logs] == [f"step {step}" for step in steps]
    assert [request.body for request in web.requests] == [b"%d" % step for step in steps]
    assert result.usage.calls == 2 * len(steps)
    assert len(mogd.audit("--run", result.run_id, "--action", "log")) == len(steps)


def test_open_calls_and_random_numbers_survive_the_move(agent, web, gate):
    arrived = []
    web.routes["/late"] = lambda _: wait_until(lambda: arrived) and "late"
    web.routes["/after"] = lambda _: arrived.append(1) or Response("after")
    source = f"""requires http; {BURN}
    async fn main() -> Result<()> {{
      first := random_int(0, 1000000000);
      print(first);
      await http.get("{web.url}/gate")?;
      late := http.post("{web.url}/late");
      print_string("hälf a line, ");
      if burn({ROUNDS}) == 0 {{ print("never"); }}
      print((await http.post("{web.url}/after")?).body, (await late?).body);
      print(first);
      return ok(());
    }}"""
    result = run_with_optimised_code_at_hand(agent, gate, source, allow=agent.allow)
    assert result.tier == result_pb2.TIER_OPTIMIZED
    first, middle, last = result.stdout.splitlines()
    assert (first, middle) == (last, "hälf a line, after late")
    assert sorted(request.path for request in web.requests) == ["/after", "/gate", "/late"]


def test_a_run_whose_replies_outgrow_the_journal_stays_where_it_is(agent, web, gate):
    web.routes["/large"] = "x" * (9 << 20)
    source = f"""requires http; {BURN}
    async fn main() -> Result<()> {{
      size := (await http.get("{web.url}/large")?).body.len;
      await http.get("{web.url}/gate")?;
      print(size, burn({ROUNDS}) == 0);
      return ok(());
    }}"""
    result = run_with_optimised_code_at_hand(agent, gate, source, allow=agent.allow)
    assert (result.stdout, result.tier) == (f"{9 << 20} false\n", result_pb2.TIER_QUICK)


def test_both_workers_count_against_one_cpu_limit(agent, web, gate):
    source = f"""requires http; {BURN}
    async fn main() {{ await http.get("{web.url}/gate")?; print("once"); while true {{}} }}"""
    limits = {"cpu_ms": 400}
    result = run_with_optimised_code_at_hand(agent, gate, source, allow=agent.allow, limits=limits)
    assert (result.error.limit, result.tier) == ("cpu", result_pb2.TIER_OPTIMIZED)
    assert result.stdout == "once\n"
    assert result.usage.cpu_us >= 400_000


def test_a_fixed_tier_is_kept(agent):
    result = agent.run(f"{BURN} print(burn({ROUNDS}) == 0);", tier="quick")
    assert (result.stdout, result.tier) == ("false\n", result_pb2.TIER_QUICK)


def test_a_quick_compile_does_not_wait_for_the_optimiser(start_daemon):
    daemon = start_daemon(shared=True, config="compilers.max_processes = 1")
    client = daemon.principal("agent")
    functions = "".join(
        f"fn f{n}(xs: [int]) -> int {{ t := 0; for x in xs {{ t = t + (x % {n + 2}); }} t }}"
        for n in range(600)
    )
    hot = client.start(f"{functions} while true {{}}")
    wait_until(lambda: daemon.ask("status")["background_compilers"]["busy"])
    assert client.run("print(1);").stdout == "1\n"
    assert daemon.ask("status")["background_compilers"]["busy"] == 1
    hot.cancel()
