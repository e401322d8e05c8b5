#include <fmt/core.h>

#include <algorithm>

#include "compiler/mochi/syntax/grammar.h"

namespace mog::mochi {
namespace {

struct Absent {
  std::string_view symbol;
  std::string_view advice;
};

constexpr Absent kAbsentOperators[] = {
    {"%", "write `a - a / b * b`"},     {"&&", "put one `if` inside another"},
    {"||", "write `if` and `else if`"}, {"+=", "write `x = x + 1`"},
    {"-=", "write `x = x - 1`"},        {"*=", "write `x = x * 2`"},
    {"/=", "write `x = x / 2`"},
};

}  // namespace

Node* Parser::ParseExpression() {
  auto factor = [&] { return ParseChain({"*", "/"}, [&] { return ParseUnary(); }); };
  auto term = [&] { return ParseChain({"+", "-"}, factor); };
  auto comparison = [&] { return ParseChain({"<", "<=", ">", ">="}, term); };
  Node* value = ParseChain({"==", "!="}, comparison);
  const Absent* absent = std::ranges::find(kAbsentOperators, Peek().text, &Absent::symbol);
  if (absent != std::end(kAbsentOperators)) {
    Fail(Code::kForeignOperator, Peek().span,
         fmt::format("Mochi has no `{}`; {}", absent->symbol, absent->advice));
  }
  return value;
}

Node* Parser::ParseUnary() {
  if (!AtAny({"-", "!"})) return ParsePostfix();
  Nested nested(*this);
  const Token& op = Take();
  return Make(kUnary, op.span, op.text, {ParseUnary()});
}

// A bracket that starts a line starts a statement.
Node* Parser::ParsePostfix() {
  Node* value = ParsePrimary();
  while (At(".") || (AtAny({"(", "["}) && !Peek().starts_line)) {
    Nested nested(*this);
    if (Eat("(")) {
      Nodes parts = {value};
      ParseItems(")", [&] { parts.push_back(ParseExpression()); });
      value = Make(kCall, value->span, {}, std::move(parts));
    } else if (Eat("[")) {
      value = ParseSubscript(value);
    } else if (Eat(".")) {
      if (!AtWord()) Unexpected("a field's name");
      value = Make(kMember, value->span, Take().text, {value});
    }
  }
  return value;
}

Node* Parser::ParseSubscript(const Node* sequence) {
  Nodes parts = {sequence, At(":") ? nullptr : ParseExpression()};
  bool is_slice = Eat(":");
  if (is_slice) parts.push_back(At("]") ? nullptr : ParseExpression());
  Expect("]");
  return Make(is_slice ? kSlice : kIndex, sequence->span, {}, std::move(parts));
}

Node* Parser::ParsePrimary() {
  Span start = Peek().span;
  if (At(TokenClass::kName)) return Leaf(kName, Take());
  if (At(TokenClass::kNumber)) return ParseNumber();
  if (At(TokenClass::kString)) return Leaf(kString, TakeString());
  if (At("fun")) return ParseFunction(kLambda);
  if (At("{")) Fail(Code::kUnsupportedFeature, start, "Mochi has no maps; use lists");
  if (!AtAny({"(", "["})) {
    if (!AtAny({"true", "false"})) Unexpected("an expression");
    return Leaf(kBool, Take());
  }
  Nested nested(*this);
  if (Take().text == "(") {
    Node* inner = ParseExpression();
    Expect(")");
    return inner;
  }
  Nodes items;
  ParseItems("]", [&] { items.push_back(ParseExpression()); });
  return Make(kList, start, {}, std::move(items));
}

Node* Parser::ParseNumber() {
  const Token& token = Take();
  if (token.text.find_first_not_of("0123456789.") != std::string_view::npos ||
      std::ranges::count(token.text, '.') > 1) {
    Report(
        Code::kInvalidNumber, token.span,
        fmt::format("`{}` is not a number; write decimal digits, as in `42` or `0.5`", token.text));
  }
  return Leaf(kNumber, token);
}

}  // namespace mog::mochi
