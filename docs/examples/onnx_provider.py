"""Serves model.predict(tensor) and model.forward(tensor) from an ONNX file.

    pip install ./clients/python onnxruntime
    python onnx_provider.py MODEL.onnx 127.0.0.1:7801

The daemon's configuration then names it:

    [models.classifier]
    api = "provider"
    address = "127.0.0.1:7801"

For PyTorch or any other engine, replace the bodies of the two methods.
"""

import argparse

import mogd
import numpy as np
import onnxruntime
from numpy.typing import NDArray


class OnnxModel(mogd.Provider):
    declaration = "capability onnx { async fn predict(input: tensor) -> Result<tensor<f32>>; }"

    def __init__(self, path: str) -> None:
        self.session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])

    def predict(self, input: np.ndarray) -> NDArray[np.float32]:
        """Feeds the model's first input, and gives its first output."""
        wanted = self.session.get_inputs()[0]
        element = wanted.type.removeprefix("tensor(").removesuffix(")")
        feed = {wanted.name: input.astype("float32" if element == "float" else element)}
        return np.asarray(self.session.run(None, feed)[0], np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", help="an ONNX file")
    parser.add_argument("address", help="HOST:PORT or unix:PATH")
    options = parser.parse_args()
    with OnnxModel(options.model).serve(options.address) as server:
        print(server.address, flush=True)
        server.wait()


if __name__ == "__main__":
    main()
