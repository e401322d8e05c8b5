"""The `fs` capability."""

import os
import threading

import pytest
from providers.calls import Caller, with_budget


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root").mkdir()
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/file").write_text("untouched")
    return tmp_path / "root"


@pytest.fixture
def fs(daemon, root):
    return Caller(daemon, f"fs={root}:rw")


def outside(root):
    return {path.name: path.read_text() for path in (root.parent / "outside").iterdir()}


def test_async_functions(fs, root):
    body = """
        await fs.mkdir("a/b")?;
        await fs.mkdir("a/b")?;
        await fs.write("a/é.txt", "one\\r\\n")?;
        await fs.append("a/é.txt", "two")?;
        await fs.write_bytes("a/raw", [0, 255])?;
        print(await fs.list("a")?, await fs.read_bytes("a/raw")?);
        return ok(await fs.read("./a/b/../é.txt")?);"""
    result = fs.run(body)
    assert result.stdout == '["b", "raw", "é.txt"] [0, 255]\n'
    assert result.value.string_value == "one\r\ntwo"
    assert (root / "a/raw").read_bytes() == b"\0\xff"


def test_plain_functions(fs, root):
    body = """
        fs.write_file("n", "1");
        fs.append_file("n", "2");
        print(fs.read_file("n"), fs.file_size("n"), fs.list_dir("."));
        print(fs.exists("."), fs.is_file("."), fs.is_file("n"));
        fs.remove("n");
        print(fs.exists("n"), fs.read_file("n") is err(e));
        return ok(0);"""
    assert fs.run(body).stdout == '12 2 ["n"]\ntrue false true\nfalse true\n'
    assert "n: no such file" in fs.error('return ok(fs.read_file("n"));', "trap")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_as_people_save_it(fs, root, encoding):
    (root / "a").write_text("é😀", encoding=encoding)
    assert fs.value('fs.read("a")') == "é😀"


def test_errors_name_the_path_and_the_cause(fs, root):
    (root / "binary").write_bytes(b"\x80\x00\xff")
    (root / "large").write_bytes(b"x" * 5000)
    os.mkfifo(root / "pipe")
    assert "use fs.read_bytes" in fs.error('fs.read("binary")')
    assert "call_bytes" in fs.error('fs.read("large")', limits={"call_bytes": 4096})
    assert fs.error('fs.read("pipe")') == "pipe: it is not a regular file"
    assert fs.error('fs.read(".")') == ".: it is a folder"
    assert "a/b: no such file" in fs.error('fs.write("a/b", "")', returns="()")
    assert "NUL" in fs.error('fs.read("binary\\0")')


def test_a_write_replaces_the_file_whole_and_keeps_its_mode(fs, root):
    (root / "a").write_text("old")
    (root / "a").chmod(0o640)
    with open(root / "a") as reader:
        fs.value('fs.write("a", "new")', returns="()")
        assert reader.read() == "old"
    assert [(p.read_text(), p.stat().st_mode & 0o777) for p in root.iterdir()] == [("new", 0o640)]


@pytest.mark.parametrize("call", ['write("a", "")', 'append("a", "")', 'mkdir("b")', 'remove("a")'])
def test_a_root_is_read_only_without_rw(daemon, root, call):
    (root / "a").write_text("kept")
    assert ":rw" in Caller(daemon, f"fs={root}").error(f"fs.{call}?; return ok(0);")
    assert [path.read_text() for path in root.iterdir()] == ["kept"]


def test_no_path_leaves_the_root(fs, root):
    (root / "link").symlink_to("../outside")
    (root / "dangling").symlink_to("../outside/new")
    for path in ("../outside/file", f"{root.parent}/outside/file", "link/file", "dangling"):
        for call in (f'read("{path}")', f'write("{path}", "x")', f'append("{path}", "x")'):
            assert "link" in (error := fs.error(f"fs.{call}?; return ok(0);")) or "denied" in error
    assert outside(root) == {"file": "untouched"}


def test_a_link_within_the_root_is_decided_by_where_it_leads(daemon, root):
    (root / "out").mkdir()
    (root / "kept").write_text("kept")
    (root / "out/link").symlink_to("../kept")
    fs = Caller(daemon, f"fs={root}", f"fs={root}/out:rw")
    assert fs.value('fs.read("out/link")') == "kept"
    assert "denied" in fs.error('fs.append("out/link", "x")', returns="()")


def test_a_link_swapped_in_while_writing_touches_nothing_outside(fs, root):
    (root / "folder").mkdir()
    (root / "link").symlink_to("../outside")
    over = threading.Event()

    def swap():
        while not over.is_set():
            for name in ("folder", "link"):
                os.rename(root / name, root / "d")
                os.sched_yield()
                os.rename(root / "d", root / name)

    swapper = threading.Thread(target=swap)
    swapper.start()
    body = """
        written := 0;
        refused := 0;
        while (written < 30) || (refused < 30) {
          for result in [await fs.write("d/new{written}", "x"), await fs.append("d/file", "x")] {
            if result is ok(v) { written = written + 1; } else { refused = refused + 1; }
          }
        }
        return ok(0);"""
    try:
        fs.value(body, limits={"calls": 1_000_000})
    finally:
        over.set()
        swapper.join()
    assert outside(root) == {"file": "untouched"}


def test_the_quota_counts_all_writes(daemon, root):
    fs = Caller(daemon, with_budget(f"fs={root}:rw", 10))
    body = 'await fs.write("a", "123456")?; await fs.append("a", "12345")?; return ok(0);'
    assert "fs budget of 10" in fs.error(body)
    assert (root / "a").read_text() == "123456"


def test_with_several_roots_a_path_starts_with_a_roots_name(daemon, root):
    fs = Caller(daemon, f"fs={root}", f"fs={root.parent}/outside")
    assert fs.value('fs.read("outside/file")') == "untouched"
    assert "several roots" in fs.error('fs.read("file")')


def test_a_shared_daemon_takes_only_configured_names(start_daemon, root):
    daemon = start_daemon(shared=True, config=f'[fs.docs]\npath = "{root.parent}/outside"')
    client = daemon.principal("agent", "fs=docs:rw")
    assert Caller(client, "fs=docs").value('fs.read("file")') == "untouched"
    writer = Caller(client, "fs=docs:rw")
    assert "not configured as writable" in writer.error('fs.write("file", "")', returns="()")
    assert (
        "denied" in Caller(client, f"fs={root.parent}/outside").run('fs.read("file")').error.message
    )
