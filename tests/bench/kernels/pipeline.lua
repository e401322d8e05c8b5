local function map(list, f)
  local result = {}
  for i = 1, #list do result[i] = f(list[i]) end
  return result
end

local function filter(list, keep)
  local result, size = {}, 0
  for i = 1, #list do
    if keep(list[i]) then
      size = size + 1
      result[size] = list[i]
    end
  end
  return result
end

local function reduce(list, value, f)
  for i = 1, #list do value = f(value, list[i]) end
  return value
end

local numbers, total = {}, 0
for i = 1, 10000 do numbers[i] = i - 1 end
for round = 0, 999 do
  local mapped = map(numbers, function(x) return x * 3 + round end)
  local kept = filter(mapped, function(x) return x % 5 ~= 0 end)
  total = total + reduce(kept, 0, function(sum, x) return sum + x end)
end
print(total)
