"""Runs one capability call, or a few statements, as a script."""

from harness import from_value, outcome
from mog.v1 import manifest_pb2


def script(body, allow, prelude="", returns="json"):
    names = {rule.partition("=")[0] if isinstance(rule, str) else rule.capability for rule in allow}
    if not body.rstrip().endswith((";", "}")):
        body = f"value: {returns} = await {body}?; return ok(value);"
    return (
        f"requires {', '.join(sorted(names))};\n{prelude}\n"
        f"async fn main() -> Result<{returns}> {{\n{body}\n}}"
    )


def with_budget(rule, budget):
    capability, _, scope = rule.partition("=")
    return manifest_pb2.Permission(
        capability=capability, scopes=[scope] if scope else [], budget=budget
    )


class Caller:
    """A client and its manifest. A body is one call without its `await`, or else statements."""

    def __init__(self, client, *allow, **options):
        self.client = client
        self.allow = allow
        self.options = options

    def run(self, body, prelude="", returns="json", **options):
        source = script(body, self.allow, prelude, returns)
        return self.client.run(source, allow=self.allow, **self.options | options)

    def execute(self, body, prelude="", returns="json", **options):
        source = script(body, self.allow, prelude, returns)
        return self.client.execute(source, allow=self.allow, **self.options | options)

    def value(self, body, **options):
        result = self.run(body, **options)
        assert outcome(result) == "ok", result
        return from_value(result.value)

    def error(self, body, ending="error", **options):
        result = self.run(body, **options)
        assert outcome(result) == ending, result
        if ending == "compile_error":
            return "\n".join(diagnostic.message for diagnostic in result.diagnostics)
        return result.error.message

    def limit(self, body, **options):
        result = self.run(body, **options)
        assert outcome(result) == "limit", result
        return result.error.limit
