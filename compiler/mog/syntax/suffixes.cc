#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {

const Expr* Parser::ParseSuffixes(const Expr* operand, bool stop_at_question) {
  while (!lost_) {
    bool is_member = At(kDot) || (At(kColonColon) && IsWord(Peek(1).kind));
    // After a block that ends its line, a bracket starts the next statement or arm.
    bool attaches = at_ != after_block_ || !Peek().starts_line;
    bool coalesces = Peek().spaced && At(kQuestion, 1);
    bool propagates = At(kQuestion) && !stop_at_question && !coalesces && !AtTernary();
    bool is_bracket = attaches && (At(kOpenParen) || At(kOpenBracket));
    if (!is_member && !propagates && !is_bracket && !AtStructLiteral(operand)) break;
    Reach(peak_ + 1);
    if (too_deep()) break;
    if (is_member) {
      operand = ParseMember(operand);
    } else if (propagates) {
      Take(Role::kSuffix);
      operand = Make<Propagate>(From(operand->span.begin), operand);
    } else if (At(kOpenBrace)) {
      operand = ParseStructLiteral(operand);
    } else {
      operand = At(kOpenParen) ? ParseCall(operand) : ParseIndex(operand);
    }
  }
  return operand;
}

const Expr* Parser::ParseMember(const Expr* object) {
  uint32_t begin = object->span.begin;
  const Token& dot = Take();
  if (dot.kind == kColonColon) {
    Replace(Code::kForeignOperator, SpanOf(dot), ".", "a member is reached with `.`");
  }
  if (At(kNumber)) Unsupported(Here(), "there are no tuples; use a `struct` with named fields");
  if (!IsWord(Peek().kind)) {
    Unexpected("a field or a method");
    return MakeInvalid(begin);
  }
  if (At(kAwait) && As<Call>(object)) {
    Span suffix = SpanOf(dot).To(SpanOf(Take()));
    bool grouped = At(kDot) || At(kOpenBracket);
    Mend(Code::kForeignSyntax, suffix, "`await` goes before the call", "move `await`",
         {{object->span.Start(), grouped ? "(await " : "await "}, {suffix, grouped ? ")" : ""}});
    return Make<Await>(From(begin), object);
  }
  tokens_[at_].kind = kName;
  Name name = NameOf(Take());
  return Make<Member>(From(begin), object, name);
}

const Expr* Parser::ParseIndex(const Expr* object) {
  Nested nested(*this);
  uint32_t begin = object->span.begin;
  size_t open = at_;
  Take(Role::kSuffix);
  auto at_separator = [&] { return At(kColon) || At(kDotDot) || At(kColonColon); };
  const Expr* start = at_separator() ? nullptr : ParseEnclosed();
  const auto* range = As<Range>(start);
  if (range == nullptr && !at_separator()) {
    ListBuilder<const Expr*> indices(tree_);
    indices.Add(start);
    while (!lost_ && Eat(kComma) && !At(kCloseBracket)) indices.Add(ParseEnclosed());
    if (!Close(open)) return MakeInvalid(begin);
    return Make<Index>(From(begin), object, indices.list());
  }

  constexpr const char* kMessage = "a slice is written `items[start:end]`";
  const Expr* end = nullptr;
  if (range != nullptr) {
    start = range->start;
    end = range->end;
    Span sign{file_, start->span.end, end->span.begin};
    if (!range->inclusive) Replace(Code::kForeignOperator, sign, ":", kMessage);
  } else if (!At(kColonColon)) {
    if (At(kDotDot)) Replace(Code::kForeignOperator, Here(), ":", kMessage);
    Take(Role::kInfix);
    if (!At(kCloseBracket) && !At(kColon)) end = ParseEnclosed();
  }
  if (At(kColon) || At(kColonColon)) {
    Unsupported(Here(), "a slice has no step; use a loop, or `reverse()` on a copy");
  }
  if (!Close(open)) return MakeInvalid(begin);
  return Make<Slice>(From(begin), object, start, end);
}

const Expr* Parser::ParseCall(const Expr* callee) {
  Nested nested(*this);
  size_t open = at_;
  Take(Role::kSuffix);
  ListBuilder<Argument> arguments(tree_);
  if (!ParseItems(open, [&] { arguments.Add(ParseArgument(false)); })) {
    return MakeInvalid(callee->span.begin);
  }
  return Make<Call>(From(callee->span.begin), callee, arguments.list());
}

Argument Parser::ParseArgument(bool is_field) {
  if (IsWord(Peek().kind) && (At(kColon, 1) || At(kAssign, 1))) {
    tokens_[at_].kind = kName;
    Name name = NameOf(Take());
    if (Take().kind == kAssign) {
      Replace(Code::kForeignSyntax, {file_, name.span.end, WithSpace(Previous()).end}, ": ",
              "a named value is written `name: value`");
    }
    return {name, ParseEnclosed()};
  }
  if (!is_field) return {{}, ParseEnclosed()};
  if (At(kName)) {
    Name name = NameOf(Take());
    return {name, Make<Identifier>(name.span, name.text)};
  }
  if (At(kDotDot) || At(kEllipsis)) Unsupported(Here(), "there is no spread; name every field");
  Unexpected("a field, such as `x: 1`");
  return {{}, MakeInvalid(taken_end_)};
}

// Whether the `{` that is next belongs to `name`, which precedes it.
bool Parser::AtStructLiteral(const Expr* name) const {
  if (!At(kOpenBrace)) return false;
  const auto* member = As<Member>(name);
  if (!As<Identifier>(member != nullptr ? member->object : name)) return false;
  char initial = text_[Previous().begin];
  bool capitalised = initial >= 'A' && initial <= 'Z';
  bool has_field = IsWord(Peek(1).kind) && At(kColon, 2);
  if (!in_head_) {
    if (capitalised) return true;
    bool has_shorthand = At(kName, 1) && (At(kComma, 2) || At(kCloseBrace, 2));
    return !Peek().starts_line && (has_field || has_shorthand || At(kCloseBrace, 1));
  }
  // In `if p == Point { x: 1 } {` the first braces hold no statement, and the head goes on.
  const Token& next = Peek(Peek().reach + 1);
  bool goes_on = next.kind == kOpenBrace || next.kind == kDot || next.kind == kEqual ||
                 next.kind == kNotEqual || next.kind == kFatArrow;
  return has_field && goes_on && AtMap(false);
}

const Expr* Parser::ParseStructLiteral(const Expr* name) {
  Nested nested(*this);
  TypeExpr type{.form = TypeForm::kNamed, .span = name->span, .name = NameOf(Previous())};
  if (const auto* member = As<Member>(name)) {
    type.package = {As<Identifier>(member->object)->name, member->object->span};
  }
  size_t open = at_;
  Take(Role::kFields);
  ListBuilder<Argument> fields(tree_);
  if (!ParseItems(open, [&] { fields.Add(ParseArgument(true)); })) {
    return MakeInvalid(name->span.begin);
  }
  return Make<StructLiteral>(From(name->span.begin), Store(type), fields.list());
}

}  // namespace mog::syntax
