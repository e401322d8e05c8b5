// --- a lone literal is main
7I32 // exit: 7 // value: 7
// --- a lone expression
(2 + 3) * 4 - if (1 < 2) 6 else 7 // exit: 14
// --- a lone expression of another width
200U8 + 100 // exit: 44
// --- a lone expression is an integer
1 < 2 // error: invalid-main: gives an integer
// --- a lone expression is alone
1 + 1; 2 // error: unexpected-token: one expression
// --- the exit code is the whole I32
fn main() -> int { return -70000; } // exit: -70000
// --- an exit code is not a failure of the sandbox
fn main() -> int { return 70; } // exit: 70
// --- main may give nothing
fn main() { io::println("done"); } // expect: done
// --- there must be a main
fn helper() {} // error: invalid-main: needs `fn main
// --- main gives an integer
fn main() -> string { return "x"; } // error: invalid-main
// --- another entry
fn scale(n: U8, by: float) -> float { return n as float * by; } // entry: scale // args: [3, 1.5] // value: 4.5
fn main() {}
// --- imports, with or without a semicolon
import io
import math;
import strings
fn main() { io::println(math::abs(-3)); } // expect: 3
// --- an unknown module
import nowhere; // error: unknown-package
fn main() { elsewhere::f(); } // error: unknown-package
// --- top-level names are order-free
fn main() -> int { return even(origin.x); } // exit: 1
var origin: Point = Point { x: 10 };
fn even(n: int) -> int { return if (n == 0) 1 else odd(n - 1); }
fn odd(n: int) -> int { return if (n == 0) 0 else even(n - 1); }
type Point { x: int }
// --- globals are set up in order, and start as zero
var first: int = peek() + 1;
var second: int = first * 10;
var text: string;
var flag: Bool;
var ratio: float;
var link: *int;
var names: [string; 2];
fn peek() -> int { return second; }
fn main() {
  io::println(first); // expect: 1
  second += 1;
  io::println(second); // expect: 11
  io::println(text == "" && names[1] == "" && !flag && ratio == 0.0 && link == null); // expect: true
}
// --- a global needs a type
var n = 1; // error: missing-type
// --- statements belong in functions
fn main() {}
let x = 1; // error: misplaced-declaration
// --- declarations belong at the top
fn main() {
  fn inner() {} // error: misplaced-declaration
  var n: int; // error: misplaced-declaration
}
// --- one name, one declaration
fn twice() {}
var twice: int; // error: duplicate-name
type T { a: int, a: int } // error: duplicate-name
type T {} // error: duplicate-name
type I32 {} // error: duplicate-name
fn main() {}
// --- no native linking
extern fn puts(s: string) -> int; // error: unsupported-feature: capability
// --- a foreign call is a capability
import log; // allow: log
fn main() { log::warn("left", 3U8, true); } // log: warn left 3 true
// --- a capability must be granted
import log; // denied: log
fn main() { log::info("never"); }
// --- a capability that is not called is not needed
import fs;
fn main() {}
// --- a capability must be imported
fn main() { log::info("x"); } // error: undeclared-capability: import log;
// --- a foreign call that fails is a trap
import env; // allow: env=MAGMA_UNSET
fn main() { io::println(env::get("MAGMA_UNSET")); } // trap: MAGMA_UNSET
// --- only plain values reach a capability
import log;
import fs;
fn main() {
  let n = 1;
  log::info(&n); // error: type-mismatch
  fs::list("."); // error: wrong-arguments
  fs::nothing(); // error: unknown-member
}
