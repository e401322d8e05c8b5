// Interpolation and printing.

#include "compiler/mog/check/templates.h"

#include <algorithm>
#include <array>
#include <cctype>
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

bool IsNamePart(char byte) { return byte == '_' || std::isalnum(static_cast<uint8_t>(byte)) != 0; }

// Whether braces with this between them were surely meant to interpolate, as in `{-n}`, `{ n }` or
// `{2 * n}`.
bool LooksInterpolated(Context& c, std::string_view inside, Span span) {
  if (inside.empty() || IsNamePart(inside[0]) != (inside[0] >= '0' && inside[0] <= '9'))
    return false;
  size_t start = inside.find_first_not_of("-!(0123456789.*/+% ");
  if (start == 0 || start == std::string_view::npos) return false;
  std::string_view rest = inside.substr(start);
  std::string_view name = rest.substr(0, std::ranges::find_if_not(rest, IsNamePart) - rest.begin());
  bool is_padded = inside[0] == ' ';
  if (is_padded && rest.find_first_not_of(' ', name.size()) != std::string_view::npos) return false;
  return !IsNamePart(inside[start - 1]) && c.FindVariable(name, span) != nullptr;
}

void WarnOfLiteralBraces(Context& c, const syntax::String& string) {
  std::string_view text = c.program.sources.Text(string.span);
  auto part = string.parts.begin();
  for (size_t at = 0; !string.prefixed && (at = text.find_first_of("\\{", at)) != text.npos; ++at) {
    auto offset = static_cast<uint32_t>(string.span.begin + at);
    if (text[at] == '\\') {
      ++at;
    } else if (part != string.parts.end() && part->value != nullptr &&
               part->brace.begin == offset) {
      at = (part++)->value->span.end - string.span.begin - 1;
    } else if (size_t end = text.find_first_of("{}\"", at + 1);
               end != text.npos && text[end] == '}' &&
               LooksInterpolated(c, text.substr(at + 1, end - at - 1), string.span)) {
      c.Fail(Code::kLiteralBraces, {string.span.file, offset, offset + 1},
             "this is printed as it stands, since no name or `(` follows the brace at once; write "
             "`{(...)}` to interpolate, or `\\{` for a brace");
    }
  }
}

// As in Rust's or C's formats. "{}" alone is more likely meant as it is.
bool HasPlaceholder(std::string_view text) {
  auto has = [&](std::string_view mark) { return text.find(mark) != std::string_view::npos; };
  return text != "{}" && std::ranges::any_of(std::array{"{}", "{:", "%d", "%s", "%.2f"}, has);
}

void WarnIfFuture(Context& c, const Operand& value, const Expr& source) {
  if (!value.type->Is(Kind::kFuture)) return;
  c.Fail(Code::kUnusedResult, source.span,
         "this prints `<future>`; `await` gives the task's value");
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
  if (part.format.text == "?" || part.format.text == "#?") {
    Span whole = {part.format.span.file, part.format.span.begin - 1, part.format.span.end};
    c.Fail(Code::kInvalidFormat, whole, "any value prints without a format",
           {{"remove the format", {{whole, ""}}, true}});
    return {};
  }
  if (!parsed.error.empty()) return reject(parsed.error);
  if (c.program.inference.IsHole(value.type) && parsed.format.style == 'd') {
    c.program.inference.Unify(value.type, c.types.Int());
  }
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
  const Type* formatted = value.type->Is(Kind::kTensor) ? value.type->element : value.type;
  if (const char* why = ir::AdaptFormat(parsed, formatted->kind)) return reject(why);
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
  WarnOfLiteralBraces(c_, string);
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
    WarnIfFuture(c_, value, *part.value);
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
      c_.Fail(Code::kWrongArguments, argument.name.span,
              "this takes no named arguments; `print_string(s)` prints without a line end");
    }
    const auto* string = As<syntax::String>(argument.value);
    bool is_last = &argument == &arguments.back();
    bool is_plain = string != nullptr && string->parts.size() == 1 && !string->parts[0].value;
    if (is_plain && !is_last && &argument == arguments.data() &&
        HasPlaceholder(string->parts[0].text)) {
      c_.Fail(Code::kLiteralBraces, string->span,
              "later arguments do not fill placeholders; interpolate, as in \"{count} items\"");
    }
    if (string != nullptr && (is_last || is_plain)) {
      AddString(*string);
    } else {
      Operand value = CheckExpr(c_, *argument.value);
      WarnIfFuture(c_, value, *argument.value);
      AddValue(value);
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
