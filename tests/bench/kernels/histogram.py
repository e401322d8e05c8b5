def main():
    counts = {}
    x = 1
    for _ in range(4000000):
        x = (x * 1103 + 12345) % 1000003
        key = x % 100000 * 7919
        counts[key] = counts.get(key, 0) + 1
    print(len(counts), sum(key % 1000 * count for key, count in counts.items()))


main()
