def simulate(n):
    x = [float(i % 100) for i in range(n)]
    v = [0.0] * n
    for _ in range(4000):
        for i in range(n):
            v[i] -= x[i] * 0.01
            x[i] += v[i] * 0.01
    return sum(x)


print(f"{simulate(10000):.3f}")
