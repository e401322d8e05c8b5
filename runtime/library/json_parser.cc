// Reads RFC 8259 text straight into the expected type.

#include <algorithm>

#include "runtime/data/importer.h"
#include "runtime/values/numbers.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

using Form = Node::Form;

constexpr char32_t kReplacementCharacter = 0xFFFD;

// Any number of this many digits fits an int64_t.
constexpr ptrdiff_t kSafeDigits = 18;

class JsonSource {
 public:
  static constexpr bool kStreams = true;

  explicit JsonSource(std::string_view text) : text_(text), next_(text.begin()), end_(text.end()) {}

  static Dyn Existing(const Node&) { return nullptr; }

  bool Read(Node& node) {
    node = {};
    switch (PeekToken()) {
      case '"':
        return ReadString(node);
      case '[':
        return ReadWord("[", {Form::kList}, node);
      case '{':
        return ReadWord("{", {.form = Form::kMap, .text = Rest().substr(1)}, node);
      case 't':
        return ReadWord("true", {Form::kBool, 1}, node);
      case 'f':
        return ReadWord("false", {Form::kBool, 0}, node);
      case 'n':
        return ReadWord("null", {}, node);
      default:
        return ReadNumber(node);
    }
  }

  bool ForEachItem(const Node&, const auto& take) {
    if (AcceptToken(']')) return true;
    do {
      Node item;
      if (!Read(item) || !take(item)) return false;
    } while (AcceptToken(','));
    return AcceptToken(']') || Expected("',' or ']'");
  }

  bool ForEachEntry(const Node& map, const auto& take) {
    next_ = map.text.begin();
    if (AcceptToken('}')) return true;
    do {
      Node key;
      Node value;
      if (PeekToken() != '"') return Expected("a key in double quotes");
      if (!ReadString(key)) return false;
      if (!AcceptToken(':')) return Expected("':'");
      if (!Read(value) || !take(key, value)) return false;
    } while (AcceptToken(','));
    return AcceptToken('}') || Expected("',' or '}'");
  }

  bool ReadEnd() {
    PeekToken();
    return next_ == end_ || Expected("the end of the text");
  }

  void AppendProblem(Buffer& out) const {
    const std::string_view before(text_.begin(), next_);
    const std::string_view line = before.substr(before.rfind('\n') + 1);
    out << "invalid JSON at line " << std::ranges::count(before, '\n') + 1 << ", column "
        << CountCodePoints(line) + 1 << ": expected " << expected_ << ", found ";
    if (next_ == end_) {
      out << "the end of the text";
    } else {
      out << Quoted{FirstCodePoints(Rest(), 1)};
    }
  }

 private:
  std::string_view Rest() const { return {next_, end_}; }
  char Peek() const { return next_ != end_ ? *next_ : '\0'; }

  bool Accept(char byte) {
    if (Peek() != byte) return false;
    ++next_;
    return true;
  }

  char PeekToken() {
    for (;; ++next_) {
      const char byte = Peek();
      if (byte > ' ' || (byte != ' ' && byte != '\n' && byte != '\r' && byte != '\t')) return byte;
    }
  }

  bool AcceptToken(char byte) {
    if (PeekToken() != byte) return false;
    ++next_;
    return true;
  }

  bool Expected(std::string_view what) {
    expected_ = what;
    return false;
  }

  bool ReadWord(std::string_view word, const Node& meaning, Node& node) {
    if (!Rest().starts_with(word)) return Expected("a value");
    next_ += word.size();
    node = meaning;
    return true;
  }

  bool ReadDigits() {
    if (!IsDigit(Peek())) return Expected("a digit");
    while (IsDigit(Peek())) ++next_;
    return true;
  }

  bool ReadNumber(Node& node) {
    const char* const start = next_;
    const bool negative = Accept('-');
    if (!IsDigit(Peek())) return Expected(negative ? "a digit" : "a value");
    Word magnitude = 0;
    if (!Accept('0')) {
      for (; IsDigit(Peek()); ++next_) magnitude = magnitude * 10 + (*next_ - '0');
    }
    const char* const whole_end = next_;
    if (Accept('.') && !ReadDigits()) return false;
    if (Accept('e') || Accept('E')) {
      if (!Accept('+')) Accept('-');
      if (!ReadDigits()) return false;
    }
    const std::string_view number(start, next_);
    if (next_ == whole_end && next_ - start <= kSafeDigits) {
      node = {Form::kInt, negative ? -magnitude : magnitude};
    } else if (const auto integer = next_ == whole_end ? ReadInteger(number) : std::nullopt) {
      node = {integer->kind == Kind::kI64 ? Form::kInt : Form::kUint, integer->number};
    } else {
      node = {Form::kFloat, ToWord(*ReadFloat(number))};
    }
    return true;
  }

  std::string_view ReadUnescaped() {
    const std::string_view part(next_, UnescapedPrefixSize(Rest()));
    next_ += part.size();
    return part;
  }

  bool ReadString(Node& node) {
    ++next_;
    node = {.form = Form::kString, .text = ReadUnescaped()};
    return Accept('"') || ReadEscapedRest(node);
  }

  [[gnu::noinline]] bool ReadEscapedRest(Node& node) {
    Buffer text;
    text << node.text;
    while (!Accept('"')) {
      if (!Accept('\\')) return Expected("a closing quote");
      if (!ReadEscape(text)) return false;
      text << ReadUnescaped();
    }
    const Str string = text.Finish();
    node = {Form::kString, ToWord(string), View(string)};
    return true;
  }

  bool ReadEscape(Buffer& out) {
    if (Accept('u')) return ReadCodePoint(out);
    const size_t index = std::string_view("\"\\/bfnrt").find(Peek());
    if (index == std::string_view::npos) return Expected("an escape");
    out << "\"\\/\b\f\n\r\t"[index];
    ++next_;
    return true;
  }

  bool ReadCodeUnit(char32_t& unit) {
    unit = 0;
    for (int digit = 0; digit < 4; ++digit, ++next_) {
      if (HexValue(Peek()) < 0) return Expected("a hexadecimal digit");
      unit = unit << 4 | HexValue(Peek());
    }
    return true;
  }

  // Half of a surrogate pair has no UTF-8 form, so it is replaced.
  bool ReadCodePoint(Buffer& out) {
    char32_t unit = 0;
    if (!ReadCodeUnit(unit)) return false;
    if ((unit & 0xFC00) == 0xD800 && Rest().starts_with("\\u")) {
      const char* const second = next_;
      next_ += 2;
      char32_t low = 0;
      if (!ReadCodeUnit(low)) return false;
      if ((low & 0xFC00) == 0xDC00) {
        unit = 0x10000 + ((unit & 0x3FF) << 10 | (low & 0x3FF));
      } else {
        next_ = second;
      }
    }
    out << EncodedCharacter(unit >= 0xD800 && unit <= 0xDFFF ? kReplacementCharacter : unit).view();
    return true;
  }

  std::string_view text_;
  const char* next_;
  const char* end_;
  std::string_view expected_;
};

}  // namespace

const Result* ParseJson(TypeId type, Str text) {
  JsonSource source(WithoutByteOrderMark(View(text)));
  Importer importer(source);
  Node root;
  Word value = 0;
  if (source.Read(root) && importer.Import(root, TypeAt(type), value) && source.ReadEnd() &&
      importer.RequireSomeMatch()) {
    return Success(value);
  }
  if (importer.has_problem()) return New(Result{.error = importer.Explain()});
  Buffer message;
  importer.AppendPath(message);
  source.AppendProblem(message << ": ");
  return New(Result{.error = message.Finish()});
}

}  // namespace mog::runtime
