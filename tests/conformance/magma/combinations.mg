// --- sorting through a pointer, with a comparator
fn sort(a: *[I16; 5], before: fn(I16, I16) -> Bool) {
  for (let mut i: U8 = 1; i < 5; i += 1)
    for (let mut j = i; j > 0 && before(a[j], a[j - 1]); j -= 1) {
      let held = a[j];
      a[j] = a[j - 1];
      a[j - 1] = held;
    }
}
fn main() {
  let mut a: [I16; 5] = [5, -3, 1, 4, 2];
  let mut comparisons = 0;
  sort(&a, fn(x: I16, y: I16) -> Bool { comparisons += 1; return x < y; });
  for (let mut i = 0; i < 5; i += 1) io::print(a[i]);
  io::println(strings::concat(" in ", strings::from(comparisons))); // expect: -31245 in 8
}
// --- a sieve in a global
var crossed: [Bool; 1000];
fn main() -> int {
  let mut count = 0;
  for (let mut i = 2; i < 1000; i += 1) if (!crossed[i]) {
    count += 1;
    for (let mut j = i * i; j < 1000; j += i) crossed[j] = true;
  }
  return count; // exit: 168
}
// --- a search tree of pointers to pointers
type Tree { key: string, rank: int, sides: [*Tree; 2] }
fn insert(root: **Tree, key: string, rank: int) {
  let mut at = root;
  while (*at != null) at = &(**at).sides[if (rank < (**at).rank) 0 else 1];
  let leaf = Tree { key: strings::upper(key), rank: rank, sides: [null, null] };
  *at = &leaf;
}
fn walk(tree: *Tree) -> string {
  if (tree == null) return "";
  return strings::concat(walk(tree.sides[0]), strings::concat(tree.key, walk(tree.sides[1])));
}
fn main() {
  let root: *Tree = null;
  insert(&root, "g", 3); insert(&root, "m", 1); insert(&root, "a", 5);
  insert(&root, "a", 2); insert(&root, "m", 4);
  io::println(walk(root)); // expect: MAGMA
}
// --- a struct that holds its own step
type Body { at: float, speed: float, step: fn(*Body) -> Bool }
fn main() {
  let body: Body;
  body = Body { at: 1, speed: 2, step: fn(b: *Body) -> Bool { b.at += b.speed; return b.at > 4; } };
  while (!body.step(&body)) {}
  io::println(body.at); // expect: 5.0
}
