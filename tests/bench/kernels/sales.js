// Node has no CSV reader of its own.
function fields(line) {
  if (!line.includes('"')) return line.split(",");
  return line.match(/"[^"]*"|[^,]+/g).map((field) => field.replaceAll('"', ""));
}

const totals = new Map();
for (const line of require("fs").readFileSync(0, "utf8").split("\n").slice(1)) {
  const [region, , quantity, price] = fields(line);
  totals.set(region, (totals.get(region) ?? 0) + Number(quantity) * Number(price));
}
for (const [region, total] of totals) console.log(region, total.toFixed(2));
