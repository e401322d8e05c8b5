#include "compiler/mog/syntax/grammar.h"

namespace mog::syntax {
namespace {

struct Variant {
  std::string_view word;
  std::string_view proper;
  PatternForm form;
};

constexpr Variant kVariants[] = {
    {"ok", "ok", PatternForm::kOk},          {"Ok", "ok", PatternForm::kOk},
    {"err", "err", PatternForm::kErr},       {"Err", "err", PatternForm::kErr},
    {"some", "some", PatternForm::kSome},    {"Some", "some", PatternForm::kSome},
    {"none", "none", PatternForm::kNone},    {"None", "none", PatternForm::kNone},
    {"null", "none", PatternForm::kNone},    {"nil", "none", PatternForm::kNone},
    {"True", "true", PatternForm::kLiteral}, {"False", "false", PatternForm::kLiteral},
};

}  // namespace

const Pattern* Parser::ParsePattern() {
  const Pattern* first = ParseSinglePattern();
  if (!At(kPipe)) return first;
  ListBuilder<const Pattern*> alternatives(tree_);
  alternatives.Add(first);
  while (Eat(kPipe)) alternatives.Add(ParseSinglePattern());
  return Store(Pattern{.form = PatternForm::kEither,
                       .span = From(first->span.begin),
                       .alternatives = alternatives.list()});
}

const Pattern* Parser::ParseSinglePattern() {
  if (At(kName)) return ParseWordPattern();
  uint32_t begin = Peek().begin;
  const Expr* literal = nullptr;
  if (At(kMinus) && At(kNumber, 1)) {
    Take(Role::kPrefix);
    const Expr* number = ParseNumber();
    literal = Make<Unary>(From(begin), UnaryOperator::kNegate, number);
  } else if (At(kNumber) || At(kString) || At(kStringStart) || At(kTrue) || At(kFalse)) {
    Setting head(in_head_, true);
    literal = ParsePrimary();
  } else if (At(kElse)) {
    Replace(Code::kForeignSyntax, SpanOf(Take()), "_", "the pattern for anything else is `_`");
    return Store(
        Pattern{.form = PatternForm::kAny, .span = From(begin), .name = {"_", From(begin)}});
  } else {
    Unexpected("a pattern: `ok(v)`, `err(e)`, `some(v)`, `none`, a literal, a name or `_`");
  }
  if (At(kDotDot) || At(kDotDotEqual) || At(kEllipsis)) {
    Unsupported(Here(), "a pattern cannot be a range; use a guard: `n if (n >= 1) && (n < 10) =>`");
  }
  PatternForm form = lost_ ? PatternForm::kInvalid : PatternForm::kLiteral;
  return Store(Pattern{.form = form, .span = From(begin), .literal = literal});
}

const Pattern* Parser::ParseWordPattern() {
  Name word = NameOf(Take());
  const Variant* variant = std::ranges::find(kVariants, word.text, &Variant::word);
  // In `err(err)` the inner word is a name.
  bool is_payload = at_ >= 2 && tokens_[at_ - 2].kind == kOpenParen && !At(kOpenParen);
  if (variant == std::end(kVariants) ||
      (is_payload && word.text == variant->proper && variant->form != PatternForm::kNone)) {
    if (!At(kOpenParen) && !At(kDot) && !At(kColonColon)) {
      return Store(Pattern{.form = PatternForm::kAny, .span = word.span, .name = word});
    }
    Unsupported(word.span,
                "the only variants are `ok`, `err`, `some` and `none`; to compare with a named "
                "value, use a guard: `n if n == limit =>`");
    return Store(Pattern{.form = PatternForm::kInvalid, .span = word.span});
  }
  if (word.text != variant->proper) {
    Replace(Code::kForeignName, word.span, variant->proper,
            fmt::format("`{}` is written `{}`", word.text, variant->proper));
  }
  Pattern pattern{.form = variant->form};
  if (pattern.form == PatternForm::kLiteral) {
    pattern.literal = Make<Bool>(word.span, variant->proper == "true");
  } else if (At(kOpenParen) && pattern.form != PatternForm::kNone) {
    Nested nested(*this);
    size_t open = at_;
    Take(Role::kSuffix);
    if (At(kOpenParen) && At(kCloseParen, 1)) {
      SkipGroup();
    } else if (!At(kCloseParen)) {
      pattern.inner = ParsePattern();
    }
    if (!Close(open)) pattern.form = PatternForm::kInvalid;
  }
  pattern.span = From(word.span.begin);
  return Store(pattern);
}

}  // namespace mog::syntax
