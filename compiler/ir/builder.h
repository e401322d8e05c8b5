#pragma once

#include <absl/types/span.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/ir/module.h"
#include "runtime/abi/functions.h"

namespace mog::ir {

using abi::RuntimeFunction;

// Appends to one function, and knows the layouts in abi/values.h so that front ends need not.
//
// Control may be nowhere, as after a return. Instructions then still get values, but join no block,
// so a front end treats dead code like any other. Nothing is validated here, because a front end
// goes on building after an error.
class Builder {
 public:
  // Starts in the entry block.
  Builder(Module& module, FunctionId function);

  FunctionId id() const { return id_; }
  Types& types() { return types_; }
  Function& function() { return function_; }
  const Type* TypeOf(Value value) const { return function_[value].type; }
  uint32_t line() const { return line_; }
  void set_line(uint32_t line) { line_ = line; }

  Value Emit(Op op, const Type* type, absl::Span<const Value> operands = {},
             uint64_t immediate = 0);

  // Control
  BlockId NewBlock();
  // Continues in `block`, or nowhere if nothing has jumped to it.
  void Enter(BlockId block);
  // Leaves the current block unfinished, to Enter it again later.
  std::optional<BlockId> Suspend();
  bool reachable() const { return current_.has_value(); }
  void Jump(BlockId target);
  void Branch(Value condition, BlockId if_true, BlockId if_false);
  // Goes to `otherwise` unless the condition holds.
  void Require(Value condition, BlockId otherwise);
  // Gives `make()` if the condition holds, and otherwise `fallback`.
  Value Choose(Value condition, const std::function<Value()>& make, Value fallback);
  void Return(Value value);
  void Unreachable() { EndBlock(Op::kUnreachable, {}, {}); }

  // Constants
  Value Constant(const Type* type, uint64_t bits) { return Emit(Op::kConstant, type, {}, bits); }
  Value Unit() { return Constant(types_.Unit(), 0); }
  Value Bool(bool value) { return Constant(types_.Bool(), value); }
  Value Int(int64_t value) { return Constant(types_.Int(), static_cast<uint64_t>(value)); }
  Value Float(const Type* type, double value);
  Value String(const std::string& text);
  Value KindOf(const Type* type) { return Int(static_cast<int64_t>(type->kind)); }
  Value TypeId(const Type* type) { return Int(module_.runtime_types.Add(type)); }

  // Variables
  VariableId NewVariable(const Type* type, std::string name = {});
  void Define(VariableId variable, Value value);
  Value Load(VariableId variable);
  void Store(VariableId variable, Value value);

  // Numbers of every kind, f16 and bf16 too.
  Value Arithmetic(Op op, std::vector<Value> operands, Overflow overflow = Overflow::kTraps);
  Value Compare(Op op, Value a, Value b);
  Value Convert(Value value, const Type* to);
  Value Not(Value value) { return Emit(Op::kNot, TypeOf(value), {value}); }
  Value Increment(Value counter);

  // Objects
  Value LoadField(Value object, uint64_t word, const Type* type);
  void StoreField(Value object, uint64_t word, Value value);
  Value Retype(Value reference, const Type* type) { return Emit(Op::kRetype, type, {reference}); }
  // Whether it is not null.
  Value IsPresent(Value reference);

  // Optionals and results
  Value None(const Type* optional) { return Constant(optional, 0); }
  Value Some(Value value);
  Value Ok(Value value);
  Value Err(const Type* result, Value message);
  // Whether it is some or ok, and if so what it holds.
  Value HasValue(Value holder);
  Value ValueOf(Value holder);
  Value ValueOr(Value holder, Value fallback);
  Value ErrorOf(Value result);

  // Collections
  Value NewArray(const Type* element, std::span<const Value> items);
  // Of anything that has one.
  Value Length(Value collection);
  void CheckIndex(Value index, Value size);
  Value LoadElement(Value sequence, Value index);
  void StoreElement(Value sequence, Value index, Value value);
  void Push(Value array, Value value);
  Value TensorRank(Value tensor);
  // The checked flat position for one index on each axis.
  Value TensorOffset(Value tensor, std::span<const Value> indices);
  Value Column(Value columns, int field);
  // The map's value as an optional.
  Value MapLookup(Value map, Value key);
  Value MapLookupOr(Value map, Value key, Value fallback);

  // Calls. Control is nowhere after a runtime function that never returns.
  Value Call(FunctionId callee, std::vector<Value> arguments);
  Value CallRuntime(RuntimeFunction callee, const Type* result, std::vector<Value> arguments = {});
  Value StartTask(FunctionId callee, std::span<const Value> arguments);
  Value StartTask(Value closure, std::span<const Value> arguments);
  Value Await(Value future);
  // `callee` is kRender or kPrint.
  Value FillTemplate(RuntimeFunction callee, std::vector<Piece> pieces, std::vector<Value> values);

 private:
  enum class BlockState : uint8_t { kUnused, kTargeted, kEntered };

  void EndBlock(Op op, absl::Span<const Value> operands, absl::Span<const BlockId> successors);
  Value StartCode(Value code, const Type* result, std::span<const Value> arguments);

  Module& module_;
  Types& types_;
  FunctionId id_;
  Function& function_;
  std::vector<BlockState> states_;
  std::optional<BlockId> current_;
  uint32_t line_;
};

}  // namespace mog::ir
