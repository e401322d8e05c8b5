local function multiply(a, b, n)
  local c = {}
  for i = 1, n do
    local row = {}
    for j = 1, n do row[j] = 0 end
    for k = 1, n do
      local scale, other = a[i][k], b[k]
      for j = 1, n do row[j] = row[j] + scale * other[j] end
    end
    c[i] = row
  end
  return c
end

local n, a, total = 400, {}, 0
for i = 1, n do
  a[i] = {}
  for j = 1, n do a[i][j] = (i - 1) * (j - 1) % 7 end
end
for _, row in ipairs(multiply(a, a, n)) do
  for _, x in ipairs(row) do total = total + x end
end
print(total)
