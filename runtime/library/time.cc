// ISO 8601 dates and times.

#include <chrono>
#include <optional>

#include "runtime/values/failure.h"
#include "runtime/values/format.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

namespace chrono = std::chrono;

using Instant = chrono::sys_time<chrono::milliseconds>;

constexpr Instant kFirstInstant = chrono::sys_days(chrono::year(0) / 1 / 1);
constexpr Instant kPastLastInstant = chrono::sys_days(chrono::year(10000) / 1 / 1);

// Takes the extended form, 2024-03-09T14:30:00+01:00, and the basic one, 20240309T143000+0100.
class TimeReader {
 public:
  explicit TimeReader(std::string_view text) : rest_(text) {}

  std::optional<Instant> Read() {
    Instant instant = ReadDate();
    if (Accept("Tt ")) {
      instant += ReadClock();
      Accept(" ");
      instant -= ReadOffset();
    }
    return valid_ && rest_.empty() ? std::optional(instant) : std::nullopt;
  }

 private:
  bool Accept(std::string_view choices) {
    if (rest_.empty() || choices.find(rest_[0]) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

  bool AtDigit() const { return !rest_.empty() && IsDigit(rest_[0]); }

  int ReadNumber(int digits, int highest) {
    int number = 0;
    for (; digits > 0 && AtDigit(); --digits, rest_.remove_prefix(1)) {
      number = number * 10 + (rest_[0] - '0');
    }
    if (digits > 0 || number > highest) valid_ = false;
    return number;
  }

  int ReadOptionalPart(int highest) {
    return Accept(":") || AtDigit() ? ReadNumber(2, highest) : 0;
  }

  chrono::sys_days ReadDate() {
    const int year = ReadNumber(4, 9999);
    const bool extended = Accept("-");
    const int month = ReadNumber(2, 12);
    if (Accept("-") != extended) valid_ = false;
    const chrono::year_month_day date = chrono::year(year) / month / ReadNumber(2, 31);
    if (!date.ok()) valid_ = false;
    return date;
  }

  // A leap second counts as the first second of the next minute.
  chrono::milliseconds ReadClock() {
    const chrono::hours hours(ReadNumber(2, 23));
    const chrono::minutes minutes(ReadOptionalPart(59));
    const bool has_seconds = rest_.starts_with(':') || AtDigit();
    chrono::milliseconds clock = hours + minutes + chrono::seconds(ReadOptionalPart(60));
    if (!has_seconds || !Accept(".,")) return clock;
    if (!AtDigit()) valid_ = false;
    for (int unit = 100; AtDigit(); unit /= 10)
      clock += chrono::milliseconds(unit * ReadNumber(1, 9));
    return clock;
  }

  chrono::minutes ReadOffset() {
    const bool west = rest_.starts_with('-');
    if (Accept("Zz") || !Accept("+-")) return {};
    const chrono::hours hours(ReadNumber(2, 23));
    const chrono::minutes offset = hours + chrono::minutes(ReadOptionalPart(59));
    return west ? -offset : offset;
  }

  std::string_view rest_;
  bool valid_ = true;
};

void AppendPadded(Buffer& out, int64_t number, int32_t width) {
  AppendNumber(out, Kind::kI64, number, {.fill = U'0', .width = width});
}

}  // namespace

const Result* ParseTime(Str text) {
  const std::optional<Instant> instant = TimeReader(Trimmed(View(text))).Read();
  if (!instant) return Failure("invalid ISO 8601 time: ", Excerpt{View(text)});
  return Success(instant->time_since_epoch().count());
}

Str FormatTime(int64_t milliseconds) {
  const Instant instant{chrono::milliseconds(milliseconds)};
  if (instant < kFirstInstant || instant >= kPastLastInstant) {
    TrapWith("the time ", milliseconds, " is outside the years 0 to 9999");
  }
  const chrono::sys_days day = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(instant - day);
  Buffer out;
  AppendPadded(out, static_cast<int>(date.year()), 4);
  AppendPadded(out << '-', static_cast<unsigned>(date.month()), 2);
  AppendPadded(out << '-', static_cast<unsigned>(date.day()), 2);
  AppendPadded(out << 'T', clock.hours().count(), 2);
  AppendPadded(out << ':', clock.minutes().count(), 2);
  AppendPadded(out << ':', clock.seconds().count(), 2);
  if (clock.subseconds().count() != 0) AppendPadded(out << '.', clock.subseconds().count(), 3);
  return (out << 'Z').Finish();
}

}  // namespace mog::runtime
