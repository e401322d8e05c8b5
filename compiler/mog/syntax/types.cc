#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {

const TypeExpr* Parser::MakeType(TypeForm form, uint32_t begin,
                                 std::initializer_list<const TypeExpr*> arguments) {
  return Store(TypeExpr{.form = form, .span = From(begin), .arguments = ListOf(arguments)});
}

const TypeExpr* Parser::ParseType() {
  uint32_t outer_peak = std::exchange(peak_, depth_);
  const TypeExpr* type = ParseTypeSuffixes(ParseTypeHead(false), false);
  peak_ = std::max(peak_, outer_peak);
  return type;
}

// After `as`, a `<` or a `?` may belong to the expression.
const TypeExpr* Parser::ParseCastType() { return ParseTypeSuffixes(ParseTypeHead(true), true); }

const TypeExpr* Parser::ParseTypeHead(bool in_cast) {
  uint32_t begin = Peek().begin;
  if (At(kName) && !At(kOpenBracket, 1) && !At(kLess, 1) && !AtWord("soa")) {
    return ParseNamedType(in_cast);
  }
  Nested nested(*this);
  if (Eat(kQuestion, Role::kPrefix)) {
    return MakeType(TypeForm::kOptional, begin, {in_cast ? ParseCastType() : ParseType()});
  }
  if (At(kAmp) || At(kStar)) {
    Take();
    if (AtWord("mut") && !At(kComma, 1)) Take();
    Mend(Code::kForeignSyntax, From(begin),
         "there are no pointers; arrays, maps and structs are references already", "remove it",
         {{{file_, begin, Peek().begin}, ""}});
    return ParseTypeHead(in_cast);
  }
  if (At(kOpenBracket)) return ParseArrayType(in_cast);
  if (At(kOpenParen)) return ParseParenType();
  if (At(kFn)) return ParseFunctionType(in_cast);
  if (At(kOpenBrace) || (AtWord("map") && At(kOpenBracket, 1) && !At(kCloseBracket, 2))) {
    return ParseMapType(in_cast);
  }
  if (AtWord("soa") && AtOnLine(kName, 1)) {
    Take();
    const TypeExpr* element = ParseSoaElement();
    if (At(kOpenBracket) && !At(kCloseBracket, 1)) {
      size_t open = at_;
      Take(Role::kSuffix);
      ParseEnclosed();
      Close(open);
    }
    return MakeType(TypeForm::kSoa, begin, {element});
  }
  if (At(kName)) return ParseNamedType(in_cast);
  Unexpected("a type");
  return MakeType(TypeForm::kInvalid, begin);
}

const TypeExpr* Parser::ParseTypeSuffixes(const TypeExpr* type, bool in_cast) {
  uint32_t begin = type->span.begin;
  for (;; Reach(peak_ + 1)) {
    if (At(kOpenBracket) && At(kCloseBracket, 1)) {
      Take(Role::kSuffix);
      Take();
      type = MakeType(TypeForm::kArray, begin, {type});
    } else if (At(kQuestion) && !in_cast && !Peek().spaced) {
      Span mark = SpanOf(Take());
      Mend(Code::kForeignSyntax, mark, "an optional type is written `?T`", "move the `?`",
           {{type->span.Start(), "?"}, {mark, ""}});
      type = MakeType(TypeForm::kOptional, begin, {type});
    } else {
      return type;
    }
  }
}

const TypeExpr* Parser::ParseSoaElement() {
  TypeExpr type{.form = TypeForm::kNamed, .name = NameOf(Take())};
  uint32_t begin = type.name.span.begin;
  if (At(kDot) && At(kName, 1)) {
    Take();
    type.package = std::exchange(type.name, NameOf(Take()));
  }
  type.span = From(begin);
  return Store(type);
}

const TypeExpr* Parser::ParseNamedType(bool in_cast) {
  TypeExpr type{.form = TypeForm::kNamed, .name = NameOf(Take())};
  uint32_t begin = type.name.span.begin;
  if ((At(kDot) || At(kColonColon)) && At(kName, 1)) {
    if (At(kColonColon)) Replace(Code::kForeignOperator, Here(), ".", "a package's name takes `.`");
    Take();
    type.package = std::exchange(type.name, NameOf(Take()));
  }
  std::string_view name = type.name.text;
  bool generic = name == "Result" || name == "Future" || name == "tensor";
  if (At(kLess) && (generic || !in_cast)) {
    Take(Role::kInfix);
    ListBuilder<const TypeExpr*> arguments(tree_);
    do {
      arguments.Add(ParseType());
    } while (!lost_ && Eat(kComma) && !At(kGreater));
    CloseTypeArguments();
    type.arguments = arguments.list();
  } else if (At(kOpenBracket) && At(kName, 1) && !in_cast && Peek().reach > 0) {
    SkipGroup();
    Report(Code::kUnsupportedFeature, From(begin),
           "these types are written `[T]`, `{K: V}`, `?T` and `Result<T>`");
    return MakeType(TypeForm::kInvalid, begin);
  }
  if (lost_ || std::ranges::find(type_parameters_, name) != type_parameters_.end()) {
    return MakeType(TypeForm::kInvalid, begin);
  }
  type.span = From(begin);
  return Store(type);
}

// The lexer reads `>>` and `>=` whole. Taking the first `>` leaves the token as the rest of itself.
void Parser::CloseTypeArguments() {
  if (Eat(kGreater, Role::kSuffix)) return;
  Token& token = tokens_[at_];
  if (token.kind == kShiftRight) {
    token.kind = kGreater;
  } else if (token.kind == kGreaterEqual) {
    token.kind = kAssign;
  } else if (token.kind == kCompoundAssign && Text(token) == ">>=") {
    token.kind = kGreaterEqual;
  } else {
    return Unexpected("`>`");
  }
  token.role = Role::kSuffix;
  taken_end_ = std::max(taken_end_, token.begin) + 1;
}

const TypeExpr* Parser::ParseArrayType(bool in_cast) {
  size_t open = at_;
  uint32_t begin = Take().begin;
  if (Eat(kCloseBracket)) {
    Span brackets = From(begin);
    const TypeExpr* element = in_cast ? ParseCastType() : ParseType();
    Mend(Code::kForeignSyntax, brackets, "an array type is written `[T]`", "move the `]`",
         {{brackets, "["}, {element->span.End(), "]"}});
    return MakeType(TypeForm::kArray, begin, {element});
  }
  const TypeExpr* element = ParseType();
  if (Eat(kSemicolon)) {
    uint32_t length = Previous().begin;
    ParseEnclosed();
    Mend(Code::kForeignSyntax, From(length), "an array's length is no part of its type",
         "remove the length", {{From(length), ""}});
  }
  return Close(open) ? MakeType(TypeForm::kArray, begin, {element})
                     : MakeType(TypeForm::kInvalid, begin);
}

const TypeExpr* Parser::ParseMapType(bool in_cast) {
  uint32_t begin = Peek().begin;
  bool braced = !Eat(kName);
  size_t open = at_;
  Take(braced ? Role::kPlain : Role::kSuffix);
  const TypeExpr* key = ParseType();
  const TypeExpr* value = nullptr;
  if (braced) {
    if (Expect(kColon)) value = ParseType();
    if (At(kComma) || At(kSemicolon)) {
      Unsupported(Here(), "a map type is `{K: V}`; for named fields, declare a `struct`");
    }
    if (!Close(open)) value = nullptr;
  } else if (Close(open)) {
    tokens_[at_ - 1].role = Role::kInfix;
    value = in_cast ? ParseCastType() : ParseType();
  }
  if (value == nullptr) return MakeType(TypeForm::kInvalid, begin);
  return MakeType(TypeForm::kMap, begin, {key, value});
}

const TypeExpr* Parser::ParseFunctionType(bool in_cast) {
  uint32_t begin = Take().begin;
  ListBuilder<const TypeExpr*> parameters(tree_);
  size_t open = at_;
  if (!At(kOpenParen)) Unexpected("`(` and the parameters' types");
  bool intact = Eat(kOpenParen, Role::kSuffix) && ParseItems(open, [&] {
                  if (At(kName) && At(kColon, 1)) MoveTo(at_ + 2);
                  parameters.Add(ParseType());
                });
  TypeExpr type{.form = intact ? TypeForm::kFunction : TypeForm::kInvalid,
                .arguments = parameters.list()};
  if (Eat(kArrow)) type.result = in_cast ? ParseCastType() : ParseType();
  type.span = From(begin);
  return Store(type);
}

const TypeExpr* Parser::ParseParenType() {
  size_t open = at_;
  uint32_t begin = Take().begin;
  if (Eat(kCloseParen)) return MakeType(TypeForm::kUnit, begin);
  TypeExpr inner = *ParseType();
  if (At(kComma)) Unsupported(Here(), "there are no tuples; declare a `struct` with named fields");
  if (!Close(open)) return MakeType(TypeForm::kInvalid, begin);
  inner.span = From(begin);
  return Store(inner);
}

}  // namespace mog::syntax
