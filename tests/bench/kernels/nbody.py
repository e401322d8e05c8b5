def step(bodies, dt):
    for i, a in enumerate(bodies):
        for b in bodies[i + 1 :]:
            dx = a["x"] - b["x"]
            dy = a["y"] - b["y"]
            squared = dx * dx + dy * dy + 0.01
            pull = dt / (squared * squared**0.5)
            a["vx"] -= dx * b["mass"] * pull
            a["vy"] -= dy * b["mass"] * pull
            b["vx"] += dx * a["mass"] * pull
            b["vy"] += dy * a["mass"] * pull
    for body in bodies:
        body["x"] += dt * body["vx"]
        body["y"] += dt * body["vy"]


bodies = [
    {"x": k * 1.0, "y": k * k * 0.25, "vx": 0.0, "vy": k * 0.125, "mass": k + 1.0} for k in range(8)
]
for _ in range(250000):
    step(bodies, 0.00001)
print(f"{bodies[0]['x']:.6f}")
