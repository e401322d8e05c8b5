// Prints what the built package in the given folder exports, types too, with their members.

import ts from "typescript";

const folder = process.argv[2];
const entries = ["index", "ai"];
const program = ts.createProgram(
  entries.map((entry) => `${folder}/${entry}.d.ts`),
  { module: ts.ModuleKind.NodeNext, skipLibCheck: true, types: [] },
);
const checker = program.getTypeChecker();

function isPublic(member) {
  const declaration = member.declarations?.[0];
  return (
    declaration?.getSourceFile().fileName.startsWith(folder) &&
    !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !/^(#|__)/.test(member.name)
  );
}

for (const entry of entries) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(`${folder}/${entry}.d.ts`));
  for (const exported of checker.getExportsOfModule(module)) {
    const isAlias = exported.flags & ts.SymbolFlags.Alias;
    const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
    console.log(`${entry} ${exported.name}`);
    for (const type of [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)]) {
      for (const member of type.getProperties().filter(isPublic)) {
        console.log(`${entry} ${exported.name}.${member.name}`);
      }
    }
  }
}
