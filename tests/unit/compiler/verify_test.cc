#include "compiler/ir/verify.h"

#include <gtest/gtest.h>

#include "tests/unit/compiler/handmade.h"

namespace mog::ir {
namespace {

class VerifyTest : public testing::Test, public Handmade {
 protected:
  std::string Finish() {
    b.Return(b.Unit());
    return Verify(module).value_or("");
  }

  Builder b{module, AddEntry("entry", types.Unit())};
};

TEST_F(VerifyTest, AcceptsAFloatInAFloatField) {
  Type* point = types.NewRecord("Point");
  point->AddField("x", types.Float());
  b.StoreField(b.Emit(Op::kNew, point, {b.Float(types.Float(), 1)}), 0,
               b.Float(types.Float(), 2.5));
  EXPECT_EQ(Finish(), "");
}

TEST_F(VerifyTest, RejectsAnIntInAFloatField) {
  Type* point = types.NewRecord("Point");
  point->AddField("x", types.Float());
  b.StoreField(b.Emit(Op::kNew, point, {b.Float(types.Float(), 1)}), 0, b.Int(2));
  EXPECT_NE(Finish().find("StoreField"), std::string::npos);
}

TEST_F(VerifyTest, RejectsANumberWhereTheRuntimeWantsAnAddress) {
  b.CallRuntime(RuntimeFunction::kStringUpper, types.String(), {b.Int(1)});
  EXPECT_NE(Finish().find("runtime.StringUpper"), std::string::npos);
}

TEST_F(VerifyTest, RejectsABlockWithoutAnEnd) {
  EXPECT_EQ(Verify(module), "a block of entry has no end");
}

}  // namespace
}  // namespace mog::ir
