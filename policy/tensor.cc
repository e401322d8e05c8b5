#include "policy/tensor.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "policy/values.h"

namespace mog::policy {
namespace {

static_assert(std::endian::native == std::endian::little);

struct DTypeRow {
  std::string_view name;
  size_t size;
};

// Indexed by v1::DType.
constexpr DTypeRow kDTypes[] = {{"", 0},     {"i8", 1},  {"i16", 2}, {"i32", 4}, {"i64", 8},
                                {"u8", 1},   {"u16", 2}, {"u32", 4}, {"u64", 8}, {"f16", 2},
                                {"bf16", 2}, {"f32", 4}, {"f64", 8}};

const DTypeRow& RowOf(v1::DType dtype) { return kDTypes[v1::DType_IsValid(dtype) ? dtype : 0]; }

// f16 and bf16 differ only in how they split 15 bits between exponent and fraction.
struct HalfFormat {
  explicit HalfFormat(v1::DType dtype)
      : fraction_bits(dtype == v1::D_TYPE_F16 ? 10 : 7),
        infinity(0x7FFF >> fraction_bits << fraction_bits),
        min_exponent(2 - (1 << (14 - fraction_bits))) {}

  double Decode(uint16_t bits) const {
    const int magnitude = bits & 0x7FFF;
    const int steps = std::max((magnitude >> fraction_bits) - 1, 0);
    double value =
        std::ldexp(magnitude - (steps << fraction_bits), min_exponent + steps - fraction_bits);
    if (magnitude >= infinity) {
      value = magnitude == infinity ? INFINITY : NAN;
    }
    return (bits & 0x8000) != 0 ? -value : value;
  }

  uint16_t Encode(double value) const {
    const int sign = std::signbit(value) ? 0x8000 : 0;
    if (!std::isfinite(value)) {
      return sign | (std::isnan(value) ? 0x7FFF : infinity);
    }
    const int exponent = value == 0 ? min_exponent : std::max(std::ilogb(value), min_exponent);
    const double units = std::nearbyint(std::ldexp(std::abs(value), fraction_bits - exponent));
    const int magnitude = ((exponent - min_exponent) << fraction_bits) + static_cast<int>(units);
    return sign | std::min(magnitude, infinity);
  }

  int fraction_bits;
  int infinity;
  int min_exponent;
};

}  // namespace

std::string_view DTypeName(v1::DType dtype) { return RowOf(dtype).name; }

v1::DType DTypeNamed(std::string_view name) {
  const auto* row = std::ranges::find(kDTypes, name, &DTypeRow::name);
  return row == std::end(kDTypes) ? v1::D_TYPE_UNSPECIFIED : static_cast<v1::DType>(row - kDTypes);
}

size_t DTypeSize(v1::DType dtype) { return RowOf(dtype).size; }

bool IsFloat(v1::DType dtype) { return DTypeName(dtype).find('f') != std::string_view::npos; }

absl::Status CheckTensor(const v1::Tensor& tensor) {
  uint64_t bytes = DTypeSize(tensor.dtype());
  if (bytes == 0) {
    return Invalid("the tensor has no dtype");
  }
  if (tensor.shape_size() > kMaxTensorAxes) {
    return Invalid("a tensor has at most {} axes", kMaxTensorAxes);
  }
  for (const int64_t length : tensor.shape()) {
    if (length < 0 || __builtin_mul_overflow(bytes, length, &bytes)) {
      return Invalid("the tensor's shape is negative or too large");
    }
  }
  if (bytes != tensor.data().size()) {
    return Invalid("the tensor's shape needs {} bytes, and it has {}", bytes, tensor.data().size());
  }
  return absl::OkStatus();
}

v1::Value ElementAt(const v1::Tensor& tensor, size_t index) {
  const size_t size = DTypeSize(tensor.dtype());
  uint64_t bits = 0;
  std::memcpy(&bits, tensor.data().data() + index * size, size);
  if (IsFloat(tensor.dtype())) {
    return FloatValue(size == 8   ? std::bit_cast<double>(bits)
                      : size == 4 ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                                  : HalfFormat(tensor.dtype()).Decode(bits));
  }
  if (DTypeName(tensor.dtype()).starts_with('i')) {
    const size_t unused = 64 - 8 * size;
    return IntValue(static_cast<int64_t>(bits << unused) >> unused);
  }
  return UnsignedValue(bits);
}

void AppendElement(v1::Tensor& tensor, const v1::Value& number) {
  const size_t size = DTypeSize(tensor.dtype());
  uint64_t bits = number.has_uint_value() ? number.uint_value() : number.int_value();
  if (IsFloat(tensor.dtype())) {
    const double value = AsNumber(number).value_or(0);
    bits = size == 8   ? std::bit_cast<uint64_t>(value)
           : size == 4 ? std::bit_cast<uint32_t>(static_cast<float>(value))
                       : HalfFormat(tensor.dtype()).Encode(value);
  }
  tensor.mutable_data()->append(reinterpret_cast<const char*>(&bits), size);
}

}  // namespace mog::policy
