"""The example provider, on ONNX Runtime."""

import os
import struct
import subprocess
import sys

import numpy as np
import onnx
import pytest
from harness import ROOT
from providers.calls import Caller

MODEL = """
    <ir_version: 8, opset_import: ["" : 17]>
    layer (float[N, 2] x) => (float[N, 3] y) <float[2, 3] w = {1, 2, -3, 4, 5, -6}> {
      product = MatMul(x, w)
      y = Relu(product)
    }"""


@pytest.fixture
def address(tmp_path):
    onnx.save(onnx.parser.parse_model(MODEL), tmp_path / "layer.onnx")
    command = [sys.executable, ROOT / "docs/examples/onnx_provider.py", "layer.onnx", "127.0.0.1:0"]
    env = os.environ | {"PYTHONPATH": str(ROOT / "clients/python/src")}
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE) as provider:
        yield provider.stdout.readline().decode().strip()
        provider.terminate()


def test_a_tensor_model(start_daemon, address):
    daemon = start_daemon(config=f'[models.layer]\napi = "provider"\naddress = "{address}"')
    model = Caller(daemon, "model=layer")
    rows = [[1.0, 2.0], [-1.0, 0.5]]
    expected = np.maximum(np.array(rows) @ [[1, 2, -3], [4, 5, -6]], 0)
    for call in (f"model.predict(tensor<f32>({rows}))", f"model.forward(tensor<f64>({rows}))"):
        tensor = model.value(call, returns="tensor<f32>")
        assert (tensor.shape, struct.unpack("6f", tensor.data)) == ([2, 3], tuple(expected.flat))
    assert "invalid dimensions" in model.error("model.predict(tensor<f32>([[1.0]]))")
    assert "configured for text" in model.error('model.predict("Hi")')
