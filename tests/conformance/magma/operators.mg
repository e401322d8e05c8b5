// --- precedence and associativity
fn main() {
  io::println(2 + 3 * 4 - 10 / 5 % 3); // expect: 12
  io::println(20 - 5 - 3); // expect: 12
  io::println(1 + 1 < 3 == true); // expect: true
  io::println(true || false && false); // expect: true
  io::println(!false == true); // expect: true
  io::println(2 <= 2 && 3 >= 4 || 1 != 1); // expect: false
}
// --- evaluation is left to right, and stops early
fn say(n: int) -> int { io::print(n); return n; }
fn both(a: int, b: int) {}
fn main() {
  both(say(1) + say(2) * say(3), say(4));
  say(5) > 9 && say(0) > 0;
  say(6) > 0 || say(0) > 0;
  if (say(7) > 0) say(8) else say(0);
  io::println(""); // expect: 12345678
  let mut x = 1;
  io::println(x + (x = 10) + x); // expect: 21
  x += (x = 1);
  io::println(x); // expect: 11
}
// --- assignment chains to the right
fn main() -> int { let a: int; let mut b = 0; a = b = 21; return a + b; } // exit: 42
// --- compound assignment
fn main() -> int {
  let mut n = 10;
  n += 5; n -= 3; n *= 4; n /= 5; n %= 7;
  return n; // exit: 2
}
// --- a compound target is evaluated once
var calls: int;
fn next() -> int { calls += 1; return calls; }
fn main() -> int {
  let mut a = [10, 20, 30];
  a[next()] += 5;
  return a[1] + calls; // exit: 26
}
// --- strings are equal by content
fn main() {
  io::println(strings::concat("a", "b") == "ab"); // expect: true
  io::println("a" != "a"); // expect: false
}
// --- operands of the wrong type
type P { x: int }
fn main() {
  "a" + "b"; // error: invalid-operands: strings::concat
  "a" < "b"; // error: invalid-operands
  true > false; // error: invalid-operands
  true == 1; // error: invalid-operands
  !1; // error: invalid-operands
  -true; // error: invalid-operands
  1 && true; // error: type-mismatch
  1 < 2 < 3; // error: invalid-operands
  [1] == [1]; // error: invalid-operands
  P { x: 1 } == P { x: 1 }; // error: invalid-operands
  main == main; // error: invalid-operands
  let mut s = "a";
  s += "b"; // error: invalid-operands
  1 = 2; // error: not-assignable
}
// --- if as an expression
fn sign(n: int) -> string { return if (n < 0) "minus" else if (n == 0) "zero" else "plus"; }
fn main() {
  io::println(sign(0)); // expect: zero
  io::println(10 + (if (false) 1 else 2) * 3); // expect: 16
  let pair: [U8; 2] = if (true) [1, 255] else [3, 4];
  io::println(pair[1]); // expect: 255
}
// --- an if expression needs an else
fn main() { let x = if (true) 1; } // error: missing-else
// --- an if expression has one type and a Bool condition
fn main() {
  let a = if (true) "one" else 2; // error: type-mismatch
  let b = if (1) 1 else 2; // error: type-mismatch
}
