local counts, x, size, total = {}, 1, 0, 0
for _ = 1, 4000000 do
  x = (x * 1103 + 12345) % 1000003
  local key = x % 100000 * 7919
  counts[key] = (counts[key] or 0) + 1
end
for key, count in pairs(counts) do size, total = size + 1, total + key % 1000 * count end
print(size .. " " .. total)
