#include "compiler/mog/check/patterns.h"

#include <algorithm>

#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/json.h"
#include "compiler/mog/check/operators.h"

namespace mog::check {
namespace {

using syntax::Pattern;
using syntax::PatternForm;

// A variable whose name starts with a capital is a constant, to be compared with and not bound.
PatternForm FormOf(Context& c, const Pattern& pattern) {
  std::string_view name = pattern.name.text;
  bool is_constant = pattern.form == PatternForm::kAny && !name.empty() && name[0] >= 'A' &&
                     name[0] <= 'Z' && c.FindVariable(name, pattern.span) != nullptr;
  return is_constant ? PatternForm::kLiteral : pattern.form;
}

const syntax::Name* FirstBinding(Context& c, const Pattern& pattern) {
  if (FormOf(c, pattern) == PatternForm::kAny) {
    return pattern.name.text.empty() || pattern.name.text == "_" ? nullptr : &pattern.name;
  }
  return pattern.inner != nullptr ? FirstBinding(c, *pattern.inner) : nullptr;
}

// Declares the names of a pattern that cannot be judged, and lets control go both ways.
void GiveUp(Context& c, const Pattern& pattern, BlockId otherwise) {
  c.b().Require(c.b().Bool(false), otherwise);
  if (const syntax::Name* name = FirstBinding(c, pattern)) c.Declare(*name, c.error());
}

void RequireVariant(Context& c, const Pattern& pattern, const Operand& subject, BlockId otherwise) {
  ir::Builder& b = c.b();
  PatternForm form = pattern.form;
  bool is_result = form == PatternForm::kOk || form == PatternForm::kErr;
  if (!is_result && subject.type->Is(Kind::kDynamic)) {
    return RequireVariant(c, pattern, JsonAsOptional(c, subject), otherwise);
  }
  if (!subject.type->Is(is_result ? Kind::kResult : Kind::kOptional)) {
    const char* advice = subject.type->Is(Kind::kResult)     ? "; use `ok(v)` and `err(e)`"
                         : subject.type->Is(Kind::kOptional) ? "; use `some(v)` and `none`"
                                                             : "";
    c.Fail(Code::kInvalidPattern, pattern.span,
           fmt::format("this pattern is for {}, but the value is `{}`{}",
                       is_result ? "a Result" : "an optional", Spell(subject.type), advice));
    return GiveUp(c, pattern, otherwise);
  }
  bool wants_value = form == PatternForm::kOk || form == PatternForm::kSome;
  Value has_value = b.HasValue(subject.value);
  BlockId fits = b.NewBlock();
  b.Branch(has_value, wants_value ? fits : otherwise, wants_value ? otherwise : fits);
  b.Enter(fits);
  if (pattern.inner == nullptr) return;
  Value inner = wants_value ? b.ValueOf(subject.value) : b.ErrorOf(subject.value);
  RequirePattern(c, *pattern.inner, c.Result(inner), otherwise);
}

void RequireLiteral(Context& c, const Pattern& pattern, const Operand& subject, BlockId otherwise) {
  syntax::Identifier constant = {{{syntax::ExprKind::kIdentifier, pattern.span}},
                                 pattern.name.text};
  const Expr& source = pattern.literal != nullptr ? *pattern.literal : constant;
  Operand literal = CheckExpr(c, source, {subject.type});
  if (!CanConvert(c, literal, subject.type)) {
    c.Fail(Code::kInvalidPattern, pattern.span,
           fmt::format("this pattern is `{}`, but the value is `{}`", Spell(literal.type),
                       Spell(subject.type)));
    return GiveUp(c, pattern, otherwise);
  }
  Value expected = Convert(c, literal, subject.type, source);
  c.b().Require(Equal(c, subject.type, subject.value, expected), otherwise);
}

void RequireEither(Context& c, const Pattern& pattern, const Operand& subject, BlockId otherwise) {
  ir::Builder& b = c.b();
  BlockId fits = b.NewBlock();
  for (const Pattern* alternative : pattern.alternatives) {
    if (const syntax::Name* name = FirstBinding(c, *alternative)) {
      c.Fail(Code::kInvalidPattern, name->span, "patterns joined by `|` cannot bind names");
    }
    BlockId next = b.NewBlock();
    RequirePattern(c, *alternative, subject, next);
    b.Jump(fits);
    b.Enter(next);
  }
  b.Jump(otherwise);
  b.Enter(fits);
}

// The inner patterns of those that have this form.
std::vector<const Pattern*> Within(const std::vector<const Pattern*>& patterns, PatternForm form) {
  std::vector<const Pattern*> inner;
  for (const Pattern* pattern : patterns) {
    if (pattern->form == form) inner.push_back(pattern->inner);
  }
  return inner;
}

}  // namespace

bool FitsAll(Context& c, const Pattern& pattern) { return FormOf(c, pattern) == PatternForm::kAny; }

void AskFor(const Pattern& pattern, Want& want) {
  want.fallible |= pattern.form >= PatternForm::kOk && pattern.form <= PatternForm::kNone;
  want.rejects_optional |= pattern.form == PatternForm::kOk || pattern.form == PatternForm::kErr;
  for (const Pattern* alternative : pattern.alternatives) AskFor(*alternative, want);
}

void RequirePattern(Context& c, const Pattern& pattern, const Operand& subject, BlockId otherwise) {
  PatternForm form = FormOf(c, pattern);
  if (form == PatternForm::kAny) {
    if (FirstBinding(c, pattern) == nullptr) return;
    return c.b().Define(c.Declare(pattern.name, subject.type).variable, subject.value);
  }
  if (form == PatternForm::kInvalid || !c.Known(subject.type, pattern.span)) {
    return GiveUp(c, pattern, otherwise);
  }
  if (form == PatternForm::kLiteral) return RequireLiteral(c, pattern, subject, otherwise);
  if (form == PatternForm::kEither) return RequireEither(c, pattern, subject, otherwise);
  RequireVariant(c, pattern, subject, otherwise);
}

std::string MissingCase(Context& c, std::vector<const Pattern*> patterns, const Type* type) {
  if (patterns.empty()) return "_";
  if (type == c.error() || c.program.inference.IsHole(type)) return "";
  for (size_t i = 0; i < patterns.size(); ++i) {
    const Pattern* pattern = patterns[i];
    if (pattern == nullptr || FormOf(c, *pattern) <= PatternForm::kAny) return "";
    patterns.insert(patterns.end(), pattern->alternatives.begin(), pattern->alternatives.end());
  }
  auto missing_within = [&](PatternForm form, const char* name, const Type* inner) -> std::string {
    std::string missing = MissingCase(c, Within(patterns, form), inner);
    return missing.empty() ? "" : fmt::format("{}({})", name, missing);
  };
  if (type->Is(Kind::kDynamic)) type = c.types.Optional(type);
  if (type->Is(Kind::kOptional)) {
    if (Within(patterns, PatternForm::kNone).empty()) return "none";
    return missing_within(PatternForm::kSome, "some", type->element);
  }
  if (type->Is(Kind::kResult)) {
    std::string missing = missing_within(PatternForm::kOk, "ok", type->element);
    return missing.empty() ? missing_within(PatternForm::kErr, "err", c.types.String()) : missing;
  }
  if (!type->Is(Kind::kBool)) return "_";
  for (bool value : {true, false}) {
    bool is_covered = std::ranges::any_of(patterns, [&](const Pattern* pattern) {
      const auto* literal = As<syntax::Bool>(pattern->literal);
      return literal != nullptr && literal->value == value;
    });
    if (!is_covered) return value ? "true" : "false";
  }
  return "";
}

}  // namespace mog::check
