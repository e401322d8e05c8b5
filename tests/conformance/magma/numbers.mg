// --- the ends of every width
fn main() {
  io::println(-128I8); // expect: -128
  io::println(255U8); // expect: 255
  io::println(-32768I16); // expect: -32768
  io::println(65535U16); // expect: 65535
  io::println(-2147483648); // expect: -2147483648
  io::println(4294967295U32); // expect: 4294967295
  io::println(-9223372036854775808I64); // expect: -9223372036854775808
  let most: U64 = 18446744073709551615;
  io::println(most); // expect: 18446744073709551615
}
// --- one past the ends
fn main() {
  let a: U8 = 256; // error: literal-range: 0 to 255
  let b: U8 = -1; // error: literal-range
  let c: I8 = 128; // error: literal-range: -128 to 127
  let d: I8 = -129; // error: literal-range
  let e = 2147483648; // error: literal-range: I32
  let f = 65536U16; // error: literal-range
  let g: U64 = 18446744073709551616; // error: literal-range
  let h: I64 = 9223372036854775808; // error: literal-range
  let i = 1U8 + 300; // error: literal-range
  let j: [I8; 2] = [1, 200]; // error: literal-range
  let k: U8 = if (true) 1 else 999; // error: literal-range
  let l = 1e999; // error: literal-range
  3000000000; // error: literal-range
}
// --- arithmetic wraps at the declared width
fn main() {
  let mut a: U8 = 250;
  a += 10;
  io::println(a); // expect: 4
  a -= 5;
  io::println(a); // expect: 255
  io::println(-a); // expect: 1
  io::println(127I8 + 1); // expect: -128
  io::println(300I16 * 300); // expect: 24464
  io::println(2147483647 + 1); // expect: -2147483648
  io::println(0U64 - 1); // expect: 18446744073709551615
  io::println(9223372036854775807I64 * 2); // expect: -2
  let least = -2147483648;
  io::println(-least); // expect: -2147483648
}
// --- division truncates
fn main() {
  io::println(-7 / 2); // expect: -3
  io::println(-7 % 2); // expect: -1
  io::println(7 % -2); // expect: 1
  io::println(250U8 / 3); // expect: 83
  io::println(-128I8 % -1); // expect: 0
  io::println(200U8 > 100); // expect: true
}
// --- a zero divisor
fn main() -> int { let zero = 0; return 1 / zero; } // trap: division by zero
// --- a zero divisor of a remainder
fn main() { let mut n = 1U16; n %= 0; } // trap: division by zero
// --- the minimum over minus one
fn main() { io::println(-128I8 / -1); } // trap: overflow
// --- literals adapt to their context
fn widen(n: I64) -> I64 { return 2 * n + 4000000000; }
fn main() {
  let small = 200U8;
  io::println(100 + small); // expect: 44
  io::println((50 + 50) * 1 + small); // expect: 44
  io::println((if (small > 0) 100 else 0) + small); // expect: 44
  io::println(widen(3000000000)); // expect: 10000000000
  let half: float = 1;
  io::println(half / 2); // expect: 0.5
}
// --- nothing else converts
fn main() {
  let n = 1;
  let wide: I64 = n; // error: type-mismatch: as I64
  let a = n + 1I64; // error: invalid-operands
  let b = n < 1U32; // error: invalid-operands
  let c = n * 1.5; // error: invalid-operands
  let d: int = 1.0; // error: type-mismatch
  let e: float = 7 / 2; // error: type-mismatch
  let f: Bool = 1; // error: type-mismatch
  let g: U8 = 1I32; // error: type-mismatch
}
// --- int and bool are aliases
fn main() -> I32 { let a: int = 1I32; let b: bool = true; let c: Bool = b; return a; } // exit: 1
// --- as
fn main() {
  io::println(300 as U8); // expect: 44
  io::println(-1 as U32); // expect: 4294967295
  io::println(200U8 as I8 as I64); // expect: -56
  io::println(5000000000 as I64); // expect: 5000000000
  io::println(-2.9 as int); // expect: -2
  io::println(1e30 as I8); // expect: 127
  io::println(7 as float / 2.0); // expect: 3.5
  io::println(2 * 200 as U8); // expect: 144
}
// --- as is for numbers
fn main() {
  let n = 1;
  let a = true as int; // error: invalid-cast
  let b = &n as I64; // error: invalid-cast
  let c = 0 as *int; // error: invalid-cast
}
// --- floats
fn main() {
  io::println(0.1 + 0.2); // expect: 0.30000000000000004
  io::println(2.5e2); // expect: 250.0
  io::println(7.5 % 2.0); // expect: 1.5
  io::println(1.0 / 0.0 > 1e308); // expect: true
  let nan = 0.0 / 0.0;
  io::println(nan == nan || nan < 1.0 || nan >= 1.0); // expect: false
}
