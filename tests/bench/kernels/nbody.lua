local function step(bodies, dt)
  for i = 1, #bodies do
    local a = bodies[i]
    for j = i + 1, #bodies do
      local b = bodies[j]
      local dx, dy = a.x - b.x, a.y - b.y
      local squared = dx * dx + dy * dy + 0.01
      local pull = dt / (squared * math.sqrt(squared))
      a.vx, a.vy = a.vx - dx * b.mass * pull, a.vy - dy * b.mass * pull
      b.vx, b.vy = b.vx + dx * a.mass * pull, b.vy + dy * a.mass * pull
    end
  end
  for _, body in ipairs(bodies) do
    body.x, body.y = body.x + dt * body.vx, body.y + dt * body.vy
  end
end

local bodies = {}
for k = 0, 7 do
  bodies[k + 1] = { x = k, y = k * k * 0.25, vx = 0, vy = k * 0.125, mass = k + 1 }
end
for _ = 1, 250000 do step(bodies, 0.00001) end
print(string.format("%.6f", bodies[1].x))
