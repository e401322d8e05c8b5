#include "runtime/library/number_marks.h"

#include <algorithm>

#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, IsDigit));
  text.remove_prefix(digits.size());
  return digits;
}

std::string_view TakeSign(std::string_view& text) {
  const std::string_view sign = text.substr(0, text.starts_with('-') || text.starts_with('+'));
  text.remove_prefix(sign.size());
  return sign;
}

bool CanLeadThousands(std::string_view digits) {
  return !digits.empty() && digits.size() <= 3 && digits[0] != '0';
}

// The thousands mark that `text` starts with, if any.
std::string_view ThousandsMark(std::string_view text, Decimals decimals) {
  for (const std::string_view mark :
       {decimals == Decimals::kComma ? "." : ",", " ", "'", "\u00A0", "\u202F", "\u2019"}) {
    if (text.starts_with(mark)) return mark;
  }
  return {};
}

}  // namespace

Decimals DecimalsOf(std::string_view text) {
  size_t marks = 0;
  size_t last = 0;
  bool mixed = false;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '.' && text[at] != ',') continue;
    mixed |= marks++ > 0 && text[at] != text[last];
    last = at;
  }
  if (marks == 0) return Decimals::kUntold;
  const bool is_point = text[last] == '.';
  // Only a thousands mark comes twice.
  if (marks > 1) return is_point == mixed ? Decimals::kPoint : Decimals::kComma;
  TakeSign(text);
  if (CanLeadThousands(TakeDigits(text)) && text.size() == 4 &&
      std::ranges::all_of(text.substr(1), IsDigit)) {
    return Decimals::kEither;
  }
  return is_point ? Decimals::kPoint : Decimals::kComma;
}

bool WritePlainNumber(std::string_view text, Decimals decimals, Buffer& out) {
  out << TakeSign(text);
  std::string_view group = TakeDigits(text);
  out << group;
  if (const std::string_view mark = ThousandsMark(text, decimals); !mark.empty()) {
    if (!CanLeadThousands(group)) return false;
    while (text.starts_with(mark)) {
      text.remove_prefix(mark.size());
      out << (group = TakeDigits(text));
      // India groups by two, up to the last three.
      const bool is_pair = group.size() == 2 && mark == "," && text.starts_with(mark);
      if (group.size() != 3 && !is_pair) return false;
    }
  }
  if (text.starts_with(decimals == Decimals::kComma ? ',' : '.')) {
    out << '.';
    text.remove_prefix(1);
  } else if (text.starts_with('.')) {
    return false;
  }
  out << text;
  return true;
}

}  // namespace mog::runtime
