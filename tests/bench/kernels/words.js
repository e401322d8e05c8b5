const counts = new Map();
for (const line of require("fs").readFileSync(0, "utf8").split("\n")) {
  for (const word of line.toLowerCase().split(" ")) counts.set(word, (counts.get(word) ?? 0) + 1);
}
const entries = [...counts].sort((a, b) => b[1] - a[1]);
for (const [word, count] of entries.slice(0, 20)) console.log(word, count);
