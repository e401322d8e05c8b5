"""The `ml` capability, against NumPy, finite differences and Fashion-MNIST."""

import os
import re
import signal

import numpy as np
import pytest
from harness import ROOT, Daemon, from_value, outcome, to_value
from harness.shared import shared_file
from mog.v1 import value_pb2
from providers.calls import Caller, with_budget

EXAMPLES = ROOT / "docs/examples"
DTYPES = {"float32": "F32", "float64": "F64", "int64": "I64"}


@pytest.fixture(scope="module")
def daemon():
    with Daemon(config=(EXAMPLES / "fashion.toml").read_text()) as started:
        yield started


@pytest.fixture
def ml(daemon):
    return Caller(daemon, "ml")


def to_tensor(array):
    dtype = f"D_TYPE_{DTYPES[array.dtype.name]}"
    return value_pb2.Value(
        tensor_value={"dtype": dtype, "shape": array.shape, "data": array.tobytes()}
    )


def to_array(tensor):
    dtype = next(k for k, v in DTYPES.items() if value_pb2.DType.Name(tensor.dtype).endswith(v))
    return np.frombuffer(tensor.data, dtype).reshape(tensor.shape)


def softmax(x, axis=-1):
    return np.exp(x) / np.exp(x).sum(axis, keepdims=True)


def cross_entropy(logits, targets):
    return -(targets * np.log(softmax(logits))).sum(-1).mean()


LABELS = "tensor<i64>([3], [1, 0, 3])"
# A call on the tensors `a` and `b`, what NumPy makes of it, and their shapes.
OPERATIONS = [
    ("ml.matmul(a, b)", np.matmul, (3, 4), (4, 2)),
    ("ml.matmul(a, b)", np.matmul, (4,), (4, 2)),
    ("ml.matmul(a, b)", np.matmul, (3, 4), (4,)),
    ("ml.matmul(a, b)", np.matmul, (4,), (4,)),
    ("ml.add(a, b)", np.add, (2, 3, 4), (4,)),
    ("ml.sub(a, b)", np.subtract, (3, 1), (1, 4)),
    ("ml.mul(a, b)", np.multiply, (2, 1, 3), (4, 3)),
    ("ml.mul(a, a)", np.square, (5,)),
    ("ml.div(a, b)", np.divide, (3, 4), (3, 1)),
    ("ml.mul_scalar(a, -2.5)", lambda a: a * -2.5, (2, 3)),
    ("ml.transpose(a)", lambda a: a.swapaxes(-1, -2), (2, 3, 4)),
    ("ml.relu(a)", lambda a: np.maximum(a, 0), (3, 4)),
    ("ml.sigmoid(a)", lambda a: 1 / (1 + np.exp(-a)), (3, 4)),
    ("ml.tanh(a)", np.tanh, (3, 4)),
    ("ml.softmax(a)", softmax, (3, 4)),
    ("ml.softmax(a, axis: 0)", lambda a: softmax(a, 0), (3, 4)),
    ("ml.sum(a)", np.sum, (3, 4)),
    ("ml.sum(a, axis: 1)", lambda a: a.sum(1), (2, 3, 4)),
    ("ml.mean(a)", np.mean, (3, 4)),
    ("ml.mean(a, axis: -2)", lambda a: a.mean(-2), (2, 3, 4)),
    ("ml.cross_entropy(a, b)", cross_entropy, (3, 4), (3, 4)),
    (f"ml.cross_entropy(a, {LABELS})", lambda a: cross_entropy(a, np.eye(4)[[1, 0, 3]]), (3, 4)),
    ("ml.mse(a, b)", lambda a, b: ((a[:, 0] - b) ** 2).mean(), (4, 1), (4,)),
    ("ml.tanh((await ml.tanh(a)?).reshape([6]))", lambda a: np.tanh(np.tanh(a)).ravel(), (2, 3)),
    ("ml.matmul(a.reshape([2, 3]), b)", lambda a, b: a.reshape(2, 3) @ b, (6,), (3, 2)),
]


def finite_differences(function, inputs, which, step=1e-5):
    gradient = np.zeros_like(inputs[which])
    for index in np.ndindex(gradient.shape):
        for sign in (1, -1):
            moved = [array.copy() for array in inputs]
            moved[which][index] += sign * step
            gradient[index] += sign * function(*moved) / (2 * step)
    return gradient


@pytest.mark.parametrize("dtype", ["f64", "f32"])
@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda row: f"{row[0]}{row[2:]}")
def test_each_result_and_gradient(daemon, operation, dtype):
    call, reference, *shapes = operation
    random = np.random.default_rng(1)
    inputs = [random.uniform(0.3, 2, shape) * random.choice([-1, 1], shape) for shape in shapes]
    expected = np.asarray(reference(*inputs))
    weights = np.asarray(random.normal(size=expected.shape))
    names = "ab"[: len(inputs)]
    source = f"""
        requires ml;
        async fn run({", ".join(f"{name}: tensor<{dtype}>" for name in "w" + names)})
            -> Result<[tensor<{dtype}>]> {{
          out := await {call}?;
          grads := await ml.backward(await ml.sum(await ml.mul(out, w)?)?)?;
          return ok([out, {", ".join(f"grads.{name}" for name in names)}]);
        }}"""
    args = [to_tensor(array.astype(f"float{dtype[1:]}")) for array in [weights, *inputs]]
    result = daemon.run(source, entry="run", args=args, allow=["ml"])
    assert outcome(result) == "ok", result
    out, *gradients = map(to_array, from_value(result.value))
    close = {"atol": 1e-7 if dtype == "f64" else 1e-4, "rtol": 1e-7}
    assert out.shape == expected.shape
    np.testing.assert_allclose(out, expected, **close)
    for which, gradient in enumerate(gradients):
        slopes = finite_differences(lambda *x: (reference(*x) * weights).sum(), inputs, which)
        np.testing.assert_allclose(gradient, slopes, strict=dtype == "f64", **close)


def test_making_tensors(ml):
    body = """
        zeros := await ml.zeros([2], dtype: "i64")?;
        ones := await ml.ones([1, 2], dtype: "f16")?;
        print(zeros.dtype, zeros[1], ones.dtype, ones.shape, ones[1]);
        best := await ml.argmax(tensor<f32>([[1.0, 3.0], [5.0, 4.0]]))?;
        print(best[0], best[1], await ml.sum(ones)?);
        return ok(0);"""
    assert ml.run(body).stdout == "i64 0 f16 [1, 2] 1.0\n1 0 2.0\n"
    drawn = [
        to_array(ml.value("ml.randn([10000])", returns="tensor<f32>", seed=seed))
        for seed in (1, 1, 2)
    ]
    assert (drawn[0] == drawn[1]).all() and (drawn[0] != drawn[2]).any()
    assert abs(drawn[0].mean()) < 0.05 and abs(drawn[0].std() - 1) < 0.05


def test_large_logits_do_not_overflow(ml):
    call = "ml.cross_entropy(tensor<f32>([[1000.0, 0.0]]), tensor<i64>([1], [1]))"
    assert to_array(ml.value(call, returns="tensor<f32>")) == 1000


@pytest.mark.parametrize(
    "statements, cause",
    [
        ("await ml.matmul(a, a)?;", "cannot multiply the shapes [2, 3] and [2, 3]"),
        ("await ml.add(a, await ml.ones([2])?)?;", "do not broadcast"),
        ("await ml.sum(a, axis: 2)?;", "no axis 2"),
        ("await ml.zeros([-1])?;", "negative"),
        ("await ml.cross_entropy(a, tensor<i64>([2], [0, 3]))?;", "label 3"),
        ("await ml.backward(a)?;", "one element"),
        ("with ml.no_grad() { a = await ml.sum(a)?; } await ml.backward(a)?;", "no recorded"),
        ("b := await ml.sum(a)?; await ml.backward(b)?; await ml.backward(b)?;", "no recorded"),
        (
            "g := await ml.backward(await ml.sum(a)?)?; ml.grad(g, tensor<f32>([1.0]))?;",
            "not computed",
        ),
        ("await ml.next_batch(1)?;", "allow ml=NAME"),
        ('await ml.next_batch(1, dataset: "fashion")?;', "allow ml=fashion"),
    ],
)
def test_mistakes_name_their_cause(ml, statements, cause):
    assert cause in ml.error(f"a := await ml.ones([2, 3])?; {statements} return ok(0);")


def test_a_tensor_changed_by_the_script_is_used_as_it_is_now(ml):
    body = """
        a := await ml.ones([2])?;
        b := await ml.mul_scalar(a, 5.0)?;
        a[0] = 3.0;
        b[0] = 0.0;
        grads := await ml.backward(await ml.sum(await ml.add(await ml.mul(a, a)?, b)?)?)?;
        assert(grads.b[0] == 1.0, "b has a history of its own");
        return ok(grads.a);"""
    assert to_array(ml.value(body, returns="tensor<f32>")).tolist() == [6, 2]


def test_recorded_operations_count_against_memory_unless_released(ml):
    loop = "a := await ml.ones([256, 256])?; for i in 0..70 {{ {} }} return ok(0);"
    limits = {"memory_bytes": 16 << 20}
    step = "a = await ml.relu(a)?;"
    assert ml.limit(loop.format(step), limits=limits) == "memory"
    ml.value(loop.format("await ml.relu(a)?;"), limits=limits)
    ml.value(loop.format(f"with ml.no_grad() {{ {step} }}"), limits=limits)
    ml.value(loop.format(f"{step} await ml.backward(await ml.sum(a)?)?;"), limits=limits)


def test_size_and_compute_limits(daemon, ml):
    assert ml.limit("await ml.zeros([100000, 100000])?; return ok(0);") == "tensor"
    spin = "a := await ml.ones([900, 900])?; while true { await ml.matmul(a, a)?; }"
    assert "budget of 60ms" in Caller(daemon, with_budget("ml", 60)).error(spin)
    assert ml.limit(spin, limits={"cpu_ms": 100}) == "cpu"


def test_its_process_starts_at_first_use_and_its_death_is_an_err(start_daemon):
    daemon = start_daemon()
    body = """
        print("before");
        await tools.pause()?;
        await ml.zeros([1])?;
        await tools.pause()?;
        await ml.zeros([1])?;
        return ok(0);"""
    execution = Caller(daemon, "ml", "tools=*", tools=[{"name": "pause"}]).execute(body)
    seen = []
    for event in execution:
        if event.HasField("tool_call"):
            seen.append(daemon.children("mog-ml"))
            for pid in seen[-1]:
                with open(f"/proc/{pid}/status") as status:
                    assert "Seccomp:\t2" in status.read()
                os.kill(pid, signal.SIGKILL)
            execution.send(tool_result={"id": event.tool_call.id, "value": to_value(None)})
    assert list(map(len, seen)) == [0, 1]
    assert event.result.error.message == "mog-ml was killed by SIGKILL"
    Caller(daemon, "ml").value("ml.zeros([1])", returns="tensor<f32>")


def test_npy_data_sets(start_daemon, tmp_path):
    np.save(tmp_path / "x.npy", np.arange(12, dtype=">f4").reshape(3, 2, 2))
    np.save(tmp_path / "y.npy", np.array([0, 4, 8], dtype="u1"))
    (tmp_path / "bad").write_bytes((tmp_path / "x.npy").read_bytes()[:-1])
    table = f'[ml.datasets.{{}}]\nimages = "{tmp_path}/{{}}"\nlabels = "{tmp_path}/y.npy"\n'
    daemon = start_daemon(config=table.format("good", "x.npy") + table.format("cut", "bad"))
    batch = Caller(daemon, "ml=good").value("ml.next_batch(6)", returns="ml.Batch")
    images, labels = to_array(batch["images"]), to_array(batch["labels"])
    assert sorted(labels[:3]) == sorted(labels[3:]) == [0, 4, 8]
    assert (images == labels[:, None] + np.arange(4)).all()
    assert "bad: " in Caller(daemon, "ml=cut").error("ml.next_batch(1)", returns="ml.Batch")


def test_the_specifications_training_loop_learns(daemon):
    source = shared_file("examples/training_loop.mog").read_text()
    result = daemon.run(source, allow=["ml=fashion", "log"], seed=1)
    assert outcome(result) == "ok", result
    *progress, last = [entry.message for entry in result.logs]
    losses = [float(line.split("loss = ")[1]) for line in progress]
    assert (len(losses), last) == (10, "training complete")
    assert np.mean(losses[-3:]) < 0.85 * np.mean(losses[:3])


def test_the_example_classifier_passes_80_percent(daemon):
    source = (EXAMPLES / "classifier.mog").read_text()
    result = daemon.run(source, allow=["ml=fashion*"], seed=1)
    assert outcome(result) == "ok", result
    assert float(re.search(r"test accuracy: ([\d.]+)%", result.stdout)[1]) > 80


def test_the_cpu_limit_is_a_limit_even_if_found_between_calls(ml):
    spin = """a := await ml.ones([200, 200])?;
        while true { await ml.matmul(a, a)?; await sleep(12); }"""
    assert ml.limit(spin, limits={"cpu_ms": 30}) == "cpu"


def test_large_tensors_travel_whole(daemon):
    script = """requires ml;
async fn main(a: tensor<f32>, b: tensor<f32>) -> Result<[tensor<f32>]> {
  return ok([await ml.matmul(a, b)?, a, await ml.matmul(b, a)?]);
}"""
    a, b = np.random.default_rng(1).integers(-9, 9, (2, 600, 600)).astype("f4")
    result = daemon.run(script, args=[to_tensor(a), to_tensor(b)], allow=["ml"])
    found = [to_array(item.tensor_value) for item in result.value.list_value.items]
    np.testing.assert_array_equal(found, [a @ b, a, b @ a])
