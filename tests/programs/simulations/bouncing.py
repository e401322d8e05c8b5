import cmath
import json
import math


def sample(rng):
    launches = [{"degrees": rng.randint(5, 175), "speed": rng.uniform(1, 20)} for _ in range(12)]
    return json.dumps(launches)


def main(text):
    total = 0
    for launch in json.loads(text):
        at, speed, bounces = 1j, cmath.rect(launch["speed"], math.radians(launch["degrees"])), 0
        for _ in range(400):
            speed -= 9.81j / 64
            at += speed / 64
            if at.imag < 0:
                at, speed = at.conjugate(), complex(speed.real, -0.8 * speed.imag)
                bounces += 1
            if abs(at.real) > 10:
                speed = -speed.conjugate()
        heading = math.degrees(cmath.phase(speed))
        print(f"({at.real:.4f}, {at.imag:.4f}) heading {heading:.1f} after {bounces}")
        total += bounces
    print(total)
