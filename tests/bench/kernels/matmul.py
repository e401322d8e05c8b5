def multiply(a, b, n):
    c = [[0.0] * n for _ in range(n)]
    for i in range(n):
        row = c[i]
        for k in range(n):
            scale = a[i][k]
            other = b[k]
            for j in range(n):
                row[j] += scale * other[j]
    return c


a = [[float(i * j % 7) for j in range(400)] for i in range(400)]
print(int(sum(sum(row) for row in multiply(a, a, 400))))
