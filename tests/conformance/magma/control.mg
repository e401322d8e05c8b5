// --- else goes with the nearest if
fn main() {
  if (true) if (false) io::println("a"); else io::println("b"); // expect: b
  if (false) if (true) io::println("c"); else io::println("d");
}
// --- while
fn main() -> int {
  let mut n = 27;
  let mut steps = 0;
  while (n != 1) { n = if (n % 2 == 0) n / 2 else 3 * n + 1; steps += 1; }
  while (false) steps = 0;
  return steps; // exit: 111
}
// --- every part of a for is optional
fn main() -> int {
  let mut i = 0;
  for (let mut j = 0; j < 3; j += 1) io::print(j);
  for (i = 5; i < 7; i += 1) io::print(i);
  for (; i < 9;) { io::print(i); i += 1; }
  io::println(""); // expect: 0125678
  for (;;) { i += 1; if (i == 12) return i; } // exit: 12
}
// --- a for has exactly two semicolons
fn main() { for (let mut i = 0;; i < 1; i += 1) {} } // error: unexpected-token
// --- the step is an expression
fn main() { for (;; let x = 1) {} } // error: unexpected-token
// --- conditions are Bool
fn main() {
  if (1) {} // error: type-mismatch
  while ("x") {} // error: type-mismatch
  for (; 0;) {} // error: type-mismatch
}
// --- nothing follows an endless loop
fn first() -> int { while (true) { return 4; } }
fn main() -> int { return first(); io::println("never"); } // exit: 4
// --- every path returns
fn a(n: int) -> int { if (n > 0) return 1; } // error: missing-return
fn b(n: int) -> int { while (n > 0) return 1; } // error: missing-return
fn c() -> int { return; } // error: missing-value
fn d() { return 1; } // error: type-mismatch
fn e() -> int { return "x"; } // error: type-mismatch
fn main() -> void { return; }
// --- an endless loop meets the budget
fn main() { while (true) {} } // limits: cpu_ms=30 // limit: cpu
// --- endless recursion is a trap
fn down(n: int) -> int { return down(n + 1) / down(n + 2); } // trap: stack overflow // limits: memory_bytes=16000000
fn main() -> int { return down(0); }
