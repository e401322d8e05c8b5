def main():
    rows = []
    x = 1
    for i in range(300000):
        x = (x * 1103 + 12345) % 1000003
        rows.append((x, i))
    rows.sort(key=lambda row: row[0])
    print(sum(i % 100 * row[0] for i, row in enumerate(rows)))


main()
