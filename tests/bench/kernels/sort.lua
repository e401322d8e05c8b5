local rows, x, total = {}, 1, 0
for id = 1, 300000 do
  x = (x * 1103 + 12345) % 1000003
  rows[id] = { key = x, id = id }
end
table.sort(rows, function(a, b) return a.key < b.key end)
for i, row in ipairs(rows) do total = total + (i - 1) % 100 * row.key end
print(string.format("%d", total))
