// --- arrays of every element
fn main() {
  let bytes: [U8; 3] = [1, 2, 255];
  let mixed = [1, 2I64, 5000000000];
  let grid: [[I16; 2]; 2] = [[1, -2], [3, -4]];
  let flags = [true, false];
  let words = ["a", strings::upper("b")];
  io::println(bytes[2U64]); // expect: 255
  io::println(mixed[2]); // expect: 5000000000
  io::println(grid[1][1] * grid[0][1]); // expect: 8
  io::println(flags[1]); // expect: false
  io::println(words[1]); // expect: B
  io::println([0.5, 2][1]); // expect: 2.0
}
// --- wrong arrays
fn main() {
  let a: [int; 3] = [1, 2]; // error: type-mismatch: [I32; 2]
  let b: [int; 2] = [1, true]; // error: type-mismatch
  let c = []; // error: invalid-type
  let d: [int; 0]; // error: invalid-type
  let e: [I64; 1000000000000]; // error: invalid-type: too large
  let f = [1, 2];
  f[1.0]; // error: type-mismatch
  f[0][0]; // error: not-indexable
  "text"[0]; // error: not-indexable
  let g: [U8; 2] = f; // error: type-mismatch
}
// --- a length is a literal
fn main() { let n = 2; let a: [int; n]; } // error: unexpected-token: integer literal
// --- an index past the end
fn main() -> int { let a = [1, 2, 3]; return a[3]; } // trap: index 3 is out of range for length 3
// --- a negative index
fn main() { let mut a = [1, 2, 3]; let i = -1I8; a[i] = 0; } // trap: index -1
// --- structs
type Size { w: U8, h: I64, label: string, }
type Empty {}
fn main() {
  let mut s = Size { label: "box", h: -5, w: 7 };
  s.w += 1;
  let e = Empty {};
  io::println(s.w as I64 * s.h); // expect: -40
  io::println(s.label); // expect: box
}
// --- wrong structs
type A { x: int, y: int }
type B { x: int, y: int }
type Loop { again: [Loop; 1] } // error: invalid-type: contain itself
fn main() {
  let a = A { x: 1 }; // error: missing-field: `y`
  let b = A { x: 1, y: 2, z: 3 }; // error: unknown-member
  let c = A { x: 1, x: 2, y: 3 }; // error: duplicate-name
  let d: B = A { x: 1, y: 2 }; // error: type-mismatch
  let e = A { x: "1", y: 2 }; // error: type-mismatch
  let f = C { x: 1 }; // error: unknown-type
  a.z; // error: unknown-member
  A { x: 1, y: 2 }.x = 3; // error: not-assignable
}
// --- copies are deep
type Team { scores: [int; 2], name: string }
var best: Team;
fn spoil(team: Team) -> int { (*&team).scores[0] = 99; return team.scores[0]; }
fn get() -> Team { return best; }
fn main() {
  let mut a = Team { scores: [1, 2], name: "a" };
  let mut b = a;
  b.scores[0] = 50;
  io::println(spoil(a) + a.scores[0]); // expect: 100
  best = a;
  a.scores[1] = 60;
  let mut c = get();
  c.scores[1] = 70;
  io::println(best.scores[1]); // expect: 2
  let mut row = a.scores;
  row = [row[1], row[0]];
  io::println(row[0] - row[1] + a.scores[0]); // expect: 60
}
// --- an argument is copied before the next is evaluated
var data: [int; 1] = [1];
fn bump() -> int { data[0] += 1; return 0; }
fn first(row: [int; 1], unused: int) -> int { return row[0]; }
fn main() -> int { return first(data, bump()); } // exit: 1
// --- a large array counts against memory
var huge: [I64; 100000000]; // limits: memory_bytes=32000000 // limit: memory
fn main() { huge[5] = 1; }
