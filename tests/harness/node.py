"""The Node and the npm packages that ./dev installs."""

import os

from harness.daemon import ROOT

NODE_MODULES = ROOT / "build/node/node_modules"
NODE_BIN = NODE_MODULES / ".bin"
NODE = NODE_BIN / "node"
# The programs in NODE_BIN find their interpreter on the PATH.
NODE_ENV = os.environ | {"PATH": f"{NODE_BIN}:{os.environ['PATH']}"}
