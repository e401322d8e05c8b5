"""What the Runner service gives back. proto/mog/v1 describes each field."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from mogd._errors import ScriptError
from mogd._protocol import mirrors
from mogd._values import to_json

Outcome = Literal[
    "ok",
    "error",
    "compile_error",
    "denied",
    "trap",
    "limit",
    "violation",
    "cancelled",
    "suspended",
    "internal",
    "unspecified",
]


@mirrors("Edit")
@dataclass(frozen=True)
class Edit:
    line: int
    column: int
    end_line: int
    end_column: int
    text: str


@mirrors("Fix")
@dataclass(frozen=True)
class Fix:
    description: str
    edits: list[Edit]
    safe: bool


@mirrors("Diagnostic")
@dataclass(frozen=True)
class Diagnostic:
    code: str
    severity: Literal["error", "warning"]
    message: str
    file: str
    line: int
    column: int
    end_line: int
    end_column: int
    excerpt: str
    fixes: list[Fix]

    def heading(self, kind: str) -> str:
        place = f"{self.file}:{self.line}:{self.column}" if self.line else self.file
        return f"{place}{': ' if place else ''}{kind}[{self.code}]: {self.message}"

    def __str__(self) -> str:
        lines = [self.heading(self.severity)]
        if self.excerpt:
            source, _, carets = self.excerpt.partition("\n")
            lines += [f"{self.line:>6} | {source}", f"{'':>6} | {carets.rstrip()}"]
        lines += [f"  {'fix' if fix.safe else 'help'}: {fix.description}" for fix in self.fixes]
        return "\n".join(lines)


@mirrors("Repair")
@dataclass(frozen=True)
class Repair:
    applied: list[Diagnostic]
    files: dict[str, str]


@mirrors("StackFrame")
@dataclass(frozen=True)
class StackFrame:
    function: str
    file: str
    line: int


@mirrors("Error")
@dataclass(frozen=True)
class Error:
    message: str
    limit: str
    trace: list[StackFrame]


@mirrors("LogEntry")
@dataclass(frozen=True)
class LogEntry:
    level: str
    message: str


@mirrors("Usage")
@dataclass(frozen=True)
class Usage:
    queue_us: int
    compile_us: int
    cpu_us: int
    wall_us: int
    peak_memory_bytes: int
    calls: int
    input_tokens: int
    output_tokens: int


@mirrors("TestResult")
@dataclass(frozen=True)
class TestResult:
    __test__ = False

    name: str
    passed: bool
    message: str
    file: str
    line: int


@mirrors("RunResult")
@dataclass(frozen=True)
class RunResult:
    run_id: str
    outcome: Outcome
    exit_code: int
    value: Any
    stdout: str
    stdout_truncated: bool
    logs: list[LogEntry]
    error: Error | None
    diagnostics: list[Diagnostic]
    cache_hit: bool
    tier: str
    usage: Usage | None
    repair: Repair | None
    tests: list[TestResult]
    record: bytes = field(repr=False)
    instance_closed: bool

    @property
    def ok(self) -> bool:
        return self.outcome == "ok"

    def unwrap(self) -> Any:
        """Gives `value`, or raises ScriptError unless the outcome is "ok"."""
        if not self.ok:
            raise ScriptError(self)
        return self.value

    def text(self) -> str:
        """The output, the value and whatever went wrong, in a form that a model can act on."""
        return (
            "\n".join(list(self._lines()) or ["The script finished, and printed nothing."]) + "\n"
        )

    def _lines(self) -> Iterator[str]:
        if self.stdout:
            yield self.stdout.removesuffix("\n")
        yield from (f"[{entry.level}] {entry.message}" for entry in self.logs)
        if self.value is not None:
            yield f"result: {to_json(self.value)}"
        elif self.ok and self.exit_code:
            yield f"exit status: {self.exit_code}"
        if self.repair:
            yield from (applied.heading("fixed") for applied in self.repair.applied)
        yield from map(str, self.diagnostics)
        for test in self.tests:
            yield f"{'passed' if test.passed else 'failed'}: {test.name}"
            if not test.passed:
                yield f"  {test.file}:{test.line}: {test.message}"
        if self.stdout_truncated:
            yield "warning: output was cut at the output limit; print less"
        if self.error and not (self.outcome == "compile_error" and self.diagnostics):
            yield f"{self.outcome}: {self.error.message}"
            for frame in dict.fromkeys(self.error.trace):
                yield f"  at {frame.function} ({frame.file}:{frame.line})"
        if self.outcome == "compile_error":
            yield "Nothing ran. Correct the script and run it again."


@mirrors("CheckResponse")
@dataclass(frozen=True)
class CheckResult:
    ok: bool
    diagnostics: list[Diagnostic]
    required_capabilities: list[str]
    optional_capabilities: list[str]
    repair: Repair | None
    emitted: str


@mirrors("DescribeResponse")
@dataclass(frozen=True)
class Description:
    language_card: str
    capabilities: str

    def text(self) -> str:
        """Both parts, for a prompt."""
        capabilities = self.capabilities or "Scripts may use no capability.\n"
        return f"{self.language_card.strip()}\n\n# Capabilities\n\n{capabilities}"


@mirrors("Approval")
@dataclass(frozen=True)
class Approval:
    """A capability call that waits for an operator."""

    id: str
    run_id: str
    principal: str
    function: str
    target: str
    arguments: Any
    asked_ms: int
    expires_ms: int
    source_hash: str


@mirrors("DurableRun")
@dataclass(frozen=True)
class DurableRun:
    """A durable run as it stood when the daemon answered."""

    run_id: str
    state: Literal["running", "suspended", "stalled", "finished"]
    result: RunResult
    approvals: list[Approval]
    started_ms: int
    wake_ms: int
    expires_ms: int


@mirrors("CallSpan")
@dataclass(frozen=True)
class CallSpan:
    function: str
    target: str
    start_us: int
    end_us: int
    outcome: str


@mirrors("ReplayResponse")
@dataclass(frozen=True)
class Replay:
    result: RunResult
    divergence: str
    timeline: list[CallSpan]


@dataclass(frozen=True)
class Output:
    """More printed text. A character is never split between two."""

    text: str


Event = Output | LogEntry | Approval | RunResult


@dataclass(frozen=True)
class Update:
    """One step of a durable run."""

    event: Output | LogEntry | DurableRun
    cursor: int
    """Give it to `watch_run` to go on from here."""
