#include "daemon/wire/sieve.h"

#include <gtest/gtest.h>

#include <optional>
#include <random>
#include <string>

#include "daemon/wire/decode.h"
#include "mog/v1/value.pb.h"

namespace mog::wire {
namespace {

constexpr size_t kLarge = 40;
constexpr Bounds kBounds{.nesting = 100, .decoded_bytes = 1 << 24};

v1::Value RandomValue(std::mt19937& random, int depth) {
  std::string bytes(random() % 4 == 0 ? random() % 50 : random() % 400, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random());
  v1::Value value;
  switch (random() % (depth == 0 ? 4 : 6)) {
    case 0:
      value.set_float_value(1.5);
      break;
    case 1:
      value.set_bytes_value(bytes);
      break;
    case 2:
    case 3:
      value.mutable_tensor_value()->add_shape(static_cast<int64_t>(bytes.size()));
      value.mutable_tensor_value()->set_data(bytes);
      value.mutable_tensor_value()->set_handle(random() % 2);
      break;
    default:
      for (uint32_t count = random() % 4; count > 0; --count) {
        *value.mutable_list_value()->add_items() = RandomValue(random, depth - 1);
      }
  }
  return value;
}

std::optional<std::string> Plainly(std::string_view bytes) {
  v1::Value value;
  if (Decode(bytes, kBounds, value) != Decoded::kOk) return std::nullopt;
  return value.SerializeAsString();
}

std::optional<std::string> Sifted(std::string_view bytes, std::mt19937& random, size_t& removed) {
  TensorSieve sieve(*v1::Value::descriptor(), bytes.size(), kLarge);
  const size_t longest = size_t{1} << (random() % 12);
  while (sieve.missing() > 0) {
    sieve.Add(bytes.substr(bytes.size() - sieve.missing(), 1 + random() % longest));
  }
  EXPECT_EQ(sieve.rest().size() + sieve.removed_bytes(), bytes.size());
  removed += sieve.removed_bytes();
  v1::Value value;
  if (Decode(sieve.rest(), kBounds, value) != Decoded::kOk) return std::nullopt;
  sieve.Restore(value);
  return value.SerializeAsString();
}

TEST(TensorSieve, ChangesNothingThatIsDecodedOrRefused) {
  std::mt19937 random(1);
  size_t removed = 0;
  int refused = 0;
  for (int round = 0; round < 6000; ++round) {
    std::string bytes = RandomValue(random, 4).SerializeAsString();
    // A second message after the first is merged into it.
    if (round % 3 == 0) bytes += RandomValue(random, 2).SerializeAsString();
    if (round % 2 == 0 && !bytes.empty()) {
      // The headers are mostly near the start.
      const size_t reach = std::min<size_t>(bytes.size(), size_t{4} << (random() % 10));
      bytes[random() % reach] = static_cast<char>(random());
    }
    const std::optional<std::string> expected = Plainly(bytes);
    refused += !expected;
    ASSERT_EQ(Sifted(bytes, random, removed), expected) << "round " << round;
  }
  EXPECT_GT(removed, 100'000U);
  EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace mog::wire
