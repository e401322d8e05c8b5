function simulate(n) {
  const x = Float64Array.from({ length: n }, (_, i) => i % 100);
  const v = new Float64Array(n);
  for (let step = 0; step < 4000; step++) {
    for (let i = 0; i < n; i++) {
      v[i] -= x[i] * 0.01;
      x[i] += v[i] * 0.01;
    }
  }
  return x.reduce((sum, item) => sum + item, 0);
}

console.log(simulate(10000).toFixed(3));
