local function place(row, n, columns, up, down)
  if row == n then return 1 end
  local count = 0
  for c = 1, n do
    local d = row - c + n + 1
    if not (columns[c] or up[row + c] or down[d]) then
      columns[c], up[row + c], down[d] = true, true, true
      count = count + place(row + 1, n, columns, up, down)
      columns[c], up[row + c], down[d] = false, false, false
    end
  end
  return count
end

local function flags(n)
  local list = {}
  for i = 1, n do list[i] = false end
  return list
end

print(place(0, 12, flags(12), flags(24), flags(24)))
