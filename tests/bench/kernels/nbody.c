#include <math.h>
#include <stdio.h>

typedef struct {
  double x, y, vx, vy, mass;
} Body;

static void step(Body* bodies, int n, double dt) {
  for (int i = 0; i < n; i++) {
    Body* a = &bodies[i];
    for (int j = i + 1; j < n; j++) {
      Body* b = &bodies[j];
      double dx = a->x - b->x, dy = a->y - b->y;
      double squared = dx * dx + dy * dy + 0.01;
      double pull = dt / (squared * sqrt(squared));
      a->vx -= dx * b->mass * pull;
      a->vy -= dy * b->mass * pull;
      b->vx += dx * a->mass * pull;
      b->vy += dy * a->mass * pull;
    }
  }
  for (int i = 0; i < n; i++) {
    bodies[i].x += dt * bodies[i].vx;
    bodies[i].y += dt * bodies[i].vy;
  }
}

int main(void) {
  Body bodies[8];
  for (int k = 0; k < 8; k++) bodies[k] = (Body){k, k * k * 0.25, 0, k * 0.125, k + 1};
  for (int i = 0; i < 250000; i++) step(bodies, 8, 0.00001);
  printf("%.6f\n", bodies[0].x);
}
