function build(depth) {
  if (depth === 0) return { left: null, right: null };
  return { left: build(depth - 1), right: build(depth - 1) };
}

function size(node) {
  return 1 + (node.left ? size(node.left) : 0) + (node.right ? size(node.right) : 0);
}

const kept = build(19);
let total = 0;
for (let i = 0; i < 100; i++) total += size(build(16));
console.log(total + size(kept));
