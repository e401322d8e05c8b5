// --- comments do not nest
fn main() -> int { /* a /* b
  */ return 3; // exit: 3
}
// --- an unclosed comment
fn main() {} /* // error: unclosed-comment
// --- names are case-sensitive
fn main() -> int { let _a1 = 1; let _A1 = 2; let as = 4; return _a1 + _A1 + as as int; } // exit: 7
// --- names are ASCII
fn main() { let é = 1; } // error: invalid-character
// --- keywords are reserved
fn main() { let while = 1; } // error: reserved-word
// --- escapes
fn main() {
  io::println("a\\b \"c\" \x41\102\u00e9 ü\nnext"); // expect: a\b "c" ABé ü // expect: next
  io::println(strings::len("\t\r\0\a")); // expect: 4
}
// --- bad escapes
fn main() {
  io::println("\q"); // error: invalid-escape
  io::println("\xFF"); // error: invalid-escape
  io::println("\ud800"); // error: invalid-escape
}
// --- an unclosed string
fn main() { io::println("open); } // error: unclosed-string
// --- integers are decimal
fn main() {
  let a = 0x10; // error: invalid-number
  let b = 5I33; // error: invalid-number
  let c = 1.5U8; // error: invalid-number
}
// --- leading zeros are not octal
010 // exit: 10
// --- increments are not part of the language
fn main() {
  let mut x = 1;
  x++; // error: foreign-operator: x += 1
  ++x; // error: foreign-operator
  x--; // error: foreign-operator
  let y = --x; // error: foreign-operator
}
// --- separated minus signs are two negations
5 - - -3 // exit: 2
// --- there is no ternary operator
fn main() -> int { return true ? 1 : 2; } // error: foreign-operator: if (condition)
// --- there is no break or continue
fn main() {
  while (true) { break; } // error: unsupported-feature
  while (true) { continue; } // error: unsupported-feature
}
// --- a missing semicolon is mended
fn main() {
  let x = 1 // error: missing-semicolon // fix: let x = 1;
  io::println(x); // expect: 1
}
// --- so is a spare one
type P { x: int }; // error: foreign-syntax // fix: type P { x: int }
fn main() {
  if (true) {}; // error: foreign-syntax // fix: if (true) {}
}
// --- but a loop needs a body
fn main() { while (false); } // error: unexpected-token
// --- a condition has parentheses
fn main() { if true {} } // error: unexpected-token: in parentheses
// --- an unclosed block
fn main() { // error: unbalanced-bracket
  if (true) {}
// --- parsing goes on after a mistake
fn main() {
  let a = (1 + ; // error: unexpected-token
  if (true) { let b = ]; } // error: unexpected-token
  let c = 1;
}
fn other(a) {} // error: missing-type
