#include <gtest/gtest.h>

#include <cstring>
#include <set>

#include "compiler/backend/backend.h"
#include "compiler/ir/variables.h"
#include "tests/unit/compiler/handmade.h"

namespace mog::backend {
namespace {

template <typename T>
std::vector<T> Read(const std::string& image, abi::Table<T> table) {
  std::vector<T> items(table.count);
  std::memcpy(items.data(), image.data() + table.offset, table.count * sizeof(T));
  return items;
}

class ImageTest : public testing::TestWithParam<Tier>, public ir::Handmade {
 protected:
  // `outer` calls `inner` on line 20, and `inner` panics on line 10.
  ImageTest() {
    ir::FunctionId inner = Add("inner", {}, types.Unit());
    ir::Builder callee(module, inner);
    callee.set_line(10);
    callee.CallRuntime(ir::RuntimeFunction::kPanic, types.Unit(), {callee.String("stop")});
    ir::Builder caller(module, AddEntry("outer", types.Unit()));
    caller.set_line(20);
    caller.Return(caller.Call(inner, {}));
    ir::ResolveVariables(module);
  }

  Backend backend;
};

TEST_P(ImageTest, KnowsTheLineOfEveryCallEvenWhenInlined) {
  Output output = backend.Compile(module, GetParam(), true);
  ASSERT_EQ(output.error, "");
  abi::ImageHeader header = Read(output.bytes, abi::Table<abi::ImageHeader>{0, 1})[0];
  EXPECT_EQ(header.magic, abi::kImageMagic);
  EXPECT_EQ(header.size, output.bytes.size());

  std::vector<abi::Location> locations = Read(output.bytes, header.locations);
  std::set<std::pair<std::string, uint32_t>> places;
  for (abi::Site site : Read(output.bytes, header.calls)) {
    for (uint32_t at = site.location; at != abi::kNone; at = locations[at].caller) {
      std::vector<char> name = Read(output.bytes, locations[at].function);
      places.emplace(std::string(name.begin(), name.end()), locations[at].line);
    }
  }
  EXPECT_EQ(places, (decltype(places){{"inner", 10}, {"outer", 20}}));
}

TEST_P(ImageTest, AWarmBackEndGivesTheSameBytesAgain) {
  std::string first = backend.Compile(module, GetParam(), true).bytes;
  ASSERT_FALSE(first.empty());
  EXPECT_EQ(backend.Compile(module, GetParam(), true).bytes, first);
}

INSTANTIATE_TEST_SUITE_P(Tiers, ImageTest,
                         testing::Values(Tier::kQuick, Tier::kPortable, Tier::kOptimized));

}  // namespace
}  // namespace mog::backend
