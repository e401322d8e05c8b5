"""The list of the libraries in a package, and the notices that their licences ask for."""

import re
import shutil
from pathlib import Path

from bundle.debian import Package

LIST = "libraries.tsv"
README = f"""\
mogd is distributed with the libraries that {LIST} lists. Each is Debian's build, and its
copyright notices and licence are in the file of its name here. The licences that those files refer
to are in common-licenses.

A "shared" library is a file in lib/mogd, changed only in where it looks for other libraries, and
you may replace it. A "compiled in" one is part of the programs; to use another version of it, build
mogd from its source.

The source code of each is the Debian source package that the list names, in that version:
`apt-get source SOURCE=VERSION`, or Debian's snapshot archive.
"""


def write_notices(system: Path, shared: set[Package], inside: set[Package], folder: Path) -> None:
    common = folder / "common-licenses"
    common.mkdir(parents=True)
    (folder / "README").write_text(README)
    rows = [(package, "shared") for package in shared] + [(p, "compiled in") for p in inside]
    lines = ["package\tversion\tsource\tsource version\tlinked"]
    for package, how in sorted(rows):
        fields = [package.name, package.version, package.source, package.source_version, how]
        lines.append("\t".join(fields))
        notice = (system / "usr/share/doc" / package.name / "copyright").read_bytes()
        (folder / package.name).write_bytes(notice)
        for name in re.findall(rb"common-licenses/([\w.-]*\w)", notice):
            # These are the same for every architecture, and an unpacked root lacks them.
            if (text := Path("/usr/share/common-licenses", name.decode())).exists():
                shutil.copyfile(text, common / text.name)
    (folder / LIST).write_text("\n".join(lines) + "\n")
