// --- functions are values
fn double(n: int) -> int { return n * 2; }
fn twice(f: fn(int) -> int, n: int) -> int { return f(f(n)); }
fn main() {
  io::println(twice(double, 3)); // expect: 12
  let table = [double, fn(n: int) -> int { return n - 1; }];
  io::println(table[1](table[0](5))); // expect: 9
  io::println(fn(a: U8) -> U8 { return a + 1; }(255)); // expect: 0
}
// --- closures share what they capture
fn counter() -> fn() -> int {
  let mut count = 0;
  return fn() -> int { count += 1; return count; };
}
fn main() {
  let a = counter();
  let b = counter();
  a(); a();
  io::println(a() * 10 + b()); // expect: 31
  let mut row = [1, 2];
  let mut n = 1;
  let read = fn() -> int { row[0] += 1; return row[1] + n; };
  row = [10, 20];
  n = 5;
  io::println(read() + row[0]); // expect: 36
}
// --- each round of a loop has its own locals
var made: [fn() -> int; 2];
fn main() {
  for (let mut i = 0; i < 2; i += 1) { let copy = i * 7; made[i] = fn() -> int { return copy + i; }; }
  io::println(made[0]()); // expect: 2
  io::println(made[1]()); // expect: 9
}
// --- a function value that was never set
var hook: fn();
fn main() { hook(); } // trap: never set
// --- wrong calls
fn add(a: int, b: int) -> int { return a + b; }
fn main() {
  add(1); // error: wrong-arguments: takes 2 arguments
  add(1, 2, 3); // error: wrong-arguments
  add(1, "2"); // error: type-mismatch
  let n = 1;
  n(); // error: not-callable
  let f: fn(int) -> int = add; // error: type-mismatch: fn(I32, I32) -> I32
  let g = fn() { n = 2; }; // error: not-assignable
  let h: fn() = null; // error: type-mismatch
}
// --- a trap names its lines
fn divide(a: int, b: int) -> int {
  return a / b; // trap: division by zero // frame: 0 divide
}
fn main() -> int {
  let f = divide;
  return f(1, 0); // frame: 1 main
}
