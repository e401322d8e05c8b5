#include "runtime/values/numbers.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "runtime/values/failure.h"
#include "runtime/values/utf8.h"

namespace mog::runtime {
namespace {

constexpr Word kHalfSign = 0x8000;

struct HalfLayout {
  explicit HalfLayout(Kind kind)
      : fraction_bits(kind == Kind::kF16 ? 10 : 7), bias(kind == Kind::kF16 ? 15 : 127) {}

  Word infinity() const { return (2 * Word{1} * bias + 1) << fraction_bits; }

  int fraction_bits;
  int bias;
};

double PowerOfTwo(int exponent) { return std::bit_cast<double>((exponent + Word{1023}) << 52); }

int BitWidth(Kind kind) { return 8 * abi::ElementSize(kind); }

Word Wrap(Kind kind, Word number) {
  const int spare = 64 - BitWidth(kind);
  if (abi::IsSigned(kind)) return static_cast<int64_t>(number << spare) >> spare;
  return number << spare >> spare;
}

Word Saturate(Kind kind, double value) {
  if (std::isnan(value)) return 0;
  const bool is_signed = abi::IsSigned(kind);
  const int bits = BitWidth(kind) - (is_signed ? 1 : 0);
  const Word highest = UINT64_MAX >> (64 - bits);
  if (value >= PowerOfTwo(bits)) return highest;
  if (!is_signed) return value <= 0 ? 0 : static_cast<Word>(value);
  return value <= -PowerOfTwo(bits) ? ~highest : static_cast<int64_t>(value);
}

// from_chars takes a minus sign but no plus sign.
std::string_view WithoutPlus(std::string_view text) {
  return text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text;
}

template <typename Integer>
bool ReadWhole(std::string_view text, Integer& number) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end();
}

Word MultiplyOrTrap(Kind kind, Word a, Word b) {
  if (abi::IsUnsigned(kind)) return Wrap(kind, a * b);
  int64_t product = 0;
  if (__builtin_mul_overflow(static_cast<int64_t>(a), static_cast<int64_t>(b), &product) ||
      !IntegerFits(Kind::kI64, kind, product)) {
    Trap(Fault::kOverflow);
  }
  return product;
}

}  // namespace

double HalfToDouble(Kind kind, Word bits) {
  const HalfLayout half(kind);
  const Word magnitude = bits & (kHalfSign - 1);
  double value = magnitude == half.infinity() ? INFINITY : NAN;
  if (magnitude < half.infinity()) {
    const int exponent = std::max<int>(magnitude >> half.fraction_bits, 1);
    const Word significand = magnitude - (static_cast<Word>(exponent - 1) << half.fraction_bits);
    value =
        static_cast<double>(significand) * PowerOfTwo(exponent - half.bias - half.fraction_bits);
  }
  return (bits & kHalfSign) != 0 ? -value : value;
}

Word HalfFromDouble(Kind kind, double value) {
  const HalfLayout half(kind);
  if (std::isnan(value)) return half.infinity() | Word{1} << (half.fraction_bits - 1);
  const Word sign = std::signbit(value) ? kHalfSign : 0;
  const double magnitude = std::fabs(value);
  const int exponent = std::max(static_cast<int>(ToWord(magnitude) >> 52) - 1023, 1 - half.bias);
  if (exponent > half.bias) return sign | half.infinity();
  // If this rounds up to the next power of two, the carry raises the exponent.
  const Word significand = std::llrint(magnitude * PowerOfTwo(half.fraction_bits - exponent));
  return sign | ((static_cast<Word>(exponent + half.bias - 1) << half.fraction_bits) + significand);
}

double ToDouble(Kind kind, Word number) {
  if (kind == Kind::kF64) return std::bit_cast<double>(number);
  if (kind == Kind::kF32) return std::bit_cast<float>(static_cast<uint32_t>(number));
  if (abi::IsFloat(kind)) return HalfToDouble(kind, number);
  if (abi::IsSigned(kind)) return static_cast<double>(static_cast<int64_t>(number));
  return static_cast<double>(number);
}

Word FromDouble(Kind kind, double value) {
  if (kind == Kind::kF64) return ToWord(value);
  if (kind == Kind::kF32) return std::bit_cast<uint32_t>(static_cast<float>(value));
  return abi::IsFloat(kind) ? HalfFromDouble(kind, value) : Saturate(kind, value);
}

Word ConvertNumber(Kind from, Kind to, Word number) {
  if (from == to) return number;
  if (!abi::IsFloat(from) && abi::IsInteger(to)) return Wrap(to, number);
  if (abi::IsInteger(from) && to == Kind::kF32) {
    // By way of a double it would be rounded twice.
    const float value = abi::IsSigned(from) ? static_cast<float>(static_cast<int64_t>(number))
                                            : static_cast<float>(number);
    return std::bit_cast<uint32_t>(value);
  }
  return FromDouble(to, ToDouble(from, number));
}

bool IntegerFits(Kind from, Kind to, Word number) {
  const bool changes_sign = abi::IsSigned(from) != abi::IsSigned(to) && number > INT64_MAX;
  return !changes_sign && Wrap(to, number) == number;
}

std::optional<int64_t> WholeNumber(double value) {
  if (!(std::fabs(value) < 0x1p53) || value != std::trunc(value)) return std::nullopt;
  return static_cast<int64_t>(value);
}

std::optional<ParsedInteger> ReadInteger(std::string_view text) {
  text = WithoutPlus(text);
  if (int64_t number = 0; ReadWhole(text, number)) {
    return ParsedInteger{Kind::kI64, static_cast<Word>(number)};
  }
  if (Word number = 0; ReadWhole(text, number)) return ParsedInteger{Kind::kU64, number};
  return std::nullopt;
}

std::optional<double> ReadFloat(std::string_view text) {
  text = WithoutPlus(text);
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error == std::errc::invalid_argument || end != text.end()) return std::nullopt;
  if (error == std::errc()) return value;
  // Out of range: strtod knows whether that means zero or infinity.
  Buffer terminated;
  terminated << text << '\0';
  return std::strtod(terminated.view().data(), nullptr);
}

Word IntegerPower(Kind kind, Word base, Word exponent) {
  if (abi::IsSigned(kind) && static_cast<int64_t>(exponent) < 0) Trap(Fault::kNegativeExponent);
  Word power = 1;
  while (true) {
    if ((exponent & 1) != 0) power = MultiplyOrTrap(kind, power, base);
    exponent >>= 1;
    if (exponent == 0) return power;
    base = MultiplyOrTrap(kind, base, base);
  }
}

const Result* ParseInt(Str text) {
  std::string_view digits = Trimmed(View(text));
  const std::optional<ParsedInteger> parsed = ReadInteger(digits);
  if (parsed && parsed->kind == Kind::kI64) return Success(parsed->number);
  if (digits.starts_with('+') || digits.starts_with('-')) digits.remove_prefix(1);
  const bool too_long = !digits.empty() && std::ranges::all_of(digits, IsDigit);
  return Failure(too_long ? "integer out of range: " : "invalid integer: ", Excerpt{View(text)});
}

const Result* ParseFloat(Str text) {
  const std::optional<double> parsed = ReadFloat(Trimmed(View(text)));
  return parsed ? Success(ToWord(*parsed)) : Failure("invalid float: ", Excerpt{View(text)});
}

}  // namespace mog::runtime
