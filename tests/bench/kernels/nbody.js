function step(bodies, dt) {
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    for (let j = i + 1; j < bodies.length; j++) {
      const b = bodies[j];
      const dx = a.x - b.x;
      const dy = a.y - b.y;
      const squared = dx * dx + dy * dy + 0.01;
      const pull = dt / (squared * Math.sqrt(squared));
      a.vx -= dx * b.mass * pull;
      a.vy -= dy * b.mass * pull;
      b.vx += dx * a.mass * pull;
      b.vy += dy * a.mass * pull;
    }
  }
  for (const body of bodies) {
    body.x += dt * body.vx;
    body.y += dt * body.vy;
  }
}

const bodies = [];
for (let k = 0; k < 8; k++)
  bodies.push({ x: k, y: k * k * 0.25, vx: 0, vy: k * 0.125, mass: k + 1 });
for (let i = 0; i < 250000; i++) step(bodies, 0.00001);
console.log(bodies[0].x.toFixed(6));
