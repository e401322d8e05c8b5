#include <fmt/core.h>

#include "compiler/magma/syntax/grammar.h"
#include "compiler/magma/syntax/literals.h"

namespace mog::magma {

Node* Parser::ParseExpression() {
  Node* target = ParseLevel(0);
  RejectForeignOperator();
  if (!AtAny({"=", "+=", "-=", "*=", "/=", "%="})) return target;
  Nested nested(*this);
  std::string_view op = Take().text;
  return Make(kAssign, target->span, op, {target, ParseExpression()});
}

void Parser::RejectForeignOperator() {
  const Token& op = Peek();
  if (AtAny({"++", "--"})) {
    Fail(Code::kForeignOperator, op.span,
         fmt::format("Magma has no `{}`; write `x {}= 1`", op.text, op.text[0]));
  } else if (At("?")) {
    Fail(Code::kForeignOperator, op.span, "Magma has no `?:`; write `if (condition) a else b`");
  } else if (AtAny({"&", "|", "^"}) && !op.starts_line) {
    Fail(Code::kForeignOperator, op.span, "Magma has no bitwise operators");
  }
}

// From the loosest operators to the tightest.
Node* Parser::ParseLevel(int level) {
  auto tighter = [&] { return ParseLevel(level + 1); };
  switch (level) {
    case 0:
      return ParseChain({"||"}, tighter);
    case 1:
      return ParseChain({"&&"}, tighter);
    case 2:
      return ParseChain({"==", "!="}, tighter);
    case 3:
      return ParseChain({"<", "<=", ">", ">="}, tighter);
    case 4:
      return ParseChain({"+", "-"}, tighter);
    default:
      return ParseChain({"*", "/", "%"}, [&] { return ParseCast(); });
  }
}

Node* Parser::ParseCast() {
  Node* value = ParseUnary();
  while (Eat("as")) value = Make(kCast, value->span, {}, {value, ParseType()});
  return value;
}

Node* Parser::ParseUnary() {
  if (AtAny({"++", "--"})) RejectForeignOperator();
  if (!AtAny({"!", "-", "&", "*"})) return ParsePostfix();
  Nested nested(*this);
  const Token& op = Take();
  return Make(kUnary, op.span, op.text, {ParseUnary()});
}

Node* Parser::ParsePostfix() {
  Node* value = ParsePrimary();
  while (AtAny({"(", "[", "."})) {
    Nested nested(*this);
    if (Eat("(")) {
      Nodes parts = {value};
      ParseItems(")", [&] { parts.push_back(ParseExpression()); });
      value = Make(kCall, value->span, {}, std::move(parts));
    } else if (Eat("[")) {
      Node* index = ParseExpression();
      Expect("]");
      value = Make(kIndex, value->span, {}, {value, index});
    } else if (Eat(".")) {
      value = Make(kMember, value->span, ExpectName("a field's name").text, {value});
    }
  }
  return value;
}

Node* Parser::ParsePrimary() {
  if (At(TokenClass::kName)) return ParseNamed();
  if (At("fn")) return ParseFunction(false);
  if (!AtAny({"(", "[", "if"})) return ParseLiteral();
  Span start = Peek().span;
  Nested nested(*this);
  if (At("if")) return ParseIf(kChoice);
  if (Eat("(")) {
    Node* inner = ParseExpression();
    Expect(")");
    return inner;
  }
  Take();
  Nodes items;
  ParseItems("]", [&] { items.push_back(ParseExpression()); });
  return Make(kArray, start, {}, std::move(items));
}

Node* Parser::ParseNamed() {
  const Token& name = Take();
  if (Eat("::")) {
    return Make(kPath, name.span, {},
                {Leaf(kName, name), Leaf(kName, ExpectName("a function's name"))});
  }
  if (!Eat("{")) return Leaf(kName, name);
  Nested nested(*this);
  Nodes fields;
  ParseItems("}", [&] {
    const Token& field = ExpectName("a field's name");
    Expect(":");
    fields.push_back(Make(kField, field.span, field.text, {ParseExpression()}));
  });
  return Make(kConstruct, name.span, name.text, std::move(fields));
}

Node* Parser::ParseLiteral() {
  const Token& token = Peek();
  if (Eat(TokenClass::kNumber)) {
    if (ReadNumber(token.text).shape == Number::Shape::kInvalid) {
      Report(
          Code::kInvalidNumber, token.span,
          fmt::format("`{}` is not a number; write decimal digits, as in `255`, `255U8` or `2.5`",
                      token.text));
    }
    return Leaf(kNumber, token);
  }
  if (At(TokenClass::kString)) return Leaf(kString, TakeString());
  if (!AtAny({"true", "false", "null"})) Unexpected("an expression");
  return Leaf(kKeyword, Take());
}

}  // namespace mog::magma
