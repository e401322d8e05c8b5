local n, x, v, total = 10000, {}, {}, 0
for i = 1, n do x[i], v[i] = (i - 1) % 100, 0 end
for _ = 1, 4000 do
  for i = 1, n do
    v[i] = v[i] - x[i] * 0.01
    x[i] = x[i] + v[i] * 0.01
  end
end
for i = 1, n do total = total + x[i] end
print(string.format("%.3f", total))
