// Regular expressions, on RE2.

#include <re2/re2.h>

#include <algorithm>
#include <array>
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

// Most recently used first.
constinit std::array<const RE2*, kCachedPatterns> cache{};

const RE2* NewPattern(std::string_view pattern) {
  RE2::Options options;
  options.set_log_errors(false);
  options.set_max_mem(static_cast<int64_t>(
      std::clamp(limits.memory / 2 / kCachedPatterns, kMinPatternMemory, kMaxPatternMemory)));
  const auto* compiled = new RE2(re2::StringPiece(pattern.data(), pattern.size()), options);
  if (!compiled->ok()) {
    // RE2 quotes the pattern in its message, perhaps at great length.
    const std::string_view error = compiled->error();
    TrapWith("invalid regular expression ", Excerpt{pattern}, ": ",
             error.substr(0, error.find(':')));
  }
  return compiled;
}

const RE2& Compile(Str pattern) {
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
  Matches(const RE2& pattern, Str text, size_t group_count) : pattern_(pattern), text_(View(text)) {
    groups_.Extend(1 + group_count);
  }

  bool Next() {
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

  const RE2& pattern_;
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
  const RE2& compiled = Compile(pattern);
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
  const RE2& compiled = Compile(pattern);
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
