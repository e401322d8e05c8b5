#include "policy/units.h"

#include <span>

#include "policy/text.h"

namespace mog::policy {
namespace {

struct Suffix {
  std::string_view name;
  uint64_t factor;
};

// Largest first.
constexpr Suffix kSizes[] = {
    {"TB", 1ULL << 40}, {"GB", 1 << 30}, {"MB", 1 << 20}, {"KB", 1 << 10}, {"B", 1}};
constexpr Suffix kDurations[] = {
    {"d", 86'400'000}, {"h", 3'600'000}, {"min", 60'000}, {"s", 1000}, {"ms", 1}};

// 0 if it is not a suffix of this unit.
uint64_t FactorOf(const std::string& suffix, Unit unit) {
  if (unit == Unit::kMilliseconds) {
    for (const auto& [name, factor] : kDurations) {
      if (suffix == name || (suffix == "m" && name == "min")) {
        return factor;
      }
    }
    return 0;
  }
  if (unit == Unit::kBytes) {
    for (const auto& [name, factor] : kSizes) {
      const std::string letter = Lower(name.substr(0, 1));
      if (suffix == letter || suffix == Lower(name) || (factor > 1 && suffix == letter + "ib")) {
        return factor;
      }
    }
  }
  return suffix.empty() ? 1 : 0;
}

}  // namespace

absl::StatusOr<uint64_t> ParseAmount(std::string_view text, Unit unit) {
  constexpr std::string_view kExpected[] = {"a whole number", "a size such as 64MB",
                                            "a duration such as 500ms, 30s or 2min"};
  constexpr size_t kMaxDigits = 24;
  const auto refuse = [&] {
    return Invalid("expected {}, found \"{}\"", kExpected[static_cast<int>(unit)], Excerpt(text));
  };
  text = Trim(text);
  const std::string_view number = text.substr(0, text.find_first_not_of("0123456789_."));
  if (number.find_first_of("0123456789") == number.npos || number.size() > kMaxDigits ||
      number.find('.') != number.rfind('.')) {
    return refuse();
  }
  unsigned __int128 digits = 0;
  unsigned __int128 divisor = 1;
  bool fraction = false;
  for (const char c : number) {
    fraction |= c == '.';
    if (c != '.' && c != '_') {
      digits = digits * 10 + (c - '0');
      divisor *= fraction ? 10 : 1;
    }
  }
  const uint64_t factor = text == "0" ? 1 : FactorOf(Lower(Trim(text.substr(number.size()))), unit);
  if (factor == 0 || (fraction && factor == 1)) {
    return refuse();
  }
  const unsigned __int128 amount = digits * factor / divisor;
  if (amount > INT64_MAX) {
    return Invalid("{} is too large", text);
  }
  return static_cast<uint64_t>(amount);
}

std::string FormatAmount(uint64_t amount, Unit unit) {
  if (unit != Unit::kCount && amount > 0) {
    for (const auto& [name, factor] : std::span(unit == Unit::kBytes ? kSizes : kDurations)) {
      if (amount % factor == 0) {
        return fmt::format("{}{}", amount / factor, name);
      }
    }
  }
  return std::to_string(amount);
}

}  // namespace mog::policy
