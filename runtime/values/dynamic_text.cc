// Dynamic values as text, in the layout that their language asks for.

#include <algorithm>
#include <charconv>
#include <cmath>

#include "runtime/values/format.h"
#include "runtime/values/numbers.h"
#include "runtime/values/typed.h"

namespace mog::runtime {
namespace {

using abi::Layout;
using abi::Quoting;

void AppendFloat(Buffer& out, double value, const Layout& layout) {
  if (std::isnan(value)) {
    out << View(layout.not_a_number);
    return;
  }
  if (std::signbit(value)) out << '-';
  if (std::isinf(value)) {
    const std::string_view name = View(layout.infinity);
    out << name.substr(value < 0 && name.starts_with('+') ? 1 : 0);
    return;
  }
  char text[32];
  const char* end =
      std::to_chars(text, std::end(text), std::abs(value), std::chars_format::scientific).ptr;
  AppendScientific(out, {text, static_cast<size_t>(end - text)}, layout.lowest_plain_exponent,
                   layout.highest_plain_exponent, View(layout.empty_fraction));
}

void AppendSingleQuoted(Buffer& out, std::string_view text) {
  constexpr std::string_view kHex = "0123456789abcdef";
  const bool doubles = text.find('\'') != text.npos && text.find('"') == text.npos;
  const char quote = doubles ? '"' : '\'';
  out << quote;
  for (const char byte : text) {
    if (byte == quote || byte == '\\') {
      out << '\\' << byte;
    } else if (byte == '\n' || byte == '\r' || byte == '\t') {
      out << (byte == '\n' ? "\\n" : byte == '\r' ? "\\r" : "\\t");
    } else if (static_cast<unsigned char>(byte) < ' ' || byte == '\x7F') {
      out << "\\x" << kHex[byte / 16] << kHex[byte % 16];
    } else {
      out << byte;
    }
  }
  out << quote;
}

void AppendString(Buffer& out, Word string, Quoting quoting, bool is_key) {
  const std::string_view text = View(As<String>(string));
  if (quoting == Quoting::kSingle) return AppendSingleQuoted(out, text);
  if (quoting == Quoting::kDouble) {
    out << Quoted{text};
  } else {
    out << (is_key ? "\"" : "") << text << (is_key ? "\"" : "");
  }
}

Str Describe(Word object) {
  const Closure* describe = As<abi::Object>(object)->describe;
  const auto code = reinterpret_cast<Str (*)(const Closure*, Word)>(ToWord(describe->code));
  return code(describe, object + static_cast<Word>(abi::Tag::kObject));
}

void AppendLeaf(Buffer& out, Typed value, const Layout& layout) {
  switch (value.kind()) {
    case Kind::kUnit:
      out << View(layout.null);
      break;
    case Kind::kBool:
      out << View(value.word != 0 ? layout.yes : layout.no);
      break;
    case Kind::kString:
      AppendString(out, value.word, layout.quoting, false);
      break;
    case Kind::kF64:
      AppendFloat(out, std::bit_cast<double>(value.word), layout);
      break;
    case Kind::kFunction:
      out << View(value.type == &kDescribedType ? Describe(value.word) : layout.function);
      break;
    default:
      AppendNumber(out, value.kind(), value.word);
  }
}

}  // namespace

Str DynamicText(Dyn value, Words words) {
  const Layout& layout = *reinterpret_cast<const Layout*>(words);
  const Typed root = ContentOf(value);
  if (root.kind() == Kind::kString) return As<String>(root.word);
  Buffer out;
  Path path("printed");
  const auto visit = [&](Typed next) {
    if (!HasChildren(next.kind())) return AppendLeaf(out, next, layout);
    out << (next.kind() == Kind::kMap ? '{' : '[');
    path.Enter(next);
  };
  for (visit(root); !path.empty();) {
    Path::Step& step = path.innermost();
    const bool is_map = step.container.kind() == Kind::kMap;
    if (!step.Advance()) {
      out << (is_map ? '}' : ']');
      path.Leave();
      continue;
    }
    if (step.index > 0) out << ", ";
    if (is_map) {
      AppendString(out, step.key, layout.quoting, true);
      out << ": ";
    }
    visit(step.child);
  }
  return out.Finish();
}

Str FormatFixed(double value, int64_t decimals) {
  // No double has more.
  constexpr int64_t kMaxDecimals = 1074;
  Buffer out;
  AppendNumber(out, Kind::kF64, ToWord(value),
               {.precision = static_cast<int32_t>(std::clamp<int64_t>(decimals, 0, kMaxDecimals)),
                .style = 'f'});
  return out.Finish();
}

}  // namespace mog::runtime
