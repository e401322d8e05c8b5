#include "compiler/parsing/token.h"

#include <fmt/core.h>

namespace mog::parsing {

std::string_view NameOf(TokenClass kind) {
  static constexpr std::string_view kNames[] = {
#define MOG_DESCRIBE(name, description) description,
      MOG_TOKEN_CLASSES(MOG_DESCRIBE)
#undef MOG_DESCRIBE
  };
  return kNames[static_cast<size_t>(kind)];
}

std::string Quoted(std::string_view text) {
  std::string quoted = "\"";
  for (char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    if (c == '\n') {
      quoted += "\\n";
    } else if (static_cast<unsigned char>(c) < ' ' || c == '\x7F') {
      quoted += fmt::format("\\x{:02X}", static_cast<int>(c));
    } else {
      quoted += c;
    }
  }
  return quoted + '"';
}

std::string TokenLine(const source::SourceFile& file, std::string_view kind, uint32_t begin,
                      uint32_t end) {
  source::Position at = file.PositionOf(begin);
  return fmt::format("{}:{} {} {}\n", at.line, at.column, kind,
                     Quoted(file.text().substr(begin, end - begin)));
}

std::string Dump(std::span<const Token> tokens, const source::SourceFile& file) {
  std::string out;
  for (const Token& token : tokens) {
    if (token.kind == TokenClass::kEnd) continue;
    out += TokenLine(file, NameOf(token.kind), token.span.begin, token.span.end);
  }
  return out;
}

}  // namespace mog::parsing
