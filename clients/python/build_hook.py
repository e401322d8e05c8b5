"""Compiles the public .proto files into the descriptor set that the package loads."""

from pathlib import Path
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


# The number of type parameters differs between releases of hatchling.
class ProtocolHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        protos = Path(self.root, "../../proto").resolve()
        output = Path(self.root, "src/mogd/protocol.binpb")
        files = sorted(str(path.relative_to(protos)) for path in protos.glob("mog/v1/*.proto"))
        # A source distribution has no .proto files, and brings the descriptors instead.
        if not files and output.exists():
            return
        flags = [f"-I{protos}", "--include_imports", f"--descriptor_set_out={output}"]
        if not files or protoc.main(["protoc", *flags, *files]) != 0:
            raise RuntimeError(f"cannot compile {protos}/mog/v1; build from a whole checkout")
