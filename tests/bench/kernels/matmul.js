function multiply(a, b, n) {
  const c = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < n; k++) {
      const scale = a[i * n + k];
      for (let j = 0; j < n; j++) c[i * n + j] += scale * b[k * n + j];
    }
  }
  return c;
}

const n = 400;
const a = new Float64Array(n * n);
for (let i = 0; i < n; i++) {
  for (let j = 0; j < n; j++) a[i * n + j] = (i * j) % 7;
}
console.log(multiply(a, a, n).reduce((sum, x) => sum + x, 0));
