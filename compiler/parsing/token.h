#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "compiler/source/source_set.h"

namespace mog::parsing {

using source::Span;

// X(name, description). A string with interpolations is a StringStart, the tokens of the value,
// and then a StringMiddle or the StringEnd.
#define MOG_TOKEN_CLASSES(X)       \
  X(End, "end")                    \
  X(Name, "name")                  \
  X(Keyword, "keyword")            \
  X(Symbol, "symbol")              \
  X(Number, "number")              \
  X(String, "string")              \
  X(StringStart, "string-start")   \
  X(StringMiddle, "string-middle") \
  X(StringEnd, "string-end")       \
  X(Newline, "newline")            \
  X(Indent, "indent")              \
  X(Dedent, "dedent")              \
  X(Comment, "comment")

enum class TokenClass : uint8_t {
#define MOG_ENUMERATE(name, description) k##name,
  MOG_TOKEN_CLASSES(MOG_ENUMERATE)
#undef MOG_ENUMERATE
};

std::string_view NameOf(TokenClass kind);

// Keywords and symbols are told apart by their text.
struct Token {
  // `part` points into `text`.
  Span SpanOf(std::string_view part) const {
    auto begin = static_cast<uint32_t>(span.begin + (part.data() - text.data()));
    return {span.file, begin, static_cast<uint32_t>(begin + part.size())};
  }

  TokenClass kind = TokenClass::kEnd;
  bool starts_line = false;
  Span span;
  // As written, with any quotes.
  std::string_view text;
};

// In double quotes, with no control character left.
std::string Quoted(std::string_view text);

// One line of `mog tokens`: position, kind and text.
std::string TokenLine(const source::SourceFile& file, std::string_view kind, uint32_t begin,
                      uint32_t end);
std::string Dump(std::span<const Token> tokens, const source::SourceFile& file);

}  // namespace mog::parsing
