"""Instances, durable runs and administration, once blocking and once under asyncio."""

import asyncio
import inspect

import mogd
import pytest
from mogd import Grant, Principal

COUNTER = """requires tools;
total := 0;
print("loaded");
async fn add(n: int) -> Result<int> {
  total = total + (await tools.double(n)?);
  print(total);
  return ok(total);
}"""
ASKING = 'requires env; print("before"); print(env.get("COLOUR"));'


async def done(value):
    return await value if inspect.isawaitable(value) else value


async def each(items):
    if hasattr(items, "__aiter__"):
        async for item in items:
            yield item
    else:
        for item in items:
            yield item


@pytest.fixture(params=[(mogd.Client, mogd.Admin), (mogd.AsyncClient, mogd.AsyncAdmin)])
def kinds(request):
    return request.param


def test_instances(kinds, client):
    def double(n: int) -> int:
        return 2 * n

    async def main():
        runner = kinds[0].sharing(client)
        counter = await done(runner.open_instance(COUNTER, tools=[double], idle="1min"))
        assert (counter.result.stdout, counter.functions) == ("loaded\n", ["add"])
        assert (await done(counter.call("add", 1))).value == 2
        first, last = [event async for event in each(counter.stream("add", n=2))]
        assert (first, last.value) == (mogd.Output("6\n"), 6)
        await done(counter.close())
        await done(counter.close())
        with pytest.raises(mogd.RequestError) as failure:
            await done(counter.call("add", 1))
        assert failure.value.code == "not_found"

        plain = await done(runner.open_instance("fn at(i: int) -> int { [7][i] }"))
        assert (await done(plain.call("at", 0))).value == 7
        assert (await done(plain.call("at", 1))).instance_closed
        with pytest.raises(mogd.ScriptError, match="unknown-name"):
            await done(runner.open_instance("print(x);"))

        recorded = await done(runner.run("print(random());", record=True))
        assert (await done(runner.replay(recorded.record))).result.stdout == recorded.stdout

    asyncio.run(main())


def test_a_durable_run_waits_for_approval(kinds, start_daemon):
    shared = start_daemon(shared=True, env={"COLOUR": "red"})

    async def main():
        admin = kinds[1](shared.state_dir)
        token = await done(admin.create_principal("agent", Grant("env", "COLOUR", ask=True)))
        runner = kinds[0](shared.address, token=token)

        async def suspended(key):
            run = await done(runner.start_run(ASKING, allow=["env=COLOUR"], idempotency_key=key))
            async for update in each(runner.watch_run(run.run_id)):
                if isinstance(update.event, mogd.DurableRun) and update.event.approvals:
                    return update.event, update.cursor

        run, cursor = await suspended("first")
        assert (await suspended("first"))[0].run_id == run.run_id
        assert (await done(runner.resume_run(run.run_id))).result.stdout == "before\n"
        with pytest.raises(mogd.RequestError) as failure:
            await done(runner.wait_run(run.run_id, timeout=0.01))
        assert failure.value.code == "deadline_exceeded"
        (approval,) = await done(admin.approvals())
        assert (approval.function, approval.arguments) == ("env.get", {"name": "COLOUR"})
        await done(admin.approve(approval.id))
        assert (await done(runner.wait_run(run.run_id))).stdout == 'before\nok("red")\n'
        rest = [update.event async for update in each(runner.watch_run(run.run_id, cursor=cursor))]
        assert [e.text for e in rest if isinstance(e, mogd.Output)] == ['ok("red")\n']

        run, _ = await suspended("second")
        await done(admin.deny(run.approvals[0].id, "not today"))
        assert "not today" in (await done(runner.wait_run(run.run_id))).stdout
        run, _ = await suspended("third")
        assert (await done(runner.cancel_run(run.run_id))).result.outcome == "cancelled"

    asyncio.run(main())


def test_administration(shared):
    with mogd.Admin(shared.state_dir) as admin:
        rated = Grant("http", "example.com", rate=mogd.Rate(5, 1000), ceilings={"cpu_ms": 900})
        admin.create_principal(Principal("agent", max_runs=2), "log", rated)
        admin.grant("agent", "env=TZ")
        assert admin.revoke("agent", "env") == [Grant("env", "TZ")]
        assert rated in admin.principals("agent")[0].grants
        assert admin.explain("agent", "http", "GET https://example.com/").rule == rated
        assert admin.update_principal(Principal("agent", max_runs=3)).max_runs == 3

        client = mogd.Client(shared.address, token=admin.rotate_token("agent"))
        source = "requires log; for i in 0..1100 { log.info(i); }"
        run_id = client.run(source, allow=["log"]).run_id
        assert [record.call for record in admin.audit(run_id=run_id, kind="call")] == [
            *range(1, 1101)
        ]
        assert [record.action for record in admin.audit(kind="admin", tail=1)] == [
            "principal.rotate"
        ]

        stream = client.stream('print("x"); while true { }')
        events = iter(stream)
        next(events)
        admin.kill(admin.runs("agent")[0].run_id)
        assert next(events).outcome == "cancelled"

        assert admin.cache().misses == 2 and admin.clear_cache().disk_entries == 0
        assert admin.status()["pid"] == shared.process.pid
        changes = admin.apply([Principal("agent", grants=[rated])], dry_run=True)
        assert "revoke" in [change.action for change in changes]
        admin.delete_principal("agent")
        with pytest.raises(mogd.RequestError, match="agent"):
            admin.grant("agent", "log")
