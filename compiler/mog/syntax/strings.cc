#include <charconv>

#include "compiler/mog/syntax/grammar.h"
#include "compiler/mog/syntax/lexer.h"
#include "compiler/source/encoding.h"

namespace mog::syntax {
namespace {

constexpr std::string_view kEscapeLetters = "nrt0\\\"'{}";
constexpr std::string_view kEscapeValues{"\n\r\t\0\\\"'{}", kEscapeLetters.size()};

bool IsMog(const Token& piece) { return piece.quote <= Quote::kEscaped && piece.prefix != 'r'; }

std::optional<uint32_t> ParseHex(std::string_view digits) {
  uint32_t value = 0;
  auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value, 16);
  if (error != std::errc() || end != digits.data() + digits.size()) return std::nullopt;
  return value;
}

bool IsScalar(uint32_t value) { return value <= 0x10FFFF && (value < 0xD800 || value > 0xDFFF); }

// The part of a piece that lies between its delimiters.
Span ContentOf(const Token& piece, std::string_view text, source::FileId file) {
  Span content{file, piece.begin + 1, piece.end};
  if (piece.kind == TokenKind::kString || piece.kind == TokenKind::kStringStart) {
    content.begin = piece.begin + (piece.prefix == 0 ? 0 : 1);
    content.begin += QuoteSize(piece.quote, text.substr(content.begin));
  }
  if (piece.kind == TokenKind::kStringStart || piece.kind == TokenKind::kStringMiddle) {
    content.end -= piece.quote == Quote::kBacktick ? 2 : 1;
  } else if (!piece.unclosed) {
    uint32_t size = 1;
    while (QuoteSize(piece.quote, text.substr(piece.end - size, size)) != size) ++size;
    content.end -= size;
  }
  return content;
}

const char* RequotingMessage(const Token& first) {
  if (first.prefix == 'r') return "there are no raw strings; double each backslash";
  if (first.quote == Quote::kCurly || first.quote == Quote::kCurlySingle) {
    return "these quotes are curly; a string is written in straight double quotes";
  }
  return "a string is written in double quotes, also when it holds one character or several lines";
}

}  // namespace

const Expr* Parser::ParseString() {
  const Token& first = Peek();
  const size_t last = at_ + first.reach;
  if (tokens_[last].unclosed) {
    // It was reported with the tokens.
    MoveTo(last + 1);
    lost_ = true;
    return MakeInvalid(first.begin);
  }
  std::optional<Nested> nested;
  if (first.reach > 0) nested.emplace(*this);
  ListBuilder<StringPart> parts(tree_);
  std::vector<Edit> requoting;
  while (at_ <= last && !too_deep()) {
    bool is_last = at_ == last;
    const Token& piece = Take();
    StringPart part{.text = DecodePiece(piece, requoting)};
    if (!is_last) {
      part.brace = {file_, piece.end - 1, piece.end};
      size_t end = at_;
      while (tokens_[end].kind != kStringMiddle && tokens_[end].kind != kStringEnd) {
        end += tokens_[end].kind == kStringStart ? tokens_[end].reach + 1 : 1;
      }
      bool was_lost = std::exchange(lost_, false);
      part.value = ParseEnclosed();
      if (At(kFormat)) {
        Span format{file_, Peek().begin + 1, Take().end};
        part.format = {Text(format), format};
      }
      if (at_ != end) Unexpected("`}`");
      MoveTo(end);
      lost_ = was_lost;
    }
    parts.Add(part);
  }
  Span span = From(first.begin);
  if (!IsMog(first)) {
    // Backslashes between backticks are escapes in JavaScript, but not in Go.
    bool certain = first.quote != Quote::kBacktick || Text(span).find('\\') == std::string::npos;
    Report(Code::kForeignQuotes, span, RequotingMessage(first),
           {{"write double quotes", std::move(requoting), certain}});
  }
  return Make<String>(span, parts.list(), first.prefix == 'f' || first.quote == Quote::kBacktick);
}

// For a string in another language's quotes, it also adds the edits that make this piece Mog.
std::string_view Parser::DecodePiece(const Token& piece, std::vector<Edit>& requoting) {
  Span content = ContentOf(piece, text_, file_);
  std::string_view text = Text(content);
  if (IsMog(piece) && text.find_first_of(piece.prefix == 0 ? "\\" : "\\{}") == text.npos) {
    return text;
  }

  auto requote = [&](uint32_t begin, uint32_t end, std::string replacement) {
    if (!IsMog(piece)) requoting.push_back({{file_, begin, end}, std::move(replacement)});
  };
  bool is_raw = piece.prefix == 'r';
  bool is_template = piece.quote == Quote::kBacktick;
  if (piece.kind == kString || piece.kind == kStringStart) {
    bool prefixed = piece.prefix == 'f' || (is_template && piece.kind == kStringStart);
    requote(piece.begin, content.begin, prefixed ? "f\"" : "\"");
  }
  std::string decoded;
  for (uint32_t at = content.begin; at < content.end;) {
    char c = text_[at];
    bool is_brace = c == '{' || c == '}';
    if (c == '\\' && !is_raw) {
      at += DecodeEscape({file_, at, content.end}, decoded);
      continue;
    }
    if (c == '"' || c == '\\' || (is_brace && (is_raw || is_template))) requote(at, at, "\\");
    decoded += c;
    at += is_brace && piece.prefix == 'f' && at + 1 < content.end && text_[at + 1] == c ? 2 : 1;
  }
  requote(content.end, piece.end, piece.kind == kString || piece.kind == kStringEnd ? "\"" : "{");
  char* stored = std::pmr::polymorphic_allocator<char>(&tree_.arena).allocate(decoded.size() + 1);
  return {stored, decoded.copy(stored, decoded.size())};
}

// These three start at a backslash, and give how many bytes they read.
size_t Parser::DecodeEscape(Span rest, std::string& decoded) {
  std::string_view text = Text(rest);
  char letter = text.size() > 1 ? text[1] : '\n';
  if (size_t index = kEscapeLetters.find(letter); index != std::string_view::npos) {
    decoded += kEscapeValues[index];
    return 2;
  }
  if (letter == 'x') return DecodeBytes(rest, decoded);
  if (letter == 'u') return DecodeCodePoint(rest, decoded);

  // These can only be meant for a regular expression. `\b` might be a backspace, `\/` a slash.
  bool certain = std::string_view("dDsSwW.[]()*+?|^-").find(letter) != std::string_view::npos;
  Span backslash{file_, rest.begin, rest.begin + 1};
  Report(Code::kInvalidEscape, backslash,
         "unknown escape; the escapes are \\n \\r \\t \\0 \\\\ \\\" \\{ \\} \\xNN and \\u{...}, "
         "so a regular expression needs each backslash doubled",
         {{"double the backslash", {{backslash, "\\\\"}}, certain}});
  return 1;
}

// `\xNN` is a byte, so those above 7F must come in a run that spells one character.
size_t Parser::DecodeBytes(Span rest, std::string& decoded) {
  constexpr size_t kEscapeSize = 4;
  constexpr size_t kLongestCharacter = 4;
  std::string bytes;
  for (std::string_view text = Text(rest); bytes.size() < kLongestCharacter;
       text.remove_prefix(kEscapeSize)) {
    if (!text.starts_with("\\x") || text.size() < kEscapeSize) break;
    std::optional<uint32_t> byte = ParseHex(text.substr(2, 2));
    if (!byte) break;
    bytes += static_cast<char>(*byte);
  }
  if (bytes.empty()) {
    Report(Code::kInvalidEscape, {file_, rest.begin, rest.begin + 2},
           "`\\x` takes two hexadecimal digits");
    return 2;
  }
  if (size_t size = source::FirstCodePoint(bytes).size; size > 0) {
    decoded.append(bytes, 0, size);
    return size * kEscapeSize;
  }
  Span escape{file_, rest.begin, static_cast<uint32_t>(rest.begin + kEscapeSize)};
  std::string character = fmt::format("\\u{{{}}}", Text(escape).substr(2));
  Report(Code::kInvalidEscape, escape,
         fmt::format("a string is valid UTF-8, which this byte is not; the character is `{}`",
                     character),
         {{fmt::format("write `{}`", character), {{escape, character}}}});
  return kEscapeSize;
}

size_t Parser::DecodeCodePoint(Span rest, std::string& decoded) {
  constexpr size_t kLongestEscape = 10;
  std::string_view text = Text(rest).substr(0, kLongestEscape);
  bool braced = text.starts_with("\\u{");
  size_t size = braced ? text.find('}') + 1 : std::min<size_t>(6, text.size());
  std::optional<uint32_t> value;
  if (braced && size > 0) value = ParseHex(text.substr(3, size - 4));
  if (!braced && size == 6) value = ParseHex(text.substr(2, 4));
  if (!value || !IsScalar(*value)) {
    Report(Code::kInvalidEscape, {file_, rest.begin, rest.begin + 2},
           "`\\u{...}` takes a code point in hexadecimal, up to 10FFFF and not a surrogate");
    return 2;
  }
  if (!braced) {
    Replace(Code::kInvalidEscape, {file_, rest.begin, rest.begin + 6},
            fmt::format("\\u{{{}}}", text.substr(2, 4)), "the digits of `\\u` go in braces");
  }
  source::AppendCodePoint(*value, decoded);
  return size;
}

}  // namespace mog::syntax
