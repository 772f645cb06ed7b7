"""Fill a dictionary in scattered order. Prints: 100003 600015"""

table = {}
for i in range(200_000):
    table[i * 7919 % 100_003] = str(i)
print(len(table), sum(map(len, table.values())))
