function place(row, n, columns, up, down) {
  if (row === n) return 1;
  let count = 0;
  for (let c = 0; c < n; c++) {
    const d = row - c + n;
    if (columns[c] || up[row + c] || down[d]) continue;
    columns[c] = up[row + c] = down[d] = true;
    count += place(row + 1, n, columns, up, down);
    columns[c] = up[row + c] = down[d] = false;
  }
  return count;
}

const flags = (n) => new Array(n).fill(false);
console.log(place(0, 12, flags(12), flags(24), flags(24)));
