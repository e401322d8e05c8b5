report = "".join(f"| item-{i} | {i % 97} | {i * 0.25:.2f} |\n" for i in range(400000))
print(len(report), report.index("item-399999"))
