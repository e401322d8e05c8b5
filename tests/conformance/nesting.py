"""What the tests of the languages share."""

from harness import outcome

MODES = ["quick", "optimized", "quick-portable", "quick-collecting", "optimized-collecting"]


def assert_nesting_limit(daemon, language, nest):
    """`nest` gives a program that is nested so deep."""

    def codes(depth, **limits):
        result = daemon.run(nest(depth), language=language, limits=limits)
        return [d.code for d in result.diagnostics] or outcome(result)

    assert codes(256) == codes(8, nesting=8) == "ok"
    assert codes(257) == codes(9, nesting=8) == codes(2000) == ["nesting-limit"]
