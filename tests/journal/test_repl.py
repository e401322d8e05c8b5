"""`mog repl`, fed through a pipe and through a terminal."""

import os
import pty
import select
import signal
import subprocess

import pytest
from harness import BIN


def repl(text, *flags):
    data = text if isinstance(text, bytes) else text.encode()
    done = subprocess.run([BIN / "mog", "repl", *flags], input=data, capture_output=True)
    return done.stdout.decode(), done.stderr.decode(), done.returncode


def test_bindings_functions_and_values():
    session = """x := 20
x + 1
fn twice(n: int) -> int {

  n * 2 // a brace in a comment: {
}
struct Point { x: int }
p := Point { x: twice(x) }
p.x = p.x + 2;
p.x
print("a } in a string")
fn main() { print("main"); }
for i in 0..2 { print(i); }
x := "again"
x // shown
"""
    assert repl(session) == ("21\n42\na } in a string\n0\n1\nagain\n", "", 0)


def test_an_input_that_fails_is_forgotten():
    out, err, status = repl("xs := [1]\nys\nxs.push(2); print(xs[9]);\nxs\nxs[7]\nif true {")
    assert (out, status) == ("[1]\n", 0)
    assert (err.count("unknown-name"), err.count("trap:"), err.count("error[")) == (1, 2, 2)
    assert "repl_" not in err


def test_no_effect_is_repeated(web):
    web.routes["/"] = "hello"
    session = f"""requires http, log;
r := random()
first := r
reply := await http.post("{web.url}/")?
log.info("once")
reply.body
r == first
r
r
"""
    out, err, _ = repl(session, "--allow", f"http={web.host}", "--allow", "log")
    hello, same, one, other = out.splitlines()
    assert (hello, same, one, err) == ("hello", "true", other, "[info] once\n")
    assert len(web.requests) == 1


def test_commands_and_exit():
    out, err, _ = repl("x := 1\n:source\n:reset\nx\n:quit\nprint(2)\n")
    assert (out.splitlines()[0], "unknown-name" in err, "2" in out) == ("x := 1;", True, False)
    assert repl("requires process\nprocess.exit(7)\n1\n", "--allow", "process") == ("", "", 7)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_file_is_read_like_typing(encoding):
    assert repl('s := "é"\r\ns + s\r\n'.encode(encoding)) == ("éé\n", "", 0)


def test_ctrl_c_stops_an_input_and_not_the_session():
    ours, theirs = pty.openpty()
    process = subprocess.Popen([BIN / "mog", "repl"], stdin=theirs, stdout=theirs, stderr=theirs)
    os.close(theirs)

    def expect(text):
        seen = b""
        while text not in seen:
            assert select.select([ours], [], [], 60)[0], seen
            seen += os.read(ours, 1)

    try:
        expect(b">>> ")
        os.write(ours, b"x := 6\n")
        expect(b">>> ")
        os.write(ours, b"while true {\n")
        expect(b"... ")
        os.write(ours, b"if x == 6 { print(x * 111); x = 0; } }\n")
        expect(b"666")
        process.send_signal(signal.SIGINT)
        expect(b"cancelled")
        os.write(ours, b"x * 7\n")
        expect(b"42")
        os.write(ours, b"\x04")
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(ours)


SESSIONS = {
    "mochi": """let x = 20
fun twice(n: int): int {
  return n * 2
}
print("hi")
twice(x) + 2
""",
    "magma": """let mut x = 19;
fn twice(n: int) -> int {
  return n * 2;
}
x += 1;
io::println("hi")
twice(x) + 2
""",
    "mol": """let x be 20
define twice(n)
  if n > 0 then
    return n * 2
  end
end
show "hi"
twice(x) + 2
""",
    "cognos": """x = 20
flow twice(n: Int) -> Int:
    return n * 2

if x == 20:
    emit("hi")

log("unseen")
twice(x) + 2
""",
}


@pytest.mark.parametrize("language", SESSIONS)
def test_each_language_has_a_repl(language):
    assert repl(SESSIONS[language], "--lang", language) == ("hi\n42\n", "", 0)


def test_a_trace_is_shown_once():
    out, err, _ = repl("[1, 2] |> len |> to_text |> upper\n1\n", "--lang", "mol")
    assert (out, err.count("Pipeline Trace")) == ("2\n1\n", 1)
