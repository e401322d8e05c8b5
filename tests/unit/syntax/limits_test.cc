// Quadratic work on any of these inputs would not finish within the test's time limit.

#include <gtest/gtest.h>

#include "tests/unit/syntax/parsed.h"

namespace mog::syntax {
namespace {

std::string Times(std::string_view piece, size_t count) {
  std::string text;
  for (size_t i = 0; i < count; ++i) text += piece;
  return text;
}

TEST(Limits, NestingIsAllowedUpToTheLimit) {
  for (size_t depth : {kNesting, kNesting + 1}) {
    const char* expected = depth == kNesting ? "" : "nesting-limit@1";
    EXPECT_EQ(Parsed("x := " + Times("(", depth) + "1" + Times(")", depth) + ";").Codes(),
              expected);
    EXPECT_EQ(Parsed(Times("if a { ", depth) + Times("}", depth)).Codes(), expected);
    EXPECT_EQ(Parsed("x := a" + Times(".b", depth) + ";").Codes(), expected);
  }
}

TEST(Limits, EveryWayToNestMeetsTheLimit) {
  for (const char* piece :
       {"(",        "[",           "{",         "-",       "!",           "await ",
        "spawn ",   "not ",        "return ",   "if ",     "match ",      "with ",
        "f(",       "a[",          "P { x: ",   "fn() { ", "x => ",       "|x| ",
        "a ? b : ", "\"{f(",       "f\"{",      "a + (",   "if (a) x = ", "if a { } else { ",
        "soa P[",   "if let x = ", "while a { "}) {
    std::string source = "x := { " + Times(piece, 100'000) + "x}\"";
    EXPECT_EQ(Parsed(source).Codes(), "nesting-limit@1") << piece;
  }
  for (const char* piece : {"()", "[0]", "?", " as int", " is none"}) {
    EXPECT_EQ(Parsed("x := a" + Times(piece, 100'000)).Codes(), "nesting-limit@1") << piece;
  }
  for (const char* piece :
       {"[", "?", "Result<", "fn() -> ", "{int: ", "map[int]", "& ", "[]", "("}) {
    EXPECT_EQ(Parsed("type A = " + Times(piece, 100'000)).Codes(), "nesting-limit@1") << piece;
  }
  EXPECT_EQ(Parsed("type A = int" + Times("[]", 100'000)).Codes(), "nesting-limit@1");
  EXPECT_EQ(Parsed("x := a is " + Times("ok(", 100'000)).Codes(), "nesting-limit@1");
}

TEST(Limits, SuffixesOnADeepOperandAddUp) {
  std::string source = "x := " + Times("(", 100) + "a" + Times(Times(".b", 100) + ")", 100) + ";";
  EXPECT_EQ(Parsed(source).Codes(), "nesting-limit@1");
}

TEST(Limits, LongFlatSourceIsNoNesting) {
  EXPECT_EQ(Parsed("x := 1" + Times(" + 1", 1'000'000) + ";").Codes(), "");
  EXPECT_EQ(Parsed(Times("if a { } else ", 100'000) + "{ }").Codes(), "");
  EXPECT_EQ(Parsed("x := 1" + Times(" + 1 - 1", 100'000) + ";").Codes(), "mixed-operators@1");
}

TEST(Limits, BracesThatAreTextStayText) {
  for (const char* piece : {"{a", "{(", "{a:", "{a b}", "{a + }", "{", "{a\\\""}) {
    EXPECT_EQ(Parsed("x := \"" + Times(piece, 200'000) + "\";").Codes(), "") << piece;
  }
}

TEST(Limits, ManyMistakesStayBounded) {
  for (const char* piece : {"é\n", "@ ", "} ", ") ", "\\\"\n", "'", "`\n", "a, ", "pub ",
                            "import a ", "\"{f(\"", "f\"{a ", "for a ", "fn f ", "/*/"}) {
    Parsed parsed(Times(piece, 100'001));
    EXPECT_LE(parsed.found.kept().size(), diagnostics::kMaxRepairs + diagnostics::kMaxShown);
    for (const diagnostics::Diagnostic& diagnostic : parsed.found.Sorted()) {
      EXPECT_LT(diagnostics::Excerpt(parsed.sources, diagnostic.span).size(), 1000U);
    }
  }
}

}  // namespace
}  // namespace mog::syntax
