"""The tiers must behave the same. MOG_PROGRAMS asks for more generated programs."""

import os

import pytest
from harness import from_value, outcome

from conformance.generator import generate
from conformance.nesting import MODES


def observed(result):
    return outcome(result), result.stdout, result.error.message, list(result.error.trace)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MOG_PROGRAMS", 25))))
def test_the_tiers_agree(seed, verifying, collecting, portable):
    source = generate(seed)
    quick = verifying.run(source, tier="quick")
    assert outcome(quick) in ("ok", "trap"), (quick.diagnostics, quick.error)
    optimized = (collecting if seed % 2 else verifying).run(source, tier="optimized")
    assert observed(optimized) == observed(quick)
    other = (portable if seed % 2 else collecting).run(source, tier="quick")
    assert observed(other) == observed(quick)


@pytest.mark.parametrize("run", MODES, indirect=True)
@pytest.mark.parametrize("count", [5, 6, 7, 8, 31])
def test_arguments_beyond_the_registers_keep_their_places(run, count):
    kinds = [("int", "-{}"), ("float", "{}.5"), ("string", "s{}"), ("f32", "{}.25"), ("i8", "-{}")]
    chosen = [kinds[n % len(kinds)] for n in range(count)]
    texts = [form.format(n + 1) for n, (_, form) in enumerate(chosen)]
    parameters = ", ".join(f"p{n}: {kind}" for n, (kind, _) in enumerate(chosen))
    names = ", ".join(f"p{n}" for n in range(count))
    arguments = ", ".join(f'"{text}"' if text[0] == "s" else text for text in texts)
    source = f"""
        fn show({parameters}) {{ print({names}); }}
        async fn later({parameters}) {{ await sleep(0); show({names}); }}
        async fn main() {{
          closure := fn({parameters}) {{ show({names}); }};
          show({arguments});
          closure({arguments});
          await later({arguments});
        }}"""
    assert run(source).stdout == (" ".join(texts) + "\n") * 3


@pytest.mark.parametrize("run", ["quick", "quick-portable"], indirect=True)
def test_a_frame_of_many_pages_holds_its_values_and_meets_the_guard(run):
    count = 3000
    bindings = "".join(f"v{n} := depth + {n};\n" for n in range(count))
    uses = "".join(f"total = total + v{n};\n" for n in range(count))
    source = f"""fn deep(depth: int) -> int {{
        if depth == 0 {{ return 0; }}
        {bindings} total := deep(depth - 1); {uses} return total;
    }}"""
    assert from_value(run(source, entry="deep", args=[2]).value) == count * (count + 2)
    assert "stack" in run(source, entry="deep", args=[10**9]).error.message
