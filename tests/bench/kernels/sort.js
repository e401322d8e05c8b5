const rows = [];
let x = 1;
for (let id = 0; id < 300000; id++) {
  x = (x * 1103 + 12345) % 1000003;
  rows.push({ key: x, id });
}
rows.sort((a, b) => a.key - b.key);
console.log(rows.reduce((total, row, i) => total + (i % 100) * row.key, 0));
