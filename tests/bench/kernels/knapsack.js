function bestValue(count, capacity) {
  const best = Array.from({ length: count + 1 }, () => new Array(capacity + 1).fill(0));
  for (let i = 1; i <= count; i++) {
    const weight = ((i * 37) % 91) + 1;
    const value = (i * 53) % 97;
    for (let room = 0; room <= capacity; room++) {
      best[i][room] = best[i - 1][room];
      if (weight <= room)
        best[i][room] = Math.max(best[i][room], best[i - 1][room - weight] + value);
    }
  }
  return best[count][capacity];
}

let total = 0;
for (let round = 0; round < 100; round++) total += bestValue(200, 1000 + round);
console.log(total);
