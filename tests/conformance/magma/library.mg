// --- io
fn main() {
  io::print("n="); io::print(-3I8); io::print(true); io::println(1.5); // expect: n=-3true1.5
  io::println("{} %d"); // expect: {} %d
}
// --- only scalars and strings print
type P { x: int }
fn main() {
  io::println([1]); // error: type-mismatch
  io::println(P { x: 1 }); // error: type-mismatch
  io::println(main); // error: type-mismatch
  io::println(null); // error: type-mismatch
  io::println(1, 2); // error: wrong-arguments
  io::printf("x"); // error: unknown-member: print, println
  let f = io::println; // error: not-a-value
}
// --- math
fn main() {
  io::println(math::abs(-2.5) + math::sqrt(16)); // expect: 6.5
  io::println(math::min(3, 200U8)); // expect: 3
  io::println(math::max(-1I64, 5000000000)); // expect: 5000000000
  io::println(math::floor(-1.5) + math::ceil(1.2) + math::round(2.5)); // expect: 3.0
  io::println(math::pow(2.0, 10.0) + math::exp(0.0) + math::log(1.0)); // expect: 1025.0
  io::println(math::sin(0.0) + math::cos(0.0) + math::tan(0.0)); // expect: 1.0
  io::println(math::atan2(1.0, 1.0) * 4.0); // expect: 3.141592653589793
}
// --- math takes numbers
fn main() {
  math::abs("x"); // error: type-mismatch
  math::min(1U8, 1I8); // error: type-mismatch
}
// --- strings
fn main() {
  io::println(strings::len("héllo")); // expect: 5
  io::println(strings::slice("héllo", 1, 3)); // expect: él
  io::println(strings::slice("abc", -5, 99)); // expect: abc
  io::println(strings::concat(strings::from(2.5), strings::from(false))); // expect: 2.5false
  io::println(strings::contains("abc", "bc") && strings::starts_with("abc", "a")); // expect: true
  io::println(strings::ends_with("abc", "a")); // expect: false
  io::println(strings::replace(strings::repeat("ab", 2), "b", "-")); // expect: a-a-
  io::println(strings::lower(strings::trim("  MiXed "))); // expect: mixed
}
