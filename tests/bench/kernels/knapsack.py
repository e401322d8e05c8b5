def best_value(count, capacity):
    best = [[0] * (capacity + 1) for _ in range(count + 1)]
    for i in range(1, count + 1):
        weight = i * 37 % 91 + 1
        value = i * 53 % 97
        for room in range(capacity + 1):
            best[i][room] = best[i - 1][room]
            if weight <= room:
                best[i][room] = max(best[i][room], best[i - 1][room - weight] + value)
    return best[count][capacity]


print(sum(best_value(200, 1000 + i) for i in range(100)))
