local function escape(cx, cy)
  local x, y, steps = 0, 0, 0
  while steps < 200 and x * x + y * y <= 4 do
    x, y, steps = x * x - y * y + cx, 2 * x * y + cy, steps + 1
  end
  return steps
end

local total = 0
for row = 0, 599 do
  for column = 0, 599 do total = total + escape(column / 200 - 2, row / 200 - 1.5) end
end
print(total)
