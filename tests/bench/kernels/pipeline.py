def main():
    numbers = list(range(10000))
    total = 0
    for step in range(1000):
        mapped = [x * 3 + step for x in numbers]
        total += sum([x for x in mapped if x % 5 != 0])
    print(total)


main()
