#include "compiler/mog/format/format.h"

#include <gtest/gtest.h>

#include "tests/unit/syntax/parsed.h"

namespace mog::syntax {
namespace {

std::string Formatted(std::string_view text) {
  source::SourceSet sources;
  diagnostics::Diagnostics found;
  return format::Format(sources, sources.Add("", text), kNesting, found).value_or("refused");
}

void ExpectLayout(std::string_view text, std::string_view expected) {
  EXPECT_EQ(Formatted(text), expected);
  EXPECT_EQ(Formatted(expected), expected);
}

TEST(Format, Spaces) {
  ExpectLayout("x:=-a+( b*c [ 1 : ] )+f ( n:1 , ) ?. y;", "x := -a + (b * c[1:]) + f(n: 1,)?.y;\n");
  ExpectLayout("x : Result < tensor<f32>> = tensor < f32 > . ones([2;1]) ;",
               "x: Result<tensor<f32>> = tensor<f32>.ones([2; 1]);\n");
  ExpectLayout("type A=fn (? int,map [int] int []) ->{ int:soa P };",
               "type A = fn(?int, map[int]int[]) -> {int: soa P};\n");
  ExpectLayout("p:=P{x:{ 1:- -2 },y:\"{a+b}  \"};", "p := P { x: {1: - -2}, y: \"{a+b}  \" };\n");
  ExpectLayout("for i in 0 .. n{if!a{ }else{break;}}",
               "for i in 0..n { if !a {} else { break; } }\n");
}

TEST(Format, StatementsGetLinesOfTheirOwn) {
  ExpectLayout(
      "\n\nfn f()\n{\n\n\ta();if b{c();d();}\nelse{e()}\n\n\n\n}fn g(){}struct S{x:int,y:int}",
      R"(fn f() {
  a();
  if b {
    c();
    d();
  } else { e() }
}

fn g() {}
struct S { x: int, y: int }
)");
}

TEST(Format, TheAuthorsBreaksInExpressionsStay) {
  ExpectLayout(R"(if (a) &&
(b) {
x := xs
.map(fn(v) {
v
})
.sum();
g([
1, 2,
3 +
4], match x {
1 => a, _ => {
b
}
});
})",
               R"(if (a) &&
    (b) {
  x := xs
    .map(fn(v) {
      v
    })
    .sum();
  g([
    1, 2,
    3 +
        4
  ], match x {
    1 => a,
    _ => {
      b
    }
  });
}
)");
}

TEST(Format, CommentsStayWhereTheyAre) {
  ExpectLayout(
      "// a  \nfn f(/* b */x: int) {   // c\n// d\ng();/* e\n f */\n      // g\n}\n\n\n// h",
      "// a\nfn f(/* b */ x: int) { // c\n  // d\n  g(); /* e\n f */\n  // g\n}\n\n// h\n");
  ExpectLayout("if a { } // b\nelse { }", "if a {} // b\nelse {}\n");
}

TEST(Format, AFenceStays) { ExpectLayout("```mog\n x:=1;\n```\n", "```mog\nx := 1;\n```\n"); }

TEST(Format, ASyntaxErrorIsRefused) { EXPECT_EQ(Formatted("x := a + b * c;"), "refused"); }

}  // namespace
}  // namespace mog::syntax
