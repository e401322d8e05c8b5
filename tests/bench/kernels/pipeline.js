const numbers = Array.from({ length: 10000 }, (_, i) => i);
let total = 0;
for (let round = 0; round < 1000; round++) {
  total += numbers
    .map((x) => x * 3 + round)
    .filter((x) => x % 5 !== 0)
    .reduce((sum, x) => sum + x, 0);
}
console.log(total);
