// Regular expressions, on RE2.

#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/numbers.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

// What a pattern may spend on its program and its automata depends on the memory limit.
constexpr size_t kCachedPatterns = 32;
constexpr uint64_t kMinPatternMemory = 1 << 20;
constexpr uint64_t kMaxPatternMemory = 8 << 20;

std::string_view View(re2::StringPiece piece) { return {piece.data(), piece.size()}; }
using runtime::View;

// As in `\w+` or `[a-z']+`.
bool IsClassRepeated(std::string_view pattern) {
  if (!pattern.ends_with('+')) return false;
  pattern.remove_suffix(1);
  if (pattern.size() == 2 && pattern[0] == '\\') {
    return std::string_view("dDsSwW").find(pattern[1]) != std::string_view::npos;
  }
  return pattern.starts_with('[') && pattern.find(']') == pattern.size() - 1;
}

// Text is most often cut into words by one repeated class. Starting RE2 costs more than matching a
// word does, so such a pattern asks it once about each ASCII character and scans by itself.
class Pattern : public RE2 {
 public:
  Pattern(std::string_view text, const Options& options)
      : RE2({text.data(), text.size()}, options), is_class_repeated_(IsClassRepeated(text)) {}

  // Where the characters from `offset` on stop being in the class, or out of it. Empty if only RE2
  // can tell.
  std::optional<size_t> Skip(std::string_view text, size_t offset, bool members) const {
    if (!is_class_repeated_) return std::nullopt;
    for (; offset < text.size(); ++offset) {
      if (!IsAscii(text[offset])) return std::nullopt;
      std::optional<bool>& is_member = members_[static_cast<uint8_t>(text[offset])];
      if (!is_member) is_member = FullMatch({&text[offset], 1}, *this);
      if (*is_member != members) break;
    }
    return offset;
  }

 private:
  bool is_class_repeated_;
  mutable std::array<std::optional<bool>, 128> members_;
};

// Most recently used first.
constinit std::array<const Pattern*, kCachedPatterns> cache{};

const Pattern* NewPattern(std::string_view pattern) {
  RE2::Options options;
  options.set_log_errors(false);
  options.set_max_mem(static_cast<int64_t>(
      std::clamp(limits.memory / 2 / kCachedPatterns, kMinPatternMemory, kMaxPatternMemory)));
  const auto* compiled = new Pattern(pattern, options);
  if (!compiled->ok()) {
    // RE2 quotes the pattern in its message, perhaps at great length.
    const std::string_view error = compiled->error();
    TrapWith("invalid regular expression ", Excerpt{pattern}, ": ",
             error.substr(0, error.find(':')));
  }
  return compiled;
}

const Pattern& Compile(Str pattern) {
  auto* place = std::find_if(cache.begin(), cache.end() - 1, [&](const RE2* cached) {
    return cached == nullptr || cached->pattern() == View(pattern);
  });
  if (*place == nullptr || (*place)->pattern() != View(pattern)) {
    delete *place;
    *place = NewPattern(View(pattern));
  }
  std::rotate(cache.begin(), place, place + 1);
  return *cache[0];
}

// Goes through the matches that do not overlap.
class Matches {
 public:
  // Only the first `group_count` groups are found, which is quicker.
  Matches(const Pattern& pattern, Str text, size_t group_count)
      : pattern_(pattern), text_(View(text)) {
    groups_.Extend(1 + group_count);
  }

  bool Next() {
    const std::optional<size_t> first = pattern_.Skip(text_, start_, false);
    if (const auto end = first ? pattern_.Skip(text_, *first, true) : std::nullopt) {
      groups_[0] = {text_.data() + *first, *end - *first};
      start_ = *end;
      return *end > *first;
    }
    while (start_ <= text_.size() &&
           pattern_.Match({text_.data(), text_.size()}, start_, text_.size(), RE2::UNANCHORED,
                          groups_.begin(), static_cast<int>(groups_.size()))) {
      start_ = groups_[0].end() - text_.data();
      if (!groups_[0].empty()) return true;
      // RE2 also finds empty matches between the bytes of a character.
      if (IsBoundary(text_.data() + start_++)) return true;
    }
    return false;
  }

  // Empty for a group that took no part.
  std::string_view Group(size_t index) const {
    const re2::StringPiece group = groups_[index];
    if (group.empty()) return View(group);
    if (!IsBoundary(group.begin()) || !IsBoundary(group.end())) {
      TrapWith("a regular expression matched part of a character");
    }
    return View(group);
  }

 private:
  bool IsBoundary(const char* place) const {
    return place == text_.end() || !IsContinuation(*place);
  }

  const Pattern& pattern_;
  std::string_view text_;
  size_t start_ = 0;
  Vector<re2::StringPiece> groups_;
};

// Literal text, and then a group unless that is negative.
struct ReplacementPart {
  std::string_view literal;
  int64_t group;
};

// Takes "1" or "{1}" or "{name}" from the start of `rest`. Negative if there is none of those.
int64_t TakeGroup(const RE2& pattern, std::string_view& rest) {
  std::string_view name(rest.begin(), std::ranges::find_if_not(rest, IsDigit));
  size_t size = name.size();
  if (rest.starts_with('{')) {
    size = rest.find_first_of("}$") + 1;
    if (size <= 2 || rest[size - 1] != '}') return -1;
    name = rest.substr(1, size - 2);
  }
  if (name.empty()) return -1;
  rest.remove_prefix(size);
  const auto number = ReadInteger(name);
  if (number && number->number <= static_cast<Word>(pattern.NumberOfCapturingGroups())) {
    return static_cast<int64_t>(number->number);
  }
  for (const auto& [group_name, index] : pattern.NamedCapturingGroups()) {
    if (group_name == name) return index;
  }
  TrapWith("the replacement names group ", Excerpt{name}, ", which the pattern does not have");
}

void ParseReplacement(const RE2& pattern, std::string_view rest, Vector<ReplacementPart>& parts) {
  while (!rest.empty()) {
    const size_t mark = rest.find_first_of("$\\");
    if (mark == std::string_view::npos) return parts.Push({rest, -1});
    const std::string_view through_mark = rest.substr(0, mark + 1);
    rest.remove_prefix(mark + 1);
    const bool dollar = through_mark.ends_with('$');
    const int64_t group = dollar || !rest.starts_with('{') ? TakeGroup(pattern, rest) : -1;
    if (group < 0 && dollar && rest.starts_with('$')) rest.remove_prefix(1);
    parts.Push({group < 0 ? through_mark : through_mark.substr(0, mark), group});
  }
}

}  // namespace

Word RegexMatch(Str pattern, Str text) {
  return RE2::PartialMatch({text->data, View(text).size()}, Compile(pattern));
}

Array* RegexFindAll(Str pattern, Str text) {
  Array* found = NewArray(Kind::kString, 0);
  for (Matches matches(Compile(pattern), text, 0); matches.Next();) {
    PushReference(found, Substring(text, matches.Group(0)));
  }
  return found;
}

Array* RegexCaptures(Str pattern, Str text) {
  const Pattern& compiled = Compile(pattern);
  const size_t group_count = compiled.NumberOfCapturingGroups();
  Matches matches(compiled, text, group_count);
  if (!matches.Next()) return nullptr;
  Array* groups = NewArray(Kind::kString, 1 + group_count);
  for (size_t index = 0; index <= group_count; ++index) {
    PushReference(groups, Substring(text, matches.Group(index)));
  }
  return groups;
}

Str RegexReplace(Str pattern, Str text, Str replacement) {
  const Pattern& compiled = Compile(pattern);
  Vector<ReplacementPart> parts;
  ParseReplacement(compiled, View(replacement), parts);
  int64_t last_group = 0;
  for (const ReplacementPart& part : parts) last_group = std::max(last_group, part.group);
  Buffer out;
  const char* copied = text->data;
  for (Matches matches(compiled, text, last_group); matches.Next();) {
    out << std::string_view(copied, matches.Group(0).begin());
    for (const ReplacementPart& part : parts) {
      out << part.literal << (part.group < 0 ? "" : matches.Group(part.group));
    }
    copied = matches.Group(0).end();
  }
  return (out << std::string_view(copied, View(text).end())).Finish();
}

}  // namespace mog::runtime
