// Interpolation and printing.

#include "compiler/mog/check/templates.h"

#include <algorithm>
#include <utility>

#include "compiler/ir/format.h"
#include "compiler/mog/check/conversions.h"
#include "compiler/mog/check/expressions.h"

namespace mog::check {
namespace {

// Whether evaluating it could change what an earlier value holds.
bool MayHaveEffect(const Expr& expr) {
  const Expr& inner = WithoutParens(expr);
  if (const auto* member = As<syntax::Member>(&inner)) return MayHaveEffect(*member->object);
  return inner.kind > syntax::ExprKind::kIdentifier || As<syntax::String>(&inner) != nullptr;
}

// Applies `{value:format}`, which may change the value's type.
abi::Format CheckFormat(Context& c, const syntax::StringPart& part, Operand& value) {
  if (part.format.text.empty()) return {};
  auto reject = [&](const std::string& why) {
    c.Fail(
        Code::kInvalidFormat, part.format.span,
        fmt::format("`{}` is not a format for `{}`: {}", part.format.text, Spell(value.type), why));
    return abi::Format{};
  };
  ir::ParsedFormat parsed = ir::ParseFormat(part.format.text);
  if (!parsed.error.empty()) return reject(parsed.error);
  if (!c.Known(value.type, part.value->span)) return {};

  abi::Format& format = parsed.format;
  Kind kind = value.type->kind;
  if (ir::IsFloatStyle(format.style) && abi::IsInteger(kind)) {
    value = c.Result(c.b().Convert(value.value, c.types.Float()));
  } else if (kind == Kind::kDynamic && format.style != 0) {
    const Type* type = ir::IsFloatStyle(format.style) ? c.types.Float()
                       : format.style == 's'          ? c.types.String()
                                                      : c.types.Int();
    value = c.Result(Convert(c, value, type, *part.value));
  }
  if (const char* why = ir::AdaptFormat(parsed, value.type->kind)) return reject(why);
  return format;
}

}  // namespace

void Template::AddValue(const Operand& value, abi::Format format) {
  pieces_.back().type = value.type;
  pieces_.back().format = format;
  pieces_.emplace_back();
  values_.push_back(value.value);
}

void Template::AddString(const syntax::String& string) {
  auto last_effect = std::ranges::find_if(string.parts.rbegin(), string.parts.rend(), [](auto& p) {
    return p.value != nullptr && MayHaveEffect(*p.value);
  });
  for (const syntax::StringPart& part : string.parts) {
    AddText(part.text);
    if (part.value == nullptr) continue;
    std::optional<Span> outer =
        std::exchange(c_.interpolation, string.prefixed ? std::nullopt : std::optional(part.brace));
    Operand value = CheckExpr(c_, *part.value);
    c_.interpolation = outer;
    abi::Format format = CheckFormat(c_, part, value);
    // "{xs} {xs.pop()}" shows `xs` as it was when its turn came.
    bool may_change = value.type->kind > Kind::kString && last_effect != string.parts.rend() &&
                      &part < &*last_effect;
    if (may_change) {
      Template early(c_);
      early.AddValue(value, std::exchange(format, {}));
      value = c_.Result(early.Render());
    }
    AddValue(value, format);
  }
}

void Template::AddArguments(syntax::List<syntax::Argument> arguments) {
  for (const syntax::Argument& argument : arguments) {
    if (&argument != arguments.data()) AddText(" ");
    if (!argument.name.text.empty()) {
      c_.Fail(Code::kWrongArguments, argument.name.span, "this function takes no named arguments");
    }
    const auto* string = As<syntax::String>(argument.value);
    bool is_last = &argument == &arguments.back();
    bool is_plain = string != nullptr && string->parts.size() == 1 && !string->parts[0].value;
    if (string != nullptr && (is_last || is_plain)) {
      AddString(*string);
    } else {
      AddValue(CheckExpr(c_, *argument.value));
    }
  }
}

Value Template::Finish(RuntimeFunction function) {
  if (pieces_.size() > 1 && pieces_.back().literal.empty()) pieces_.pop_back();
  return c_.b().FillTemplate(function, std::move(pieces_), std::move(values_));
}

Value Template::Render() {
  if (values_.empty()) return c_.b().String(pieces_[0].literal);
  return Finish(RuntimeFunction::kRender);
}

void Template::Print() { Finish(RuntimeFunction::kPrint); }

Operand CheckString(Context& c, const syntax::String& node, Want want) {
  Template text(c);
  text.AddString(node);
  return c.Result(text.Render());
}

}  // namespace mog::check
