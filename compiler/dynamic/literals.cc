#include "compiler/dynamic/literals.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace mog::dynamic {
namespace {

bool IsWellFormed(std::string_view text) {
  return text.find_first_not_of("-.0123456789") == text.npos && std::ranges::count(text, '.') <= 1;
}

template <typename T>
std::optional<Number> Read(std::string_view text) {
  T number{};
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc()) return {};
  return number;
}

}  // namespace

std::optional<Number> ReadNumber(std::string_view text, bool whole_is_int) {
  if (!IsWellFormed(text)) return std::nullopt;
  size_t point = text.find('.');
  if (point == text.npos) return Read<int64_t>(text);
  if (whole_is_int && text.find_first_not_of('0', point + 1) == text.npos) {
    if (std::optional<Number> whole = Read<int64_t>(text.substr(0, point))) return whole;
  }
  return Read<double>(text);
}

void ReportNumber(const parsing::Script& script, source::Span span, std::string_view text) {
  using diagnostics::Code;
  if (!IsWellFormed(text)) {
    return script.diagnostics.Report(Code::kInvalidNumber, span,
                                     "a number is digits, or digits around a point, as in 3.14");
  }
  script.diagnostics.Report(Code::kLiteralRange, span,
                            fmt::format("this does not fit a 64-bit {}",
                                        text.find('.') == text.npos ? "integer" : "float"));
}

std::string Unescape(std::string_view text, std::string_view escapes) {
  std::string out;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\\' || i + 1 == text.size() || escapes.find(text[i + 1]) == escapes.npos) {
      out += text[i];
      continue;
    }
    char letter = text[++i];
    out += letter == 'n' ? '\n' : letter == 't' ? '\t' : letter == 'r' ? '\r' : letter;
  }
  return out;
}

std::string Quote(std::string_view text) {
  std::string out = "\"";
  for (char byte : text) {
    if (byte == '"' || byte == '\\') {
      out += {'\\', byte};
    } else if (byte == '\n' || byte == '\t') {
      out += byte == '\n' ? "\\n" : "\\t";
    } else if (static_cast<unsigned char>(byte) < ' ') {
      out += fmt::format("\\u{:04x}", static_cast<int>(byte));
    } else {
      out += byte;
    }
  }
  return out + '"';
}

}  // namespace mog::dynamic
