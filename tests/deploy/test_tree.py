"""The self-contained tree. packages.py installs the packages that are made of it."""

import csv
import re
import subprocess

import pytest
from bundle import tree
from bundle.build import Build, native


@pytest.fixture(scope="module")
def files():
    return tree.assemble(Build(native()))


def test_it_needs_nothing_newer_than_manylinux_2_34(files):
    assert tree.too_new(files) == []


def test_it_takes_only_the_c_and_cpp_libraries_from_the_system(files):
    linked = [
        *files.glob("bin/*"),
        *(files / "lib/mogd" / n for n in ("libcurl.so.4", "libpq.so.5")),
    ]
    listing = subprocess.run(["ldd", *linked], capture_output=True, text=True).stdout
    found = dict(re.findall(r"(\S+) => (\S+)", listing))
    outside = {name.split(".")[0] for name, path in found.items() if str(files) not in path}
    assert outside == {"libc", "libm", "libresolv", "libgcc_s", "libstdc++"}
    subprocess.run([files / "bin/mog", "doctor"], env={}, check=True)


def test_each_library_has_its_version_and_its_notice(files):
    notices = files / tree.NOTICES
    with open(notices / "libraries.tsv") as table:
        rows = {row["package"]: row for row in csv.DictReader(table, delimiter="\t")}
    for package in ("libcurl4", "libssl3", "libgnutls30", "libsqlite3-0"):
        assert rows[package]["linked"] == "shared"
    for package in ("llvm-19-dev", "libgrpc-dev", "libseccomp-dev", "libc6-dev", "libcli11-dev"):
        assert rows[package]["linked"] == "compiled in"
    assert all(
        row["source version"] and (notices / name).stat().st_size for name, row in rows.items()
    )
    assert (notices / "common-licenses/LGPL-2.1").exists()
