#include "runtime/values/format.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "runtime/values/numbers.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

using abi::Format;

constexpr int kDefaultPrecision = 6;

// Decimal exponents in this range are written without one.
constexpr int kLowestPlainExponent = -4;
constexpr int kHighestPlainExponent = 15;

template <typename Number, typename... Options>
void AppendChars(Buffer& out, size_t room, Number number, Options... options) {
  const size_t start = out.size();
  char* first = out.Extend(room);
  out.Truncate(start + (std::to_chars(first, first + room, number, options...).ptr - first));
}

// Everyday numbers times a power of ten fit 128 bits, so they are rounded exactly, and far more
// quickly than to_chars does it. Gives false for the rest.
bool AppendFixedQuickly(Buffer& out, double magnitude, int precision) {
  constexpr int kMostDecimals = 9;
  if (precision > kMostDecimals || magnitude < 0x1p-60 || magnitude >= 0x1p33) return false;
  uint64_t scale = 1;
  for (int digit = 0; digit < precision; ++digit) scale *= 10;
  constexpr Word kLeadingBit = Word{1} << 52;
  const int shift = 1075 - static_cast<int>(ToWord(magnitude) >> 52);
  const __uint128_t scaled = __uint128_t{ToWord(magnitude) % kLeadingBit + kLeadingBit} * scale;
  // A tie goes to the even digit.
  const __uint128_t nudge = (__uint128_t{1} << (shift - 1)) - 1 + (scaled >> shift & 1);
  const auto rounded = static_cast<uint64_t>((scaled + nudge) >> shift);
  out << rounded / scale;
  if (precision == 0) return true;
  const size_t point = out.size();
  out << scale + rounded % scale;
  out.bytes()[point] = '.';
  return true;
}

void AppendPrecisely(Buffer& out, double magnitude, std::chars_format style, int precision) {
  if (style == std::chars_format::fixed && AppendFixedQuickly(out, magnitude, precision)) return;
  constexpr size_t kOtherDigits = 320;
  AppendChars(out, kOtherDigits + precision, magnitude, style, precision);
}

int ExponentOf(std::string_view scientific) {
  return static_cast<int>(ReadInteger(scientific.substr(scientific.find('e') + 1))->number);
}

// The double with the fewest decimal digits that rounds to these bits.
double ShortestForHalf(Kind kind, double magnitude) {
  const Word bits = HalfFromDouble(kind, magnitude);
  for (int precision = 0;; ++precision) {
    Buffer text;
    AppendPrecisely(text, magnitude, std::chars_format::scientific, precision);
    const double nearest = *ReadFloat(text.view());
    if (HalfFromDouble(kind, nearest) == bits) return nearest;
    // Just above a power of two the gaps are twice as wide, so the next decimal up may still do.
    const double next = nearest + std::pow(10.0, ExponentOf(text.view()) - precision);
    text.Truncate(0);
    AppendPrecisely(text, next, std::chars_format::scientific, precision);
    const double above = *ReadFloat(text.view());
    if (HalfFromDouble(kind, above) == bits) return above;
  }
}

void AppendShortest(Buffer& out, Kind kind, double magnitude) {
  if (kind == Kind::kF16 || kind == Kind::kBf16) magnitude = ShortestForHalf(kind, magnitude);
  char text[32];
  constexpr auto kStyle = std::chars_format::scientific;
  const char* end =
      kind == Kind::kF32
          ? std::to_chars(text, std::end(text), static_cast<float>(magnitude), kStyle).ptr
          : std::to_chars(text, std::end(text), magnitude, kStyle).ptr;
  AppendScientific(out, {text, static_cast<size_t>(end - text)}, kLowestPlainExponent,
                   kHighestPlainExponent, ".0");
}

// Style g; or no style but a precision, which differs in always looking like a float.
void AppendGeneral(Buffer& out, double magnitude, const Format& format) {
  const bool unstyled = format.style == 0;
  const int digits = format.precision < 0 ? kDefaultPrecision : std::max(format.precision, 1);
  Buffer text;
  AppendPrecisely(text, magnitude, std::chars_format::scientific, digits - 1);
  const int exponent = ExponentOf(text.view());
  const bool plain = exponent >= kLowestPlainExponent && exponent < digits - (unstyled ? 1 : 0);
  if (plain) {
    text.Truncate(0);
    const int64_t decimals = std::min<int64_t>(int64_t{digits} - 1 - exponent, INT32_MAX);
    AppendPrecisely(text, magnitude, std::chars_format::fixed, static_cast<int>(decimals));
  }
  std::string_view mantissa = text.view().substr(0, text.view().find('e'));
  const std::string_view suffix = text.view().substr(mantissa.size());
  if (format.alternate == 0 && mantissa.find('.') != std::string_view::npos) {
    mantissa = mantissa.substr(0, mantissa.find_last_not_of('0') + 1);
    if (mantissa.ends_with('.')) mantissa.remove_suffix(1);
  }
  const bool needs_point = unstyled && plain && mantissa.find('.') == std::string_view::npos;
  out << mantissa << (needs_point ? ".0" : "") << suffix;
}

void AppendMagnitude(Buffer& out, Kind kind, double magnitude, const Format& format) {
  const int precision = format.precision < 0 ? kDefaultPrecision : format.precision;
  const char style = static_cast<char>(format.style | 0x20);
  if (!std::isfinite(magnitude)) {
    out << (std::isnan(magnitude) ? "nan" : "inf");
  } else if (style == 'f' || style == '%') {
    AppendPrecisely(out, magnitude, std::chars_format::fixed, precision);
  } else if (style == 'e') {
    AppendPrecisely(out, magnitude, std::chars_format::scientific, precision);
  } else if (style == 'g' || format.precision >= 0) {
    AppendGeneral(out, magnitude, format);
  } else {
    AppendShortest(out, kind, magnitude);
  }
}

// Without padding or grouping.
void AppendFloat(Buffer& out, Kind kind, Word number, const Format& format) {
  const double value = ToDouble(kind, number);
  if (std::signbit(value) && !std::isnan(value)) out << '-';
  AppendMagnitude(out, kind, std::fabs(value), format);
}

// A number in the parts that padding and grouping tell apart.
struct NumberText {
  bool negative = false;
  std::string_view prefix;
  Buffer body;
  // How much of the body comes before any point or exponent.
  size_t whole_digits = 0;
  size_t group_size = 3;
};

void WriteFloat(NumberText& text, Kind kind, double value, const Format& format) {
  text.negative = std::signbit(value) && !std::isnan(value);
  const double magnitude = std::fabs(value) * (format.style == '%' ? 100 : 1);
  Buffer plain;
  AppendMagnitude(plain, kind, magnitude, format);
  text.whole_digits = std::ranges::find_if_not(plain.view(), IsDigit) - plain.view().begin();
  const std::string_view rest = plain.view().substr(text.whole_digits);
  const bool add_point = format.alternate != 0 && text.whole_digits > 0 && !rest.starts_with('.');
  text.body << plain.view().substr(0, text.whole_digits) << (add_point ? "." : "") << rest
            << (format.style == '%' ? "%" : "");
}

void WriteInteger(NumberText& text, Kind kind, Word number, const Format& format) {
  struct Radix {
    int base;
    std::string_view prefix;
  };
  Radix radix{10, ""};
  if (format.style == 'b') radix = {2, "0b"};
  if (format.style == 'o') radix = {8, "0o"};
  if (format.style == 'x') radix = {16, "0x"};
  if (format.style == 'X') radix = {16, "0X"};
  text.negative = abi::IsSigned(kind) && static_cast<int64_t>(number) < 0;
  if (format.alternate != 0) text.prefix = radix.prefix;
  if (radix.base != 10) text.group_size = 4;
  AppendChars(text.body, 64, text.negative ? -number : number, radix.base);
  text.whole_digits = text.body.size();
}

// Leading zeros are digits too, so they are grouped with the rest until `width` is reached.
void AppendGrouped(Buffer& out, const NumberText& text, char separator, size_t width) {
  const size_t for_width = width == 0 ? 0 : width - (width - 1) / (text.group_size + 1);
  const size_t count = std::max(text.whole_digits, for_width);
  for (size_t left = count; left > 0; --left) {
    out << (left > text.whole_digits ? '0' : text.body.view()[text.whole_digits - left]);
    if (left > 1 && (left - 1) % text.group_size == 0) out << separator;
  }
  out << text.body.view().substr(text.whole_digits);
}

void AppendAligned(Buffer& out, std::string_view lead, std::string_view body, const Format& format,
                   char align) {
  const size_t length = lead.size() + CountCodePoints(body);
  const size_t padding = std::max<size_t>(format.width, length) - length;
  const size_t before = align == '<' ? 0 : align == '^' ? padding / 2 : padding;
  const EncodedCharacter fill(format.fill == 0 ? U' ' : format.fill);
  if (align == '=') out << lead;
  out.Repeat(fill.view(), before);
  if (align != '=') out << lead;
  out << body;
  out.Repeat(fill.view(), padding - before);
}

bool IsOneOf(char style, std::string_view styles) {
  return styles.find(style) != std::string_view::npos;
}

}  // namespace

void AppendScientific(Buffer& out, std::string_view scientific, int64_t lowest, int64_t highest,
                      std::string_view empty_fraction) {
  const int exponent = ExponentOf(scientific);
  if (exponent < lowest || exponent > highest) {
    out << scientific;
    return;
  }
  const std::string_view mantissa = scientific.substr(0, scientific.find('e'));
  const std::string_view rest = mantissa.substr(std::min<size_t>(2, mantissa.size()));
  if (exponent < 0) {
    (out << "0.").Repeat("0", -exponent - 1);
    out << mantissa[0] << rest;
  } else if (rest.size() > static_cast<size_t>(exponent)) {
    out << mantissa[0] << rest.substr(0, exponent) << '.' << rest.substr(exponent);
  } else {
    out << mantissa[0] << rest;
    out.Repeat("0", exponent - rest.size());
    out << empty_fraction;
  }
}

void AppendNumber(Buffer& out, Kind kind, Word number) {
  if (abi::IsSigned(kind)) {
    out << static_cast<int64_t>(number);
  } else if (abi::IsUnsigned(kind)) {
    out << number;
  } else {
    AppendFloat(out, kind, number, {});
  }
}

void AppendNumber(Buffer& out, Kind kind, Word number, const Format& format) {
  if (abi::IsFloat(kind) && format == Format{.precision = format.precision, .style = 'f'}) {
    return AppendFloat(out, kind, number, format);
  }
  NumberText text;
  if (abi::IsFloat(kind) || IsOneOf(format.style, "eEfFgG%")) {
    WriteFloat(text, kind, ToDouble(kind, number), format);
  } else {
    WriteInteger(text, kind, number, format);
  }
  Buffer lead;
  if (text.negative || IsOneOf(format.sign, "+ ")) lead << (text.negative ? '-' : format.sign);
  lead << text.prefix;

  Buffer body;
  if (format.grouping != 0 && text.whole_digits > 0) {
    const size_t others = lead.size() + text.body.size() - text.whole_digits;
    const bool zero_padded = format.fill == U'0' && format.align == '=';
    const size_t width = zero_padded ? std::max<size_t>(format.width, others) - others : 0;
    AppendGrouped(body, text, format.grouping, width);
  } else {
    body << text.body.view();
  }
  if (IsOneOf(format.style, "XEFG")) {
    for (char& letter : body.bytes()) {
      if (letter >= 'a' && letter <= 'z') letter ^= 0x20;
    }
  }
  AppendAligned(out, lead.view(), body.view(), format, format.align == 0 ? '>' : format.align);
}

void AppendText(Buffer& out, std::string_view text, const Format& format) {
  if (format.precision >= 0) text = FirstCodePoints(text, format.precision);
  AppendAligned(out, {}, text, format, IsOneOf(format.align, ">^") ? format.align : '<');
}

}  // namespace mog::runtime
