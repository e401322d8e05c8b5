#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {

const Expr* Parser::ParsePrimary() {
  uint32_t begin = Peek().begin;
  if (AtForeignClosure()) return ParseForeignClosure();
  if (misused_keywords_[static_cast<size_t>(Peek().kind)] &&
      (!StartsExpression(Peek(1).kind) || !Peek(1).spaced || At(kOpenBrace, 1))) {
    Name name = NameOf(Take());
    return Make<Identifier>(name.span, name.text);
  }
  switch (Peek().kind) {
    case kName:
      return ParseWord();
    case kNumber:
      return ParseNumber();
    case kString:
    case kStringStart:
      return ParseString();
    case kTrue:
    case kFalse: {
      const Token& token = Take();
      return Make<Bool>(SpanOf(token), token.kind == kTrue);
    }
    case kOpenParen:
      return ParseParen();
    case kOpenBracket:
      return ParseArray();
    case kOpenBrace:
      return AtMap(true) ? ParseMap() : ParseBlock();
    case kAsync:
    case kFn: {
      const Function* function = ParseFunction(false, false);
      return Make<Closure>(function->span, function);
    }
    case kIf:
      return ParseIf();
    case kMatch:
      return ParseMatch();
    case kTry:
      return ParseTry();
    case kReturn:
    case kBreak:
    case kContinue:
      return ParseJump();
    case kEllipsis:
      Unsupported(Here(), "there is no `...`; to join arrays, write `a + b`");
      return MakeInvalid(begin);
    default:
      Unexpected("an expression");
      return MakeInvalid(begin);
  }
}

const Expr* Parser::ParseWord() {
  uint32_t begin = Peek().begin;
  if (AtWord("with") && NameFollows()) return ParseWith();
  if (At(kBang, 1) && !Peek(1).spaced && (At(kOpenParen, 2) || At(kOpenBracket, 2))) {
    return ParseMacroCall();
  }
  if (AtWord("soa") && NameFollows()) {
    Nested nested(*this);
    Take();
    const TypeExpr* element = ParseSoaElement();
    size_t open = at_;
    if (!Eat(kOpenBracket, Role::kSuffix)) {
      Unexpected("`[` and the number of elements");
      return MakeInvalid(begin);
    }
    const Expr* count = ParseEnclosed();
    return Close(open) ? Make<Soa>(From(begin), element, count) : MakeInvalid(begin);
  }
  if (At(kLess, 1) && At(kName, 2) && At(kGreater, 3) && (At(kOpenParen, 4) || At(kDot, 4))) {
    if (AtWord("tensor")) {
      const TypeExpr* type = ParseNamedType(false);
      return Make<TypeName>(type->span, type);
    }
    if (!Peek(1).spaced) {
      Unsupported(Here().To(SpanOf(Peek(3))),
                  "a call takes no type; put it on the binding: `value: T = parse_json(text)?;`");
    }
  }
  if (AtWord("map") && At(kOpenBracket, 1) && At(kName, 2) && AtOnLine(kName, 4) &&
      At(kCloseBracket, 3) && !AtWord("to", 4)) {
    Unsupported(Here(), "a literal names no type; write `counts: {string: int} = {};`");
  }
  if (AtWord("new") && NameFollows()) {
    Unsupported(Here(), "there is no `new`; write `Point { x: 1 }`, `[]` or `{}`");
  }
  Name name = NameOf(Take());
  return Make<Identifier>(name.span, name.text);
}

const Expr* Parser::ParseParen() {
  Nested nested(*this);
  size_t open = at_;
  uint32_t begin = Take().begin;
  if (Eat(kCloseParen)) return Make<Unit>(From(begin));
  const Expr* inner = ParseEnclosed();
  if (At(kComma)) Unsupported(Here(), "there are no tuples; use a `struct` or an array");
  return Close(open) ? Make<Paren>(From(begin), inner) : MakeInvalid(begin);
}

const Expr* Parser::ParseArray() {
  Nested nested(*this);
  size_t open = at_;
  uint32_t begin = Take().begin;
  if (At(kCloseBracket) && AtOnLine(kName, 1) && At(kOpenBrace, 2)) {
    Unsupported(From(begin), "a literal names no type; write `items: [int] = [1, 2];`");
    return MakeInvalid(begin);
  }
  ListBuilder<const Expr*> items(tree_);
  const Expr* count = nullptr;
  bool intact = ParseItems(open, [&] {
    items.Add(ParseEnclosed());
    if (At(kFor)) {
      Unsupported(Here(), "there are no comprehensions; use `map` and `filter`, or a loop");
    } else if (items.list().size() == 1 && tokens_[open].reach > 0 && Eat(kSemicolon)) {
      count = ParseEnclosed();
      if (At(kComma)) Unexpected("`]`");
    }
  });
  if (!intact || (count != nullptr && items.list().size() > 1)) return MakeInvalid(begin);
  if (count != nullptr) return Make<Repeat>(From(begin), items.list()[0], count);
  return Make<ArrayLiteral>(From(begin), items.list());
}

// Whether the `{` that is next opens a map and not a block. `{ x: int = 1; }` is a block.
bool Parser::AtMap(bool empty_is_map) const {
  if (At(kCloseBrace, 1)) return empty_is_map;
  bool has_colon = false;
  for (size_t ahead = 1; ahead < Peek().reach; ahead += Peek(ahead).reach + 1) {
    TokenKind kind = Peek(ahead).kind;
    // `{1, 2}` is meant as a set, and is best reported as a map.
    if (kind == kComma) return has_colon || (ahead == 2 && !At(kName, 1));
    if (kind == kSemicolon || kind == kAssign || kind == kDefine) return false;
    has_colon |= kind == kColon;
  }
  return has_colon;
}

const Expr* Parser::ParseMap() {
  Nested nested(*this);
  size_t open = at_;
  uint32_t begin = Take().begin;
  ListBuilder<MapEntry> entries(tree_);
  bool intact = ParseItems(open, [&] {
    const Expr* key = ParseEnclosed();
    if (At(kComma) && entries.list().empty()) {
      Unsupported(key->span, "there are no sets; use an array, or a map such as `{\"a\": true}`");
      while (at_ < open + tokens_[open].reach) SkipGroup();
    } else if (Expect(kColon)) {
      entries.Add({key, ParseEnclosed()});
    }
  });
  return intact ? Make<MapLiteral>(From(begin), entries.list()) : MakeInvalid(begin);
}

}  // namespace mog::syntax
