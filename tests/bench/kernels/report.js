let report = "";
for (let i = 0; i < 400000; i++) report += `| item-${i} | ${i % 97} | ${(i * 0.25).toFixed(2)} |\n`;
console.log(report.length, report.indexOf("item-399999"));
