// A lexer driven by a table. A language that needs more, such as indentation, overrides its steps.

#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/parsing/script.h"
#include "compiler/parsing/token.h"

namespace mog::parsing {

struct Lexicon {
  std::span<const std::string_view> keywords;
  // The longest match wins.
  std::span<const std::string_view> symbols;
  std::span<const std::string_view> line_comments;
  // Between /* and */, not nested.
  bool block_comments = false;
  // Whether a character outside ASCII may start a name or, if not `first`, continue one.
  bool (*is_name_part)(char32_t character, bool first) = nullptr;
  // Whether the end of each line that has a token is a token too.
  bool newlines = false;
  bool strings_span_lines = false;
};

class Scanner {
 public:
  Scanner(const Script& script, const Lexicon& lexicon) : script_(script), lexicon_(lexicon) {}
  virtual ~Scanner() = default;

  // Reads the script, or the code inside a Markdown fence around it. The tokens include comments,
  // and the last is an End. What is no token is reported and left out.
  std::vector<Token> Scan();

 protected:
  // At the first character of every line, blank or not.
  virtual void StartLine() {}
  // At a line feed.
  virtual void EndLine();
  // At a character that is neither space nor part of a comment.
  virtual void ReadToken();
  // Before the End is added.
  virtual void Finish() {}

  void ReadWord();
  // Takes any letters along, so that `1e6` and `5I32` are each one token for the parser to judge.
  void ReadNumber();
  void ReadString();
  void ReadSymbol();

  // Decoded text holds no NUL, so that stands for its end.
  char Peek(size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0';
  }
  std::string_view Rest() const { return text_.substr(at_); }
  Span From(uint32_t begin) const { return {Script::kFile, begin, at_}; }
  // Adds the token that runs from `begin` to here.
  void Emit(TokenClass kind, uint32_t begin);

  const Script& script_;
  const Lexicon& lexicon_;
  std::string_view text_;
  uint32_t at_ = 0;
  std::vector<Token> tokens_;
  // Whether this line has no token yet, comments aside.
  bool starts_line_ = true;

 private:
  bool FindCode();
  bool ReadComment();
  // The bytes in the next character if it can be part of a name, and otherwise 0.
  size_t NamePart(bool first) const;
  void ReadStray();
};

}  // namespace mog::parsing
