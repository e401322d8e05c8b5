// --- what may be assigned
var global: int = 1;
fn main() -> int {
  let mut a = 1;
  let b: int;
  a = 2; b = 3; b = 4; b += 1; global = 6;
  return a + b + global; // exit: 13
}
// --- what may not
type P { x: int }
fn f(n: int, row: [int; 1]) {
  n = 1; // error: not-assignable: `n` is immutable
  row[0] = 1; // error: not-assignable
}
fn main() {
  let a = 1;
  a = 2; // error: not-assignable
  a += 2; // error: not-assignable
  let p = P { x: 1 };
  p.x = 2; // error: not-assignable: `p` is immutable
  f = f; // error: not-assignable
  for (let i = 0; i < 1; i += 1) {} // error: not-assignable
}
// --- the forms of let
fn main() {
  let mut a: int; // error: missing-value
  let b; // error: missing-type
}
// --- a let needs a value of a type
fn main() {
  let a = main(); // error: type-mismatch: no value
  let b: void; // error: invalid-type
  let c: i32 = 1; // error: unknown-type: I32
  let d = null; // error: cannot-infer
}
// --- assigned on every path
fn pick(n: int) -> int {
  let x: int;
  if (n == 0) x = 1; else if (n == 1) { x = 2; } else return 9;
  let y: int;
  if ((y = n) > 0 && n > 5) return 0;
  let z: int;
  for (z = 0; z < 1; z += 1) {}
  let w: int;
  if (n > 0) (w = 1) else (w = 2);
  return x + y + z + w;
}
fn main() -> int { return pick(0) * 10 + pick(1); } // exit: 45
// --- not assigned on every path
fn main() {
  let a: int;
  io::println(a); // error: used-before-set
  let b: int;
  if (true) b = 1;
  io::println(b); // error: used-before-set
  let c: int;
  while (false) c = 1;
  io::println(c); // error: used-before-set
  let d: int;
  for (let mut i = 0; i < 1; i += 1) { d = 1; io::println(d); }
  io::println(d); // error: used-before-set
  let e: int;
  e += 1; // error: used-before-set
  let f: int;
  false && (f = 1) > 0;
  io::println(f); // error: used-before-set
  let g: int;
  g = g + 1; // error: used-before-set
  let h: int;
  if (false) h = 1; else if (true) {} else h = 2;
  io::println(h); // error: used-before-set
  let i: int;
  let p = &i; // error: used-before-set
  let j: [int; 2];
  j[0] = 1; // error: used-before-set
  let k: int;
  let set = fn() { k = 1; }; // error: used-before-set: captures
}
// --- inner scopes may shadow
var x: int = 1;
fn main() {
  let x = x + 1;
  { let x = "inner"; io::println(x); } // expect: inner
  for (let x = 7U8; false;) {}
  io::println(x); // expect: 2
}
// --- one scope may not
fn f(a: int, a: int) {} // error: duplicate-name
fn g(n: int) { let n = 1; } // error: duplicate-name
fn main() { let x = 1; let x = 2; } // error: duplicate-name
// --- scopes end
fn main() {
  { let inner = 1; }
  for (let mut index = 0; index < 1; index += 1) {}
  if (true) let bare = 1;
  inner; // error: unknown-name
  index; // error: unknown-name
  bare; // error: unknown-name
  println("x"); // error: unknown-name: io::println
}
