"""A client's view of what outlasts one call: instances and durable runs."""

import grpc
import pytest
from mog.v1 import runner_pb2

from harness.client import TIMEOUT, run_request
from harness.daemon import wait_until


def refusal(action):
    """The name of the gRPC status that `action` fails with, and its message."""
    with pytest.raises(grpc.RpcError) as caught:
        action()
    return caught.value.code().name, caught.value.details()


class Instance:
    def __init__(self, client, source, idle_ms=0, **options):
        """The options are run_request's."""
        run = run_request(source, **options)
        request = runner_pb2.OpenInstanceRequest(
            program=run.program, manifest=run.manifest, tier=run.tier, idle_ms=idle_ms
        )
        self.client = client
        self.opened = client.call("OpenInstance", request)
        self.id = self.opened.instance_id

    def request(self, function, *args):
        arguments = run_request("", args=args).args
        return runner_pb2.CallInstanceRequest(
            instance_id=self.id, function=function, args=arguments
        )

    def call(self, function, *args):
        return self.client.call("CallInstance", self.request(function, *args)).result

    def start(self, function, *args):
        """Gives a future of a CallInstanceResponse."""
        return self.client.method("CallInstance").future(
            self.request(function, *args), metadata=self.client.metadata, timeout=TIMEOUT
        )

    def close(self):
        self.client.call("CloseInstance", runner_pb2.CloseInstanceRequest(instance_id=self.id))


class DurableRun:
    """After a restart, set `client` to a new one."""

    def __init__(self, client, run_id):
        self.client = client
        self.id = run_id

    @classmethod
    def start(cls, client, source, key="", record=False, **options):
        """The options are run_request's."""
        request = runner_pb2.StartRunRequest(
            run=run_request(source, **options), idempotency_key=key
        )
        request.run.record = record
        response = client.call("StartRun", request)
        run = cls(client, response.run.run_id)
        run.created = response.created
        return run

    def _call(self, name):
        return self.client.call(name, getattr(runner_pb2, f"{name}Request")(run_id=self.id)).run

    def get(self):
        return self._call("GetRun")

    def resume(self):
        return self._call("ResumeRun")

    def cancel(self):
        return self._call("CancelRun")

    def watch(self, cursor=0):
        request = runner_pb2.WatchRunRequest(run_id=self.id, cursor=cursor)
        method = self.client.method("WatchRun", "unary_stream")
        return method(request, metadata=self.client.metadata, timeout=TIMEOUT)

    def wait_for(self, state):
        """Gives the run once its state is "suspended", "stalled" or the like."""
        wanted = runner_pb2.RunState.Value(f"RUN_STATE_{state.upper()}")

        def arrived():
            run = self.get()
            assert run.state in (wanted, runner_pb2.RUN_STATE_RUNNING) or run.wake_ms, run
            return run.state == wanted and run

        return wait_until(arrived)

    def result(self):
        """Waits for it to finish."""
        for _ in self.watch():
            pass
        return self.get().result
