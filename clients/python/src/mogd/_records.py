"""What the Admin service deals in. proto/mog/v1/admin.proto describes each field."""

from dataclasses import dataclass, field

from mogd._protocol import mirrors


@mirrors("Rate")
@dataclass(frozen=True)
class Rate:
    calls: int
    period_ms: int


@mirrors("Grant")
@dataclass(frozen=True)
class Grant:
    capability: str
    scope: str = ""
    deny: bool = False
    expires_ms: int = 0
    rate: Rate | None = None
    budget: int | None = None
    ceilings: dict[str, int] | None = None
    """By the protocol's names, such as "memory_bytes" and "cpu_ms"."""
    ask: bool = False
    ask_timeout_ms: int = 0


@mirrors("Principal")
@dataclass(frozen=True)
class Principal:
    name: str
    certificate: str | None = None
    max_runs: int | None = None
    ceilings: dict[str, int] | None = None
    grants: list[Grant] = field(default_factory=list)


@mirrors("ApplyResponse.Change")
@dataclass(frozen=True)
class Change:
    principal: str
    action: str
    detail: str
    token: str = field(repr=False)


@mirrors("ExplainResponse")
@dataclass(frozen=True)
class Explanation:
    allowed: bool
    rule: Grant | None
    reason: str


@mirrors("AuditRecord")
@dataclass(frozen=True)
class AuditRecord:
    id: int
    time_us: int
    kind: str
    principal: str
    run_id: str
    source_hash: str
    action: str
    target: str
    decision: str
    reason: str
    outcome: str
    duration_us: int
    call: int


@mirrors("ListRunsResponse.Run")
@dataclass(frozen=True)
class ActiveRun:
    run_id: str
    principal: str
    kind: str
    state: str
    source_hash: str
    age_us: int
    cpu_us: int
    calls: int
    pid: int
    detail: str = ""


@mirrors("CacheStatus")
@dataclass(frozen=True)
class CacheStatus:
    memory_entries: int
    memory_bytes: int
    disk_entries: int
    disk_bytes: int
    hits: int
    misses: int
    optimized_in_background: int
