import subprocess
import sys

from harness import ROOT


def test_the_demo_shows_the_main_job():
    done = subprocess.run(
        [sys.executable, ROOT / "docs/examples/demo.py"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    _, _, first, second, denied, endless, _ = done.stdout.split("\n\n")
    assert "tea: 60.75\njam: 17.00\nrye: 16.00\n[ok; cache miss; compiling" in first
    assert "tea: 60.75\njam: 17.00\nrye: 16.00\n[ok; cache hit; compiling" in second
    assert "/payroll" in denied and "[error;" in denied and "baker" not in denied
    assert "cpu" in endless.splitlines()[2] and "[limit;" in endless
