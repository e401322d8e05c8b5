local function best_value(count, capacity)
  local best = {}
  for i = 0, count do
    best[i] = {}
    for room = 0, capacity do best[i][room] = 0 end
  end
  for i = 1, count do
    local weight, value = i * 37 % 91 + 1, i * 53 % 97
    for room = 0, capacity do
      best[i][room] = best[i - 1][room]
      if weight <= room then
        best[i][room] = math.max(best[i][room], best[i - 1][room - weight] + value)
      end
    end
  end
  return best[count][capacity]
end

local total = 0
for round = 0, 99 do total = total + best_value(200, 1000 + round) end
print(total)
