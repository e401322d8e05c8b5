"""The Admin service: what `mogctl` does."""

import asyncio
import dataclasses
import functools
import os
from collections.abc import Callable, Coroutine, Iterable
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, cast

from mogd._connection import Connection, dial, variable
from mogd._daemon import Path
from mogd._protocol import read
from mogd._records import ActiveRun, AuditRecord, CacheStatus, Change, Explanation, Grant, Principal
from mogd._requests import split_rule
from mogd._results import Approval

P = ParamSpec("P")
T = TypeVar("T")


def _default_state_dir() -> str:
    places = {"MOG_STATE_DIR": "", "XDG_STATE_HOME": "/mogd", "HOME": "/.local/state/mogd"}
    found = (variable(name) + below for name, below in places.items() if variable(name))
    return next(found, "/var/lib/mogd")


def _grant(rule: str | Grant) -> Grant:
    return Grant(*split_rule(rule)) if isinstance(rule, str) else rule


class Admin:
    """Manages a shared daemon on this machine, through the socket in its state directory."""

    def __init__(self, state_dir: Path | None = None) -> None:
        address = f"unix:{os.path.abspath(state_dir or _default_state_dir())}/admin.sock"
        self._connection = Connection("Admin", address, dial(address))

    def _ask(self, method: str, part: str, **fields: Any) -> Any:
        return read(self._connection.call(method, **fields))[part]

    def create_principal(self, principal: str | Principal, *grants: str | Grant) -> str:
        """Gives the token, which cannot be shown again."""
        given = Principal(principal) if isinstance(principal, str) else principal
        whole = dataclasses.replace(given, grants=[*given.grants, *map(_grant, grants)])
        return cast(str, self._ask("CreatePrincipal", "token", principal=dataclasses.asdict(whole)))

    def update_principal(self, principal: Principal, *, reset_ceilings: bool = False) -> Principal:
        """Changes the settings that are not None, and no grant."""
        fields = {"principal": dataclasses.asdict(principal), "reset_ceilings": reset_ceilings}
        return cast(Principal, self._ask("UpdatePrincipal", "principal", **fields))

    def principals(self, name: str = "") -> list[Principal]:
        return cast(list[Principal], self._ask("ListPrincipals", "principals", name=name))

    def delete_principal(self, name: str) -> None:
        self._connection.call("DeletePrincipal", name=name)

    def rotate_token(self, name: str) -> str:
        return cast(str, self._ask("RotateToken", "token", name=name))

    def grant(self, principal: str, rule: str | Grant) -> None:
        """`rule` is as in "http=api.example.com", or a Grant with more conditions."""
        grant = dataclasses.asdict(_grant(rule))
        self._connection.call("AddGrant", principal=principal, grant=grant)

    def revoke(self, principal: str, rule: str | Grant) -> list[Grant]:
        """Gives the grants that went. Without a scope, that is all of the capability's."""
        grant = _grant(rule)
        fields = {"capability": grant.capability, "scope": grant.scope, "deny": grant.deny}
        return cast(list[Grant], self._ask("RevokeGrant", "revoked", principal=principal, **fields))

    def apply(self, principals: Iterable[Principal], *, dry_run: bool = False) -> list[Change]:
        """Makes all grants match these. A principal that is not listed loses its own."""
        wanted = list(map(dataclasses.asdict, principals))
        return cast(list[Change], self._ask("Apply", "changes", principals=wanted, dry_run=dry_run))

    def explain(self, principal: str, capability: str, target: str = "") -> Explanation:
        fields = {"principal": principal, "capability": capability, "target": target}
        return cast(Explanation, read(self._connection.call("Explain", **fields)))

    def audit(
        self,
        *,
        principal: str = "",
        run_id: str = "",
        kind: str = "",
        decision: str = "",
        action: str = "",
        since_us: int = 0,
        after_id: int = 0,
        tail: int = 0,
    ) -> list[AuditRecord]:
        """Every match, oldest first; or with `tail`, that many of the newest."""
        wanted = {"principal": principal, "run_id": run_id, "kind": kind, "decision": decision}
        ask = functools.partial(
            self._connection.call, "ListAudit", action=action, since_us=since_us, **wanted
        )
        page = ask(after_id=after_id, tail=tail)
        records = list(map(read, page.records))
        while page.more:
            page = ask(after_id=page.next_after_id)
            records += map(read, page.records)
        return records[-tail:]

    def runs(self, principal: str = "") -> list[ActiveRun]:
        return cast(list[ActiveRun], self._ask("ListRuns", "runs", principal=principal))

    def kill(self, run_id: str) -> None:
        self._connection.call("KillRun", run_id=run_id)

    def resume(self, run_id: str | None = None) -> None:
        """Has a stalled or held durable run go on; with no id, all of them."""
        self._connection.call("ReleaseRun", run_id=run_id or "", all=run_id is None)

    def approvals(self, *, principal: str = "", run_id: str = "") -> list[Approval]:
        found: list[Approval] = []
        token = ""
        while True:
            page = self._connection.call(
                "ListApprovals", principal=principal, run_id=run_id, page_token=token
            )
            found += map(read, page.approvals)
            if not (token := page.next_page_token):
                return found

    def approve(self, approval_id: str, reason: str = "") -> None:
        self._connection.call("DecideApproval", id=approval_id, approve=True, reason=reason)

    def deny(self, approval_id: str, reason: str = "") -> None:
        self._connection.call("DecideApproval", id=approval_id, approve=False, reason=reason)

    def cache(self) -> CacheStatus:
        return cast(CacheStatus, self._ask("GetCache", "cache"))

    def clear_cache(self, principal: str = "") -> CacheStatus:
        return cast(CacheStatus, self._ask("ClearCache", "cache", principal=principal))

    def status(self) -> dict[str, Any]:
        """The fields of GetStatusResponse."""
        return cast(dict[str, Any], read(self._connection.call("GetStatus")))

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _on_a_thread(
    method: Callable[Concatenate[Admin, P], T],
) -> Callable[Concatenate["AsyncAdmin", P], Coroutine[Any, Any, T]]:
    @functools.wraps(method)
    async def call(self: "AsyncAdmin", /, *args: P.args, **named: P.kwargs) -> T:
        return await asyncio.to_thread(method, self._admin, *args, **named)

    return call


class AsyncAdmin:
    """`Admin` for asyncio."""

    def __init__(self, state_dir: Path | None = None) -> None:
        self._admin = Admin(state_dir)

    create_principal = _on_a_thread(Admin.create_principal)
    update_principal = _on_a_thread(Admin.update_principal)
    principals = _on_a_thread(Admin.principals)
    delete_principal = _on_a_thread(Admin.delete_principal)
    rotate_token = _on_a_thread(Admin.rotate_token)
    grant = _on_a_thread(Admin.grant)
    revoke = _on_a_thread(Admin.revoke)
    apply = _on_a_thread(Admin.apply)
    explain = _on_a_thread(Admin.explain)
    audit = _on_a_thread(Admin.audit)
    runs = _on_a_thread(Admin.runs)
    kill = _on_a_thread(Admin.kill)
    resume = _on_a_thread(Admin.resume)
    approvals = _on_a_thread(Admin.approvals)
    approve = _on_a_thread(Admin.approve)
    deny = _on_a_thread(Admin.deny)
    cache = _on_a_thread(Admin.cache)
    clear_cache = _on_a_thread(Admin.clear_cache)
    status = _on_a_thread(Admin.status)
    close = _on_a_thread(Admin.close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
