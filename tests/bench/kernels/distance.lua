local function text(x, size)
  local parts = {}
  for i = 1, size do
    x = (x * 1103 + 12345) % 1000003
    parts[i] = ("acgt"):sub(x % 4 + 1, x % 4 + 1)
  end
  return table.concat(parts)
end

local function distance(a, b)
  local row = {}
  for j = 0, #b do row[j] = j end
  for i = 1, #a do
    local corner = row[0]
    row[0] = i
    for j = 1, #b do
      local above = row[j]
      row[j] = math.min(above + 1, row[j - 1] + 1, corner + (a:byte(i) == b:byte(j) and 0 or 1))
      corner = above
    end
  end
  return row[#b]
end

print(distance(text(1, 4000), text(2, 4000)))
