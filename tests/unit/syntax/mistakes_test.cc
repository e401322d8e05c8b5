#include <gtest/gtest.h>

#include "tests/unit/syntax/parsed.h"

namespace mog::syntax {
namespace {

struct Case {
  const char* source;
  const char* expected;
};

constexpr Case kRepairs[] = {
    {"x := a + b * c;", "x := a + (b * c);"},
    {"x := a - b - c + d;", "x := ((a - b) - c) + d;"},
    {"x := a + b + c * d * e;", "x := a + b + (c * d * e);"},
    {"if x % 2 == 0 && b < 9 || c { }", "if (((x % 2) == 0) && (b < 9)) || c { }"},
    {"x := a ^ b ^ c;", "x := (a ^ b) ^ c;"},
    {"print(\"{a + b * c}\");", "print(\"{a + (b * c)}\");"},
    {"let mut x = 1; const y: int = 2; var z int = 3; int w = 4;",
     "x := 1; y: int = 2; z: int = 3; w: int = 4;"},
    {"x += 1; m[k.lower()] *= a + b; i++; --j;",
     "x = x + 1; m[k.lower()] = m[k.lower()] * (a + b); i = i + 1; j = j - 1;"},
    {"let x = 1\nx -= a + b * c\n", "x := 1;\nx = x - (a + (b * c));\n"},
    {"if not a == b and not c { } elif d !== e { }", "if !(a == b) and !c { } else if d != e { }"},
    {R"(x := 'a "b" {m['k']}';)", R"(x := "a \"b\" {m["k"]}";)"},
    {"x := “a” + ‘b’;\ny := \"c”;", "x := \"a\" + \"b\";\ny := \"c\";"},
    {"x := `a ${b + 1} {c}`;", R"(x := f"a {b + 1} \{c\}";)"},
    {R"(x := r"\d{n}" + "\w\u00e9";)", R"(x := "\\d\{n\}" + "\\w\u{00e9}";)"},
    {"x := \"\"\"a\n\"b\" \"\"\";", "x := \"a\n\\\"b\\\" \";"},
    {"x\u00A0:= a\u200B ≤ −1;", "x := a <= -1;"},
    {"# note\nx := 1. + 2u8;", "// note\nx := 1.0 + (2 as u8);"},
    {"function f(mut a int, b?: &string): []int { }", "fn f(a: int, b: ?string) -> [int] { }"},
    {"func f(int a) int? { }", "fn f(a: int) -> ?int { }"},
    {"f(|x| x + 1, y => y, (a, b) => { a }, || 1, lambda z: z, function(w) { w });",
     "f(fn(x) { x + 1 }, fn(y) { y }, fn(a, b) { a }, fn() { 1 }, fn(z) { z }, fn(w) { w });"},
    {"x := a > 0 ? 1 : b ? 2 : 3;", "x := if a > 0 { 1 } else { if b { 2 } else { 3 } };"},
    {"for i in 1..=n { } x := a[1..2] + a[..2] + a[1..];",
     "for i in 1..(n + 1) { } x := a[1:2] + a[:2] + a[1:];"},
    {"for (const x of xs) { } for (i, x) in xs { } for i, x := range xs { }",
     "for x in xs { } for i, x in xs { } for i, x in xs { }"},
    {"loop { if (a) break; }", "while true { if (a) { break; } }"},
    {"if let Some(x) = f() { } if a = 1 { }", "if f() is some(x) { } if a == 1 { }"},
    {"match r {\n Ok(v) -> a\n Err(_): b;\n else => c }",
     "match r {\n ok(v) => a,\n err(_) => b,\n _ => c }"},
    {"type P struct {\n x int\n pub y: int; }", "struct P {\n x: int,\n y: int, }"},
    {"m[k] := geo::f(a = &b).await?;", "m[k] = await geo.f(a: b)?;"},
    {"println!(\"a\"); x := vec![1];", "println(\"a\"); x := [1];"},
    {"x := a is not none;", "x := !(a is none);"},
    {"if a { }; else { }", "if a { }else { }"},
    {"print(1);\n```\n", "print(1);\n\n"},
    {"```mog\nprint(1)\n```\n", "```mog\nprint(1);\n```\n"},
};

TEST(Mistakes, SafeFixesGiveWhatWasMeant) {
  for (const Case& each : kRepairs) {
    EXPECT_EQ(FixAll(each.source).text, each.expected);
    EXPECT_EQ(Parsed(each.expected).Codes(), "") << each.expected;
  }
}

// None of these may be fixed unasked, and each mistake must cost exactly one diagnostic.
constexpr Case kReports[] = {
    {"x := a & b == c;", "mixed-operators@1"},
    {"x := 1 << n - 1;", "mixed-operators@1"},
    {"x := a < b < c;\ny := a ** b ** c;", "chained-operator@1 chained-operator@2"},
    {"a[next()] += 1;", "foreign-operator@1"},
    {"x := ;\ny := (1 + );\nz := f(1, , 2);",
     "unexpected-token@1 unexpected-token@2 unexpected-token@3"},
    {"fn f() {\n  print(g(1);\n  x := [1, 2;\n  y := g(1));\n}",
     "unbalanced-bracket@2 unbalanced-bracket@3 unbalanced-bracket@4"},
    {"fn f() {\n  if a {\n    b();\n  c();\n}\nfn g() {\n}", "unbalanced-bracket@2"},
    {"fn f() {\n  a();\n\nfn g() {\n}", "unbalanced-bracket@1"},
    {"fn f() {\n  a();\n  }\n  b();\n}", "unbalanced-bracket@3"},
    {"if (a > b {\n  c();\n}\nx := ;", "unbalanced-bracket@1 unexpected-token@4"},
    {"if a > {\n  x := ;\n}", "unexpected-token@1 unexpected-token@2"},
    {"print(\"a);\nprint(\"b\");\nprint(\"c);\ns.split(\",\");",
     "unclosed-string@1 unclosed-string@3"},
    {"if s == \"a {\n  b();\n}", "unclosed-string@1"},
    {"a();\n/* b", "unclosed-comment@2"},
    {R"(x := "\q" + "\xE9" + "\u{D800}";)", "invalid-escape@1 invalid-escape@1 invalid-escape@1"},
    {R"(x := f"{a" + f"{}";)", "invalid-interpolation@1 unexpected-token@1"},
    {"x := 0xZ;\ny := 18446744073709551616;", "invalid-number@1 literal-range@2"},
    {"x := a @ b;", "invalid-character@1"},
    {"match := f();\nprint(match.len, match[0]);", "reserved-word@1"},
    {"x: int;\nfn f(a) { }", "missing-value@1 missing-type@2"},
    {"fn f() {\n  requires log;\n}\npub x := 1;",
     "misplaced-declaration@2 misplaced-declaration@4"},
    {"for (let i = 0; i < n; i++) {\n  n = ;\n}", "unsupported-feature@1 unexpected-token@2"},
    {"for i := 0; i < n; i = i + 2 { }", "unsupported-feature@1"},
    {"if x := f(); x > 0 { }\ny := []int{1};\nz := map[int]int{};",
     "unsupported-feature@1 unsupported-feature@2 unsupported-feature@3"},
    {"a, b := f();\nx := (1, 2);\nfn f() -> (int, int) { }",
     "unsupported-feature@1 unsupported-feature@2 unsupported-feature@3"},
    {"enum C {\n  A,\n  B,\n}\nimpl P {\n  fn f(self) { }\n}\nswitch x {\ncase 1:\n}",
     "unsupported-feature@1 unsupported-feature@5 unsupported-feature@8"},
    {"fn f<T>(a: T) { }\nif x + 1 in xs { }\ny := a ?? b;\nz := [x for x in xs];",
     "unsupported-feature@1 foreign-operator@2 unsupported-feature@3 unsupported-feature@4"},
    {"match n {\n  1..5 => a,\n  Color.Red => b,\n  _ => c,\n}",
     "unsupported-feature@2 unsupported-feature@3"},
    {"It's this:\n```mog\nx := ;\n```\nDone.",
     "text-outside-fence@1 unexpected-token@3 text-outside-fence@5"},
};

TEST(Mistakes, EachIsReportedOnceWhereItIs) {
  for (const Case& each : kReports) {
    EXPECT_EQ(Parsed(each.source).Codes(), each.expected) << each.source;
    EXPECT_EQ(FixAll(each.source).text, each.source);
  }
}

TEST(Mistakes, TheTreeHoldsWhatWasMeant) {
  EXPECT_EQ(Parsed("let x = a + b * c\nx += 1").Shape(), "(:= x (+ a (* b c))) (= x (+ x 1))");
  EXPECT_EQ(Parsed("x := f(1 2);\ny := x;").Shape(), "(:= x invalid) (:= y x)");
}

TEST(Mistakes, AThousandAreFixedInOneRoundThoughFewAreShown) {
  std::string source;
  for (int i = 0; i < 1000; ++i) source += "print(1)\n";
  source += "x := ;\n";
  std::vector<diagnostics::Diagnostic> shown = Parsed(source).found.Sorted();
  ASSERT_EQ(shown.size(), diagnostics::kMaxShown);
  EXPECT_EQ(shown.back().code, diagnostics::Code::kUnexpectedToken);
  Fixed fixed = FixAll(source);
  EXPECT_EQ(fixed.rounds, 1);
  EXPECT_EQ(Parsed(fixed.text).Codes(), "unexpected-token@1001");
}

}  // namespace
}  // namespace mog::syntax
