#include "compiler/mog/check/patterns.h"

#include <algorithm>

#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/operators.h"

namespace mog::check {
namespace {

using syntax::Pattern;
using syntax::PatternForm;

// Other languages' words for `none` would otherwise be names that match everything.
bool IsForeignNone(const Pattern& pattern) {
  std::string_view name = pattern.name.text;
  return pattern.form == PatternForm::kAny && (name == "None" || name == "null" || name == "nil");
}

PatternForm FormOf(const Pattern& pattern) {
  return IsForeignNone(pattern) ? PatternForm::kNone : pattern.form;
}

const syntax::Name* FirstBinding(const Pattern& pattern) {
  if (FormOf(pattern) == PatternForm::kAny) {
    return pattern.name.text.empty() || pattern.name.text == "_" ? nullptr : &pattern.name;
  }
  return pattern.inner != nullptr ? FirstBinding(*pattern.inner) : nullptr;
}

// Declares the names of a pattern that cannot be judged, and lets control go both ways.
void GiveUp(Context& c, const Pattern& pattern, BlockId otherwise) {
  c.b().Require(c.b().Bool(false), otherwise);
  if (const syntax::Name* name = FirstBinding(pattern)) c.Declare(*name, c.error());
}

void RequireVariant(Context& c, const Pattern& pattern, const Operand& subject, BlockId otherwise) {
  ir::Builder& b = c.b();
  PatternForm form = FormOf(pattern);
  bool is_result = form == PatternForm::kOk || form == PatternForm::kErr;
  if (IsForeignNone(pattern)) {
    c.Fail(Code::kForeignName, pattern.span, "Mog writes this as `none`",
           {Replace(pattern.span, "none", true)});
  }
  if (form == PatternForm::kNone && subject.type->Is(Kind::kDynamic)) {
    return b.Require(
        b.CallRuntime(RuntimeFunction::kDynamicIsNull, c.types.Bool(), {subject.value}), otherwise);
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
  Operand literal = CheckExpr(c, *pattern.literal, {subject.type});
  if (!CanConvert(c, literal, subject.type)) {
    c.Fail(Code::kInvalidPattern, pattern.span,
           fmt::format("this pattern is `{}`, but the value is `{}`", Spell(literal.type),
                       Spell(subject.type)));
    return GiveUp(c, pattern, otherwise);
  }
  Value expected = Convert(c, literal, subject.type, *pattern.literal);
  c.b().Require(Equal(c, subject.type, subject.value, expected), otherwise);
}

void RequireEither(Context& c, const Pattern& pattern, const Operand& subject, BlockId otherwise) {
  ir::Builder& b = c.b();
  BlockId fits = b.NewBlock();
  for (const Pattern* alternative : pattern.alternatives) {
    if (const syntax::Name* name = FirstBinding(*alternative)) {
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
    if (FormOf(*pattern) == form) inner.push_back(pattern->inner);
  }
  return inner;
}

}  // namespace

bool IsVariant(const Pattern& pattern) {
  PatternForm form = FormOf(pattern);
  return (form >= PatternForm::kOk && form <= PatternForm::kNone) ||
         std::ranges::any_of(pattern.alternatives, [](const Pattern* p) { return IsVariant(*p); });
}

void RequirePattern(Context& c, const Pattern& pattern, const Operand& subject, BlockId otherwise) {
  PatternForm form = FormOf(pattern);
  if (form == PatternForm::kAny) {
    if (FirstBinding(pattern) == nullptr) return;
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
    if (pattern == nullptr || FormOf(*pattern) <= PatternForm::kAny) return "";
    patterns.insert(patterns.end(), pattern->alternatives.begin(), pattern->alternatives.end());
  }
  auto missing_within = [&](PatternForm form, const char* name, const Type* inner) -> std::string {
    std::string missing = MissingCase(c, Within(patterns, form), inner);
    return missing.empty() ? "" : fmt::format("{}({})", name, missing);
  };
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
