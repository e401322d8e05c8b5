#include "compiler/parsing/scanner.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "compiler/parsing/characters.h"
#include "compiler/source/fence.h"

namespace mog::parsing {

using diagnostics::Code;

std::vector<Token> Scanner::Scan() {
  if (FindCode()) {
    if (Rest().starts_with("#!")) {
      uint32_t begin = at_;
      at_ = std::min(text_.find('\n', at_), text_.size());
      Emit(TokenClass::kComment, begin);
    } else {
      StartLine();
    }
    while (at_ < text_.size()) {
      if (Peek() == '\n') {
        EndLine();
        StartLine();
      } else if (Peek() == ' ' || Peek() == '\t' || Peek() == '\f' || Peek() == '\v') {
        ++at_;
      } else if (!ReadComment()) {
        ReadToken();
      }
    }
    if (lexicon_.newlines && !starts_line_) Emit(TokenClass::kNewline, at_);
    Finish();
  }
  starts_line_ = true;
  Emit(TokenClass::kEnd, at_);
  return std::move(tokens_);
}

bool Scanner::FindCode() {
  const source::SourceFile& file = script_.file();
  if (script_.sources.size() > 1) {
    script_.diagnostics.Report(Code::kTooMany, {Script::kFile + 1, 0, 0},
                               "a program in this language is one file");
  }
  if (!file.decode_error().empty()) {
    uint32_t at = file.decode_error_offset();
    script_.diagnostics.Report(Code::kBadEncoding, {Script::kFile, at, at}, file.decode_error());
    return false;
  }
  text_ = file.text();
  if (std::optional<source::Fence> fence = source::FenceAt(text_, 0)) {
    ReportTextOutsideFence(text_, {Script::kFile, fence->end, static_cast<uint32_t>(text_.size())},
                           script_.diagnostics);
    at_ = fence->code_begin;
    text_ = text_.substr(0, fence->code_end);
  }
  return true;
}

void Scanner::Emit(TokenClass kind, uint32_t begin) {
  tokens_.push_back({kind, starts_line_, From(begin), text_.substr(begin, at_ - begin)});
  if (kind != TokenClass::kComment) starts_line_ = false;
}

void Scanner::EndLine() {
  if (lexicon_.newlines && !starts_line_) Emit(TokenClass::kNewline, at_);
  ++at_;
  starts_line_ = true;
}

bool Scanner::ReadComment() {
  uint32_t begin = at_;
  auto is_next = [&](std::string_view mark) { return Rest().starts_with(mark); };
  if (std::ranges::any_of(lexicon_.line_comments, is_next)) {
    at_ = std::min(text_.find('\n', at_), text_.size());
  } else if (lexicon_.block_comments && is_next("/*")) {
    size_t close = text_.find("*/", at_ + 2);
    if (close == std::string_view::npos) {
      script_.diagnostics.Report(Code::kUnclosedComment, {Script::kFile, begin, begin + 2},
                                 "this comment is never closed with `*/`");
    }
    at_ = close == std::string_view::npos ? text_.size() : close + 2;
  } else {
    return false;
  }
  Emit(TokenClass::kComment, begin);
  starts_line_ |= tokens_.back().text.find('\n') != std::string_view::npos;
  return true;
}

void Scanner::ReadToken() {
  if (IsDigit(Peek())) return ReadNumber();
  if (NamePart(true) > 0) return ReadWord();
  if (Peek() == '"') return ReadString();
  ReadSymbol();
}

size_t Scanner::NamePart(bool first) const {
  if ((Peek() & 0x80) == 0) return IsAsciiWordPart(Peek()) ? 1 : 0;
  source::CodePoint next = source::FirstCodePoint(Rest());
  return lexicon_.is_name_part && lexicon_.is_name_part(next.value, first) ? next.size : 0;
}

void Scanner::ReadWord() {
  uint32_t begin = at_;
  while (size_t size = NamePart(at_ == begin)) at_ += size;
  std::string_view word = text_.substr(begin, at_ - begin);
  bool is_keyword = std::ranges::find(lexicon_.keywords, word) != lexicon_.keywords.end();
  Emit(is_keyword ? TokenClass::kKeyword : TokenClass::kName, begin);
}

void Scanner::ReadNumber() {
  uint32_t begin = at_++;
  for (;; ++at_) {
    bool after_e = text_[at_ - 1] == 'e' || text_[at_ - 1] == 'E';
    bool joins = Peek() == '.' || (after_e && (Peek() == '+' || Peek() == '-'));
    if (!IsAsciiWordPart(Peek()) && !(joins && IsDigit(Peek(1)))) break;
  }
  Emit(TokenClass::kNumber, begin);
}

void Scanner::ReadString() {
  uint32_t begin = at_++;
  auto goes_on = [&] { return Peek() != '\0' && (Peek() != '\n' || lexicon_.strings_span_lines); };
  while (goes_on() && Peek() != '"') {
    if (text_[at_++] == '\\' && goes_on()) ++at_;
  }
  if (Peek() != '"') {
    return script_.diagnostics.Report(Code::kUnclosedString, From(begin),
                                      "this string is never closed with `\"`");
  }
  ++at_;
  Emit(TokenClass::kString, begin);
}

void Scanner::ReadSymbol() {
  size_t longest = 0;
  for (std::string_view symbol : lexicon_.symbols) {
    if (symbol[0] == Peek() && Rest().starts_with(symbol)) {
      longest = std::max(longest, symbol.size());
    }
  }
  if (longest == 0) return ReadStray();
  at_ += longest;
  Emit(TokenClass::kSymbol, at_ - longest);
}

void Scanner::ReadStray() {
  uint32_t begin = at_;
  source::CodePoint stray = source::FirstCodePoint(Rest());
  at_ += stray.size;
  if (std::u32string_view(U"'`‘’“”").find(stray.value) != std::u32string_view::npos) {
    return script_.diagnostics.Report(Code::kForeignQuotes, From(begin),
                                      "strings are written in straight double quotes");
  }
  std::optional<std::string_view> twin = AsciiTwin(stray.value);
  bool is_visible =
      stray.value > ' ' && (stray.value < 0x7F || stray.value > 0x9F) && twin != "" && twin != " ";
  std::string shown = is_visible ? fmt::format("`{}`", text_.substr(begin, stray.size))
                                 : fmt::format("U+{:04X}", static_cast<uint32_t>(stray.value));
  std::vector<diagnostics::Fix> fixes;
  if (twin && stray.size > 1) {
    fixes.push_back({twin->empty() ? "remove it" : fmt::format("write `{}`", *twin),
                     {{From(begin), std::string(*twin)}},
                     true});
  }
  script_.diagnostics.Report(Code::kInvalidCharacter, From(begin),
                             fmt::format("the character {} has no meaning here", shown),
                             std::move(fixes));
}

}  // namespace mog::parsing
