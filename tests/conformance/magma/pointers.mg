// --- reading and writing
fn swap(a: *int, b: *int) { let t = *a; *a = *b; *b = t; }
var global: int = 5;
fn main() {
  let mut x = 1;
  swap(&x, &global);
  io::println(x * 10 + global); // expect: 51
  let p = &x;
  let pp: **int = &p;
  **pp += 2;
  *pp = &global;
  io::println(x * *p); // expect: 7
}
// --- an immutable binding can be written through a pointer
fn main() -> int { let x = 1; let p = &x; *p = 9; return x; } // exit: 9
// --- a local outlives its function
fn make(n: int) -> *int { let local = n; return &local; }
fn own(n: string) -> *string { return &n; }
fn main() {
  let a = make(1);
  let b = make(2);
  let s = own(strings::repeat("ab", 2));
  for (let mut i = 0; i < 20; i += 1) make(i);
  io::println(*a * 10 + *b); // expect: 12
  io::println(*s); // expect: abab
}
// --- a pointer to a part keeps its owner
type Record { tag: U8, rows: [[I16; 3]; 2], name: string }
fn part() -> *string {
  let r = Record { tag: 1, rows: [[1, 2, 3], [4, 5, 6]], name: strings::from(42) };
  return &r.name;
}
fn main() {
  let name = part();
  let mut r = Record { tag: 1, rows: [[1, 2, 3], [4, 5, 6]], name: strings::from(7) };
  let cell = &r.rows[1][1];
  *cell = -1;
  io::println(r.rows[1][0] + r.rows[1][1] + r.rows[1][2]); // expect: 9
  r = Record { tag: 2, rows: [[0, 0, 0], [0, 8, 0]], name: "" };
  io::println(*cell); // expect: 8
  io::println(*name); // expect: 42
}
// --- a linked list
type Link { value: int, next: *Link }
fn main() -> int {
  let mut head: *Link = null;
  for (let mut i = 1; i <= 10; i += 1) { let link = Link { value: i, next: head }; head = &link; }
  let mut sum = 0;
  for (let mut at = head; at != null; at = (*at).next) sum += at.value;
  return sum; // exit: 55
}
// --- equality
fn main() {
  let a = [1, 1];
  io::println(&a[0] == &a[0] && &a[0] != &a[1] && null != &a && null == null); // expect: true
}
// --- null traps when it is read
fn main() -> int { let p: *int = null; return *p; } // trap: null pointer
// --- null traps when it is written
type P { x: int, y: int }
fn main() { let p: *P = null; p.y = 1; } // trap: null pointer
// --- a pointer to an element is checked when it is made
fn main() { let a = [1, 2]; let p = &a[2]; } // trap: index 2
// --- what pointers cannot do
fn main() {
  let n = 1;
  let p = &n;
  p + 1; // error: invalid-operands
  p < p; // error: invalid-operands
  p[0]; // error: not-indexable
  *n; // error: invalid-operands
  *null; // error: invalid-operands
  &5; // error: not-assignable
  &main; // error: not-assignable
  io::println(p); // error: type-mismatch
  let q: *U8 = p; // error: type-mismatch
  let r: *int = 0; // error: type-mismatch
  let s: int = null; // error: type-mismatch
  let t: string = null; // error: type-mismatch
}
