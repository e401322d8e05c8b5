"""Times ml.matmul of two 1024 by 1024 f32 matrices, through the broker, beside NumPy."""

import os
import statistics
import time

# mog-ml has one thread. OpenBLAS reads this as it is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from harness import Daemon, from_value, outcome
from mog.v1.value_pb2 import Value

SIZE = 1024
PRODUCTS = 20
ROUNDS = 5

# Both operands and the product travel with every call.
SOURCE = """
requires ml, process;

struct Timed { ms: int, product: tensor<f32> }

async fn recorded(a: tensor<f32>, b: tensor<f32>, count: int, change: bool) -> Result<Timed> {
  product := await ml.matmul(a, b)?;
  start := process.timestamp();
  for i in 0..count {
    if change {
      a[0] = ((count - 1) - i) as f32;
      b[0] = a[0];
    }
    product = await ml.matmul(a, b)?;
  }
  return ok(Timed { ms: process.timestamp() - start, product: product });
}

async fn plain(a: tensor<f32>, b: tensor<f32>, count: int, change: bool) -> Result<Timed> {
  with ml.no_grad() {
    return await recorded(a, b, count, change);
  }
}"""


def with_numpy(a, b, keep=False):
    kept = []
    start = time.perf_counter()
    for _ in range(PRODUCTS):
        product = a @ b
        if keep:
            kept += [a.copy(), b.copy()]
    return (time.perf_counter() - start) * 1000 / PRODUCTS, product


def with_mog(client, entry, a, b, change=False):
    tensors = [
        Value(tensor_value={"dtype": "D_TYPE_F32", "shape": m.shape, "data": m.tobytes()})
        for m in (a, b)
    ]
    args = [*tensors, PRODUCTS, change]
    result = client.run(SOURCE, entry=entry, args=args, allow=["ml", "process"])
    assert outcome(result) == "ok", result.error
    timed = from_value(result.value)
    return timed["ms"] / PRODUCTS, np.frombuffer(timed["product"].data, "f4").reshape(a.shape)


def main():
    a, b = np.random.default_rng(1).standard_normal((2, SIZE, SIZE), np.float32)
    # As the script leaves them when it changes them.
    a[0, 0] = b[0, 0] = 0
    with Daemon(shared=True) as daemon:
        client = daemon.principal("bench", "ml", "process")
        contenders = {
            "NumPy": lambda: with_numpy(a, b),
            "`ml.matmul` under `no_grad`": lambda: with_mog(client, "plain", a, b),
            "Recorded for gradients": lambda: with_mog(client, "recorded", a, b),
            "Recorded, keeping 8 MB of new operands each time": lambda: with_mog(
                client, "recorded", a, b, change=True
            ),
            "NumPy, keeping as much": lambda: with_numpy(a, b, keep=True),
        }
        samples = {name: [] for name in contenders}
        for _ in range(ROUNDS):
            for name, once in contenders.items():
                milliseconds, product = once()
                samples[name].append(milliseconds)
                np.testing.assert_allclose(product, a @ b, atol=0.01)
    medians = {name: statistics.median(times) for name, times in samples.items()}
    print(f"| {SIZE} by {SIZE} f32, one thread | ms | Over NumPy |\n|---|---:|---:|")
    for name, median in medians.items():
        print(f"| {name} | {median:.1f} | {median / medians['NumPy']:.2f} |")


if __name__ == "__main__":
    main()
