#include <gtest/gtest.h>

#include "tests/unit/syntax/parsed.h"

namespace mog::syntax {
namespace {

struct Case {
  const char* source;
  const char* shape;
};

void ExpectFiles(std::initializer_list<Case> cases) {
  for (const Case& each : cases) {
    Parsed parsed(each.source);
    EXPECT_EQ(parsed.Codes(), "") << each.source;
    EXPECT_EQ(parsed.Shape(), each.shape) << each.source;
  }
}

void ExpectValues(std::initializer_list<Case> cases) {
  for (const Case& each : cases) {
    ExpectFiles({{(std::string("v := ") + each.source + ";").c_str(),
                  (std::string("(:= v ") + each.shape + ")").c_str()}});
  }
}

TEST(Grammar, Numbers) {
  ExpectValues({
      {"[0xFF, 0b101, 0o17, 1_000, 0xE-1]", "(array 255 5 15 1000 (- 14 1))"},
      {"[1e3, 1.5e-3, .5, 1e-999]", "(array (float 1000) (float 0.0015) (float 0.5) (float 0))"},
      {"18446744073709551615", "18446744073709551615"},
      {"1..5", "(.. 1 5)"},
  });
}

TEST(Grammar, Operators) {
  ExpectValues({
      {"a + b + c", "(+ a b c)"},
      {"a and b && c", "(&& a b c)"},
      {"-a ** 2", "(** (- a) 2)"},
      {"a--b", "(- a (- b))"},
      {"x as int < y", "(< (as x int) y)"},
      {"-x as u8 as int + 1", "(+ (as (as (- x) u8) int) 1)"},
      {"0..n + 1", "(.. 0 (+ n 1))"},
      {"r is ok(v) && b", "(&& (is r (ok v)) b)"},
      {"await f()?", "(? (await (call f)))"},
      {"await a.f()?.body", "(. (? (await (call (. a f)))) body)"},
      {"f()? - 1", "(- (? (call f)) 1)"},
      {"f()??", "(? (? (call f)))"},
      {"a[1:][:2][i, j]", "(index (slice (slice a 1 :) : 2) i j)"},
      {"tensor<f32>.zeros([2])", "(call (. (tensor f32) zeros) (array 2))"},
      {"tensor < n", "(< tensor n)"},
      {"soa geo.Point[n]", "(soa geo.Point n)"},
      {"[0; n]", "(repeat 0 n)"},
  });
}

TEST(Grammar, Interpolation) {
  ExpectValues({
      {R"("a {b} c")", R"((string "a " b " c"))"},
      {R"("{\"a\": {\"b\": {n}}}")", R"((string "{\"a\": {\"b\": " n "}}"))"},
      {R"("\\d{3}{,4}{ a}{a b}{a,b}{}{a")", R"("\\d{3}{,4}{ a}{a b}{a,b}{}{a")"},
      {R"("{a: 1} {color:red} {(.*)} {not so}")", R"("{a: 1} {color:red} {(.*)} {not so}")"},
      {R"("{x:.2f}{s:*>8}")", R"((string (format x ".2f") (format s "*>8")))"},
      {R"("{m["k"]}{m[\"k\"]}")", R"((string (index m "k") (index m "k")))"},
      {R"("{f("{x}}")}")", R"((string (call f (string x "}"))))"},
      {R"("{a[1:2]}{f(n: 1)}")", "(string (slice a 1 : 2) (call f (: n 1)))"},
      {R"("{a" + b + "}")", R"((+ "{a" b "}"))"},
      {R"("{{a}}\{a}")", R"((string "{" a "}{a}"))"},
      {R"(f"{{a}} {1 + 2} {"s":>3}")", R"((string "{a} " (+ 1 2) " " (format "s" ">3")))"},
      {R"("\u{E9}\xC3\xA9\x41\t\0")", R"("ééA\x09\x00")"},
      {"\"one\n{n}\"", R"((string "one\n" n))"},
  });
}

TEST(Grammar, Braces) {
  ExpectValues({
      {"{}", "(map)"},
      {"{a: 1, \"b\": 2,}", "(map (a 1) (\"b\" 2))"},
      {"{ a: int = 1; a }", "(block (:= a int 1) a)"},
      {"{ if a { } for k, v in m { } }", "(block (do (if (a (block)))) (for k v in m (block)))"},
      {"geo.P { x, if: 2 }", "(new geo.P (: x x) (: if 2))"},
      {"if x { y } else { {} }", "(if (x (block y)) (block (map)))"},
      {"if P { x: int = 1; } else { {1: 2} }", "(if (P (block (:= x int 1))) (block (map (1 2))))"},
      {"if p == P { x: 1 } { a }", "(if ((== p (new P (: x 1))) (block a)))"},
      {"match x { 1 | -2 => {} n if n > k => {1: 2}, _ => y = 1 }",
       "(match x (=> (| 1 (- 2)) (block)) (=> n if (> n k) (map (1 2))) (=> _ (block (= y 1))))"},
      {"match r { ok(()) => return, err(err) => break }",
       "(match r (=> (ok) (return)) (=> (err err) (break)))"},
  });
}

TEST(Grammar, Types) {
  ExpectFiles({
      {"type A = Result<tensor<f32>>;", "(type A (Result (tensor f32)))"},
      {"a: Result<Future<int>>= b;", "(:= a (Result (Future int)) b)"},
      {"type A = map[string]?int[];", "(type A (map string (optional (array int))))"},
      {"type A = fn(int, {int: ()}) -> soa P;", "(type A (fn int (map int ()) -> (soa P)))"},
      {"fn f() -> {int: int} { {} }", "(fn f -> (map int int) (block (map)))"},
  });
}

TEST(Grammar, Statements) {
  ExpectFiles({
      {"package a\nimport \"x/y\"\nimport (b, c);\nimport (\n\"d\"\n\"e\"\n)\nrequires f, g;",
       R"((package a) (import "x/y") (import "b") (import "c") (import "d") (import "e") )"
       "(requires f) (requires g)"},
      {"pub async fn f(a: int = 1,) { }", "(pub async fn f (a int 1) (block))"},
      {"struct S { type: int, for: ?S = none }", "(struct S (type int) (for (optional S) none))"},
      {"for i := a to b { } for c { }", "(for i in (to a b) (block)) (while c (block))"},
      {"for k, _ in m { }", "(for k _ in m (block))"},
      {"if a { }\n-b;", "(do (if (a (block)))) (do (- b))"},
      {"f := fn(x) { x }\ng();", "(:= f (fn (x) (block x))) (do (call g))"},
      {"try { } catch(e) { } with a.b() { }",
       "(do (try (block) e (block))) (do (with (call (. a b)) (block)))"},
  });
}

TEST(Grammar, ContextualWordsAreNames) {
  for (std::string word :
       {"to",   "ok",    "err",   "log",  "model",  "optional", "type", "requires", "package",
        "soa",  "with",  "spawn", "map",  "tensor", "let",      "not",  "new",      "function",
        "elif", "class", "from",  "loop", "lambda", "of",       "f",    "é"}) {
    std::string source =
        "# := 1; #: int = #; # = #[#] + #.#(#: #); #.f(); for # in # { #(#); }"
        "for i := # to # { } if # { } print(\"{#}\"); fn g(#: int) { # }";
    for (size_t at; (at = source.find('#')) != std::string::npos;) source.replace(at, 1, word);
    EXPECT_EQ(Parsed(source).Codes(), "") << source;
  }
}

}  // namespace
}  // namespace mog::syntax
