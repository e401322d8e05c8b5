#include "compiler/ir/variables.h"

#include <gtest/gtest.h>

#include "compiler/ir/verify.h"
#include "tests/unit/compiler/handmade.h"

namespace mog::ir {
namespace {

// `outer` defines a variable as a computed value and returns a closure that reads it.
class CaptureTest : public testing::Test, public Handmade {
 protected:
  void Build(bool stores_afterwards) {
    const Type* closure = types.Function({}, types.Int());
    outer = AddEntry("outer", closure);
    inner = Add("inner", {types.Code()}, types.Int());
    Builder b(module, outer);
    VariableId variable = b.NewVariable(types.Int(), "n");
    b.Define(variable, b.Increment(b.Int(1)));
    Builder nested(module, inner);
    nested.Return(nested.Load(variable));
    Value made = b.Emit(Op::kClosure, closure, {}, IndexOf(inner));
    if (stores_afterwards) b.Store(variable, b.Int(7));
    b.Return(made);
    ResolveVariables(module);
    EXPECT_EQ(Verify(module), std::nullopt);
  }

  FunctionId outer{};
  FunctionId inner{};
};

TEST_F(CaptureTest, CopiesAVariableThatNeverChanges) {
  Build(false);
  EXPECT_EQ(Count(outer, Op::kNew), 1);
  EXPECT_EQ(Count(inner, Op::kLoadField), 1);
}

TEST_F(CaptureTest, SharesACellForAVariableThatChanges) {
  Build(true);
  EXPECT_EQ(Count(outer, Op::kNew), 2);
  EXPECT_EQ(Count(outer, Op::kStoreField), 1);
  EXPECT_EQ(Count(inner, Op::kLoadField), 2);
}

class GlobalTest : public testing::Test, public Handmade {
 protected:
  void Build(bool may_be_unset) {
    module.initializer = Add("top", {}, types.Unit());
    Builder top(module, *module.initializer);
    VariableId limit = top.NewVariable(types.Int(), "limit");
    module[limit].is_global = true;
    module[limit].may_be_unset = may_be_unset;
    top.Define(limit, top.Int(10));
    top.Return(top.Unit());
    reader = AddEntry("reader", types.Int());
    Builder b(module, reader);
    b.Return(b.Load(limit));
    ResolveVariables(module);
  }

  FunctionId reader{};
};

TEST_F(GlobalTest, AConstantTakesNoSlot) {
  Build(false);
  EXPECT_EQ(module.global_count, 0U);
  EXPECT_EQ(Count(reader, Op::kConstant), 1);
}

TEST_F(GlobalTest, OneThatMayBeUnsetIsChecked) {
  Build(true);
  EXPECT_EQ(module.global_count, 2U);
  EXPECT_EQ(Count(reader, Op::kCheckSet), 1);
}

TEST(VariablesTest, DropsAFunctionThatOnlyDeadCodeCalls) {
  Handmade made;
  FunctionId unused = made.Add("unused", {}, made.types.Unit());
  Builder callee(made.module, unused);
  callee.Return(callee.Unit());
  Builder b(made.module, made.AddEntry("entry", made.types.Unit()));
  b.Return(b.Unit());
  b.Call(unused, {});
  ResolveVariables(made.module);
  EXPECT_TRUE(made.module[unused].order.empty());
}

}  // namespace
}  // namespace mog::ir
