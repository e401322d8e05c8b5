local function build(depth)
  if depth == 0 then return { false, false } end
  return { build(depth - 1), build(depth - 1) }
end

local function size(node)
  return 1 + (node[1] and size(node[1]) or 0) + (node[2] and size(node[2]) or 0)
end

local kept, total = build(19), 0
for _ = 1, 100 do total = total + size(build(16)) end
print(total + size(kept))
