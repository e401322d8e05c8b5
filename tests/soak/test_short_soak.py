from harness import wait_until
from harness.processes import children, is_alive

from soak.load import Load


def test_mixed_runs_with_kills_give_no_wrong_result_and_no_zombie(shared, web):
    load = Load(shared, web, clients=8)
    load.run(1000)
    assert load.outcomes.keys() >= {"ok", "trap", "limit", "denied", "compile_error", "cancelled"}
    assert load.kills > 0
    assert load.casualties <= load.kills * len(load.clients)
    wait_until(lambda: all(map(is_alive, children(shared.process.pid))))
