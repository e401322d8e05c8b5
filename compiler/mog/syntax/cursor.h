// The parser's place in the tokens, and how it reports a mistake and finds its feet again.
//
// A mistake whose meaning is plain is reported and parsing goes on as if it were fixed. Any other
// makes the cursor *lost*: it reports no more unexpected tokens until a bracket, a comma or the
// next statement brings it back. That is what keeps one mistake to one diagnostic.

#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/mog/syntax/token.h"
#include "compiler/mog/syntax/tree.h"

namespace mog::syntax {

using diagnostics::Code;
using diagnostics::Edit;
using diagnostics::Fix;

class Cursor {
 public:
  // `tokens` ends with an End. Without `diagnostics`, it only notes whether they are malformed.
  Cursor(std::string_view text, std::span<Token> tokens, source::FileId file, uint32_t max_nesting,
         diagnostics::Diagnostics* diagnostics)
      : text_(text),
        tokens_(tokens),
        file_(file),
        max_nesting_(max_nesting),
        diagnostics_(diagnostics) {}

  // Where it gave up at the nesting limit, if it did.
  std::optional<uint32_t> too_deep() const { return too_deep_; }

 protected:
  using enum TokenKind;

  // One level of nesting, for as long as it lives.
  class Nested {
   public:
    explicit Nested(Cursor& cursor) : cursor_(cursor) { cursor_.Reach(++cursor_.depth_); }
    ~Nested() { --cursor_.depth_; }
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;

   private:
    Cursor& cursor_;
  };

  const Token& Peek(size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  const Token& Previous() const { return tokens_[at_ == 0 ? 0 : at_ - 1]; }
  bool At(TokenKind kind, size_t ahead = 0) const { return Peek(ahead).kind == kind; }
  bool AtWord(std::string_view word, size_t ahead = 0) const {
    return At(kName, ahead) && Text(Peek(ahead)) == word;
  }
  bool AtOnLine(TokenKind kind, size_t ahead = 0) const {
    return At(kind, ahead) && !Peek(ahead).starts_line;
  }

  // Whether a name follows the next token on its line. That is what tells `spawn f()` from a
  // variable called `spawn`, unless the name is the `to` of a loop.
  bool NameFollows() const { return AtOnLine(kName, 1) && !(AtWord("to", 1) && Peek(2).spaced); }

  const Token& Take(Role role = Role::kPlain) {
    Token& token = tokens_[at_];
    token.role = role;
    if (token.kind != kEnd) MoveTo(at_ + 1);
    return token;
  }
  bool Eat(TokenKind kind, Role role = Role::kPlain) {
    if (!At(kind)) return false;
    Take(role);
    return true;
  }
  bool Expect(TokenKind kind);
  void MoveTo(size_t index) {
    if (too_deep_) return;
    at_ = index;
    taken_end_ = Previous().end;
  }

  std::string_view Text(const Token& token) const { return Text(SpanOf(token)); }
  std::string_view Text(Span span) const { return text_.substr(span.begin, span.end - span.begin); }
  Span SpanOf(const Token& token) const { return {file_, token.begin, token.end}; }
  Span Here() const { return SpanOf(Peek()); }
  // From `begin` to the end of the last token taken.
  Span From(uint32_t begin) const { return {file_, begin, std::max(begin, taken_end_)}; }
  Span AfterTaken() const { return From(taken_end_); }
  // The token and the spaces after it.
  Span WithSpace(const Token& token) const;
  Name NameOf(const Token& token) const { return {Text(token), SpanOf(token)}; }

  void Report(Code code, Span span, std::string message, std::vector<Fix> fixes = {});
  // Reports a mistake whose meaning is certain, with the edits that mend it.
  void Mend(Code code, Span span, std::string message, std::string description,
            std::vector<Edit> edits);
  // Reports that `text` belongs in place of `span`.
  void Replace(Code code, Span span, std::string_view text, std::string message);
  // Takes the next token, and reports that it should not be there.
  void Drop(Code code, std::string message);
  // Both leave the cursor lost.
  void Unexpected(std::string_view wanted);
  void Unsupported(Span span, std::string message, std::vector<Fix> fixes = {});

  // Notes that the tree reaches this deep, and abandons the file if that is too deep.
  void Reach(uint32_t depth);

  // Moves past one token, or one bracketed group.
  void SkipGroup() { MoveTo(std::min(at_ + Peek().reach + 1, tokens_.size() - 1)); }
  // Takes the bracket that closes the one at `open`. Gives false if anything had to be skipped.
  bool Close(size_t open);
  // After an item of the list that starts at `open`: moves to the next, if there is one.
  bool NextItem(size_t open, bool& intact);
  // Moves to the end of the statement whose first token is at `first`.
  void SkipStatement(size_t first);

  // Parses the bracketed, comma-separated list that opens at `open`, which was taken. Gives false
  // if any of it had to be skipped.
  template <typename ParseItem>
  bool ParseItems(size_t open, const ParseItem& parse_item) {
    bool intact = true;
    while (!IsCloser(Peek().kind) && !At(kEnd)) {
      tokens_[at_].starts_item = true;
      parse_item();
      if (!NextItem(open, intact)) break;
    }
    return Close(open) && intact;
  }

  const std::string_view text_;
  const std::span<Token> tokens_;
  const source::FileId file_;
  size_t at_ = 0;
  uint32_t taken_end_ = 0;
  bool lost_ = false;
  bool braces_guessed_ = false;
  // Whether there was a mistake that shows the tokens to be something other than Mog.
  bool malformed_ = false;
  uint32_t depth_ = 0;
  // The greatest depth within the operand being parsed. Each suffix pushes all of it one deeper.
  uint32_t peak_ = 0;

 private:
  std::string Describe(const Token& token) const;

  const uint32_t max_nesting_;
  diagnostics::Diagnostics* const diagnostics_;
  std::optional<uint32_t> too_deep_;
};

// Whether an expression can begin with the token.
bool StartsExpression(TokenKind kind);

}  // namespace mog::syntax
