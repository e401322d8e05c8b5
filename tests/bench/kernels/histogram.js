const counts = new Map();
let x = 1;
for (let i = 0; i < 4000000; i++) {
  x = (x * 1103 + 12345) % 1000003;
  const key = (x % 100000) * 7919;
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
let total = 0;
for (const [key, count] of counts) total += (key % 1000) * count;
console.log(counts.size, total);
