"""Reference files that lie beside the checkout, such as the specification's example programs."""

import pytest

from harness.daemon import ROOT


def shared_file(name):
    """Skips the test where there is no such folder."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the folder of reference files is not beside the checkout")
    return folder / name
