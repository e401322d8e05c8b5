// SplitMix64. A stored run replays only if a seed keeps giving the same numbers, so nothing here
// may depend on the standard library's distributions, which differ between versions.

#include <cmath>
#include <numbers>

#include "runtime/values/arrays.h"
#include "runtime/values/failure.h"
#include "runtime/values/numbers.h"

namespace mog::runtime {
namespace {

constinit uint64_t state = 0;

uint64_t NextBits() {
  uint64_t bits = state += 0x9E3779B97F4A7C15;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

// By the Box-Muller transform.
double NextNormal() {
  const double radius = std::sqrt(-2 * std::log(1 - Random()));
  return radius * std::cos(2 * std::numbers::pi * Random());
}

}  // namespace

void RandomSeed(int64_t seed) { state = seed; }

double Random() { return static_cast<double>(NextBits() >> 11) * 0x1p-53; }

int64_t RandomInt(int64_t low, int64_t high) {
  if (low >= high) TrapWith("there is no integer from ", low, " up to, but not including, ", high);
  const uint64_t count = static_cast<uint64_t>(high) - static_cast<uint64_t>(low);
  // Drawing again below this leaves a multiple of `count`, so that none is favoured.
  const uint64_t lowest_fair = -count % count;
  uint64_t bits = NextBits();
  while (bits < lowest_fair) bits = NextBits();
  return static_cast<int64_t>(low + bits % count);
}

Tensor* TensorRandomNormal(Kind element, const Array* shape) {
  Tensor* tensor = TensorFilled(element, shape, 0);
  for (int64_t index = 0; index < tensor->size; ++index) {
    StoreElement(element, tensor->data, index, FromDouble(element, NextNormal()));
  }
  return tensor;
}

}  // namespace mog::runtime
