function text(x, size) {
  let result = "";
  for (let i = 0; i < size; i++) {
    x = (x * 1103 + 12345) % 1000003;
    result += "acgt"[x % 4];
  }
  return result;
}

function distance(a, b) {
  const row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    let corner = row[0];
    row[0] = i + 1;
    for (let j = 0; j < b.length; j++) {
      const above = row[j + 1];
      row[j + 1] = Math.min(above + 1, row[j] + 1, corner + (a[i] === b[j] ? 0 : 1));
      corner = above;
    }
  }
  return row[b.length];
}

console.log(distance(text(1, 4000), text(2, 4000)));
