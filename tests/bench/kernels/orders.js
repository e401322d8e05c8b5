const orders = JSON.parse(require("fs").readFileSync(0, "utf8"));
const groups = {};
for (const order of orders.filter((order) => order.status === "paid")) {
  const group = (groups[order.customer] ??= { orders: 0, cents: 0 });
  group.orders++;
  for (const item of order.items) group.cents += item.quantity * item.cents;
}
console.log(JSON.stringify(groups));
