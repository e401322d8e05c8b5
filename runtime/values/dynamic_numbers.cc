// Arithmetic and ordering of dynamic values, for what generated code does not do in line.

#include <cmath>
#include <compare>

#include "runtime/values/numbers.h"
#include "runtime/values/typed.h"

namespace mog::runtime {
namespace {

using abi::Operation;
using abi::Order;

// Holds any dynamic integer, and the sum of any two.
__extension__ using Wide = __int128;

Wide WideOf(Typed integer) {
  return integer.kind() == Kind::kU64 ? Wide{integer.word}
                                      : Wide{static_cast<int64_t>(integer.word)};
}

Dyn FloatOf(double value) { return NewDynamic(kFloatType, ToWord(value)); }

Dyn OfFloats(Operation operation, double a, double b) {
  if (operation == Operation::kAdd) return FloatOf(a + b);
  if (operation == Operation::kSubtract) return FloatOf(a - b);
  if (operation == Operation::kMultiply) return FloatOf(a * b);
  if (b == 0) return DynamicNull();
  if (operation != Operation::kModulo) return FloatOf(a / b);
  const double rest = std::fmod(a, b);
  if (rest == 0) return FloatOf(std::copysign(0.0, b));
  return FloatOf((rest < 0) == (b < 0) ? rest : rest + b);
}

Dyn OfIntegers(Operation operation, Wide a, Wide b) {
  Wide result = 0;
  if (operation == Operation::kAdd) {
    result = a + b;
  } else if (operation == Operation::kSubtract) {
    result = a - b;
  } else if (operation == Operation::kMultiply) {
    // On arm64, libgcc cannot check a product of 128 bits.
    const auto size = [](Wide n) { return static_cast<uint64_t>(n < 0 ? -n : n); };
    if (uint64_t ignored = 0; __builtin_mul_overflow(size(a), size(b), &ignored)) {
      return DynamicNull();
    }
    result = a * b;
  } else if (b == 0) {
    return DynamicNull();
  } else if (operation == Operation::kModulo) {
    result = (a % b + b) % b;
  } else if (operation == Operation::kDivide || a % b == 0) {
    result = a / b;
  } else {
    return FloatOf(static_cast<double>(a) / static_cast<double>(b));
  }
  if (result < INT64_MIN || result > INT64_MAX) return DynamicNull();
  return NewDynamic(kIntType, static_cast<Word>(result));
}

// Exact, even where the integer has no float of its own.
std::partial_ordering CompareMixed(Wide integer, double number) {
  const std::partial_ordering rough = static_cast<double>(integer) <=> number;
  return std::is_eq(rough) ? integer <=> static_cast<Wide>(number) : rough;
}

std::partial_ordering CompareNumbers(Typed a, Typed b) {
  const auto number = [](Typed value) { return std::bit_cast<double>(value.word); };
  if (a.kind() != Kind::kF64) {
    return b.kind() == Kind::kF64 ? CompareMixed(WideOf(a), number(b)) : WideOf(a) <=> WideOf(b);
  }
  return b.kind() == Kind::kF64 ? number(a) <=> number(b)
                                : 0 <=> CompareMixed(WideOf(b), number(a));
}

}  // namespace

Dyn DynamicArithmetic(Operation operation, Dyn left, Dyn right) {
  const Typed a = ContentOf(left);
  const Typed b = ContentOf(right);
  if (abi::IsInteger(a.kind()) && abi::IsInteger(b.kind())) {
    return OfIntegers(operation, WideOf(a), WideOf(b));
  }
  if (abi::IsNumber(a.kind()) && abi::IsNumber(b.kind())) {
    return OfFloats(operation, ToDouble(a.kind(), a.word), ToDouble(b.kind(), b.word));
  }
  if (operation != Operation::kAdd || a.kind() != b.kind()) return DynamicNull();
  if (a.kind() == Kind::kString) {
    return NewDynamic(kStringType, ToWord(StringConcat(As<String>(a.word), As<String>(b.word))));
  }
  if (a.kind() != Kind::kArray) return DynamicNull();
  return NewDynamic(kListType, ToWord(ArrayConcat(As<Array>(a.word), As<Array>(b.word))));
}

Dyn DynamicCompare(Dyn left, Dyn right) {
  const Typed a = ContentOf(left);
  const Typed b = ContentOf(right);
  std::partial_ordering found = std::partial_ordering::unordered;
  if (abi::IsNumber(a.kind()) && abi::IsNumber(b.kind())) {
    found = CompareNumbers(a, b);
  } else if (a.kind() == Kind::kString && b.kind() == Kind::kString) {
    found = StringCompare(As<String>(a.word), As<String>(b.word)) <=> 0;
  } else {
    return DynamicNull();
  }
  const Order order = std::is_lt(found)   ? Order::kLess
                      : std::is_eq(found) ? Order::kEqual
                      : std::is_gt(found) ? Order::kGreater
                                          : Order::kUnordered;
  return NewDynamic(kIntType, static_cast<Word>(order));
}

}  // namespace mog::runtime
