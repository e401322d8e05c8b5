import sys
from collections import Counter

for word, count in Counter(sys.stdin.read().lower().split()).most_common(20):
    print(word, count)
