def place(row, n, columns, up, down):
    if row == n:
        return 1
    count = 0
    for c in range(n):
        d = row - c + n
        if columns[c] or up[row + c] or down[d]:
            continue
        columns[c] = True
        up[row + c] = True
        down[d] = True
        count += place(row + 1, n, columns, up, down)
        columns[c] = False
        up[row + c] = False
        down[d] = False
    return count


print(place(0, 12, [False] * 12, [False] * 24, [False] * 24))
