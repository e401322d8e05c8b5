// Code for what Mochi does to values, apart from any syntax.
//
// A value of a known type is held as the IR holds it. A dynamic one is checked where it is used,
// mostly by a helper: a function that is added to the module when it is first needed.

#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/ir/builder.h"
#include "compiler/ir/dynamic.h"
#include "compiler/mochi/check/types.h"

namespace mog::mochi {

using ir::Op;
using ir::RuntimeFunction;
using ir::Value;

struct Operand {
  const Type* type;
  Value value;
};

class Emitter {
 protected:
  using Values = std::vector<Value>;
  // Takes a function's parameters, and gives its result unless it has returned already.
  using Body = std::function<Value(const Values& parameters)>;

  // Code goes to this function for as long as this lives.
  class Inside {
   public:
    Inside(Emitter& emitter, ir::FunctionId function)
        : emitter_(emitter),
          builder_(emitter.module_, function),
          outer_(std::exchange(emitter.builder_, &builder_)) {}
    ~Inside() { emitter_.builder_ = outer_; }
    Inside(const Inside&) = delete;
    Inside& operator=(const Inside&) = delete;

   private:
    Emitter& emitter_;
    ir::Builder builder_;
    ir::Builder* outer_;
  };

  explicit Emitter(ir::Module& module)
      : module_(module), lowered_(module.types), types_(module.types) {}

  ir::Builder& b() { return *builder_; }
  ir::Dynamics d() { return ir::Dynamics(b()); }
  const Type* Any() const { return types_.Of(Sort::kAny); }
  const Type* Int() const { return types_.Of(Sort::kInt); }

  // emitter.cc
  Values Parameters();
  Value CallHelper(const std::string& name, const ir::Type* result, Values arguments,
                   const Body& body);
  Value MakeClosure(const ir::Type* type, const Body& body);
  // A variable through which a closure can reach the value.
  ir::VariableId Hold(Value value);
  void If(Value condition, const std::function<void()>& then);
  void ForRange(Value start, Value end, const std::function<void(Value)>& body);
  // Each `{}` in the text stands for a string or an int.
  Value Render(std::string_view text, const Values& values);
  void Trap(std::string_view text, const Values& values);

  // conversions.cc. All of these trap if a dynamic value is of the wrong type.
  Value Convert(const Operand& operand, const Type* to);
  Value Box(const Operand& operand);
  Value Unbox(Value value, const Type* type);
  Value Has(Value value, Sort sort);
  void RequireSort(Value value, Sort sort);
  // A string. Two values are of one type exactly if these have the same address.
  Value TypeName(Value value);
  void RequireSameType(Value old, Value value);

  // callables.cc
  Value BoxFunction(const Operand& function);
  Value UnboxFunction(Value value, const Type* type);
  Value CallDynamic(Value callee, Value arguments);
  Value BindDynamic(Value function, Value arguments);
  Operand Bind(const Operand& function, const Values& arguments);
  Value CallClosure(Value closure, Values arguments);

  // operations.cc
  Value Calculate(std::string_view op, Value left, Value right);
  Operand CalculateDynamic(std::string_view op, Value left, Value right);
  Value Negate(const Operand& operand);
  Value Equal(Value left, Value right);
  Value SameContent(Value left, Value right);
  void Print(std::span<const Operand> operands);
  Value Text(const Operand& operand);
  Value PrintAsValue();

  // sequences.cc. Each takes a list, a string or a dynamic value.
  Value Length(const Operand& sequence);
  Operand Item(const Operand& sequence, Value index);
  Operand Slice(const Operand& sequence, Value start, Value end);
  Value OnSequence(Value value, const std::function<Value(const Operand&)>& apply);
  Value FromEitherEnd(Value index, Value length);
  Operand Member(const Operand& event, std::string_view name);

  ir::Module& module_;
  ir::Types& lowered_;
  Types types_;

 private:
  void Fill(ir::FunctionId function, const Body& body);

  ir::Builder* builder_ = nullptr;
  std::map<std::pair<std::string, const ir::Type*>, ir::FunctionId> helpers_;
};

}  // namespace mog::mochi
