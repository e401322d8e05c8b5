function escape(cx, cy) {
  let x = 0;
  let y = 0;
  let steps = 0;
  for (; steps < 200 && x * x + y * y <= 4; steps++) {
    const next = x * x - y * y + cx;
    y = 2 * x * y + cy;
    x = next;
  }
  return steps;
}

let total = 0;
for (let row = 0; row < 600; row++) {
  for (let column = 0; column < 600; column++) total += escape(column / 200 - 2, row / 200 - 1.5);
}
console.log(total);
