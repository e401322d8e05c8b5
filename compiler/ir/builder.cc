#include "compiler/ir/builder.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <utility>

#include "compiler/ir/runtime_signatures.h"

namespace mog::ir {
namespace {

// Items reach the runtime through the stack, so a long literal goes in parts.
constexpr size_t kItemsPerCall = 64;

constexpr uint64_t WordAt(size_t offset) { return offset / sizeof(abi::Word); }

bool IsHalf(const Type* type) { return type->kind == Kind::kF16 || type->kind == Kind::kBf16; }

}  // namespace

Builder::Builder(Module& module, FunctionId function)
    : module_(module),
      types_(module.types),
      id_(function),
      function_(module[function]),
      line_(function_.line) {
  BlockId entry = NewBlock();
  states_[IndexOf(entry)] = BlockState::kTargeted;
  Enter(entry);
}

Value Builder::Emit(Op op, const Type* type, absl::Span<const Value> operands, uint64_t immediate) {
  auto value = static_cast<Value>(function_.values.size());
  function_.values.push_back({op, line_, type, immediate, {operands.begin(), operands.end()}});
  if (current_) function_[*current_].instructions.push_back(value);
  return value;
}

BlockId Builder::NewBlock() {
  function_.blocks.emplace_back();
  states_.push_back(BlockState::kUnused);
  return static_cast<BlockId>(states_.size() - 1);
}

void Builder::Enter(BlockId block) {
  BlockState& state = states_[IndexOf(block)];
  current_ = state == BlockState::kUnused ? std::nullopt : std::optional(block);
  if (state == BlockState::kTargeted) {
    state = BlockState::kEntered;
    function_.order.push_back(block);
  }
}

std::optional<BlockId> Builder::Suspend() { return std::exchange(current_, std::nullopt); }

void Builder::EndBlock(Op op, absl::Span<const Value> operands,
                       absl::Span<const BlockId> successors) {
  if (!current_) return;
  Emit(op, types_.Unit(), operands);
  for (BlockId successor : successors) {
    BlockState& state = states_[IndexOf(successor)];
    state = std::max(state, BlockState::kTargeted);
  }
  function_[*Suspend()].successors.assign(successors.begin(), successors.end());
}

void Builder::Jump(BlockId target) { EndBlock(Op::kJump, {}, {target}); }

void Builder::Branch(Value condition, BlockId if_true, BlockId if_false) {
  EndBlock(Op::kBranch, {condition}, {if_true, if_false});
}

void Builder::Require(Value condition, BlockId otherwise) {
  BlockId next = NewBlock();
  Branch(condition, next, otherwise);
  Enter(next);
}

void Builder::Return(Value value) { EndBlock(Op::kReturn, {value}, {}); }

Value Builder::Float(const Type* type, double value) {
  if (type->kind == Kind::kF32) {
    return Constant(type, std::bit_cast<uint32_t>(static_cast<float>(value)));
  }
  return Convert(Constant(types_.Float(), std::bit_cast<uint64_t>(value)), type);
}

Value Builder::String(const std::string& text) {
  return Emit(Op::kString, types_.String(), {}, module_.literals.Add(text));
}

VariableId Builder::NewVariable(const Type* type, std::string name) {
  module_.variables.push_back({std::move(name), type, id_});
  return static_cast<VariableId>(module_.variables.size() - 1);
}

void Builder::Define(VariableId variable, Value value) {
  Emit(Op::kDefine, types_.Unit(), {value}, IndexOf(variable));
}

Value Builder::Load(VariableId variable) {
  return Emit(Op::kLoad, module_[variable].type, {}, IndexOf(variable));
}

void Builder::Store(VariableId variable, Value value) {
  Emit(Op::kStore, types_.Unit(), {value}, IndexOf(variable));
}

Value Builder::Arithmetic(Op op, std::vector<Value> operands, Overflow overflow) {
  const Type* type = TypeOf(operands[0]);
  bool needs_runtime = op == Op::kRemainder && abi::IsFloat(type->kind);
  if (!IsHalf(type) && !needs_runtime) {
    return Emit(op, type, operands, static_cast<uint64_t>(overflow));
  }
  // A double has more than twice a half's precision, so rounding twice changes nothing.
  const Type* wide = types_.Float();
  for (Value& operand : operands) operand = Convert(operand, wide);
  Value result = needs_runtime ? CallRuntime(RuntimeFunction::kMathMod, wide, std::move(operands))
                               : Emit(op, wide, operands);
  return Convert(result, type);
}

Value Builder::Compare(Op op, Value a, Value b) {
  if (IsHalf(TypeOf(a))) {
    a = Convert(a, types_.Float());
    b = Convert(b, types_.Float());
  }
  return Emit(op, types_.Bool(), {a, b});
}

Value Builder::Convert(Value value, const Type* to) {
  const Type* from = TypeOf(value);
  const Type* wide = types_.Float();
  if (from == to) return value;
  if (IsHalf(from)) {
    return Convert(CallRuntime(RuntimeFunction::kHalfToDouble, wide, {KindOf(from), value}), to);
  }
  if (IsHalf(to)) {
    return CallRuntime(RuntimeFunction::kHalfFromDouble, to, {KindOf(to), Convert(value, wide)});
  }
  return Emit(Op::kConvert, to, {value});
}

Value Builder::Increment(Value counter) {
  return Arithmetic(Op::kAdd, {counter, Constant(TypeOf(counter), 1)}, Overflow::kImpossible);
}

Value Builder::LoadField(Value object, uint64_t word, const Type* type) {
  return Emit(Op::kLoadField, type, {object}, word);
}

void Builder::StoreField(Value object, uint64_t word, Value value) {
  Emit(Op::kStoreField, types_.Unit(), {object, value}, word);
}

Value Builder::IsPresent(Value reference) {
  return Compare(Op::kNotEqual, reference, Constant(TypeOf(reference), 0));
}

Value Builder::Some(Value value) {
  const Type* optional = types_.Optional(TypeOf(value));
  if (abi::HoldsDirectly(TypeOf(value)->kind)) return Retype(value, optional);
  return Emit(Op::kNew, optional, {value});
}

Value Builder::Ok(Value value) {
  return Emit(Op::kNew, types_.Result(TypeOf(value)), {Constant(types_.String(), 0), value});
}

Value Builder::Err(const Type* result, Value message) {
  return Emit(Op::kNew, result, {message, Unit()});
}

Value Builder::HasValue(Value holder) {
  if (TypeOf(holder)->kind != Kind::kResult) return IsPresent(holder);
  Value error = ErrorOf(holder);
  return Compare(Op::kEqual, error, Constant(types_.String(), 0));
}

Value Builder::ValueOf(Value holder) {
  const Type* type = TypeOf(holder);
  if (type->kind == Kind::kResult) {
    return LoadField(holder, WordAt(offsetof(abi::Result, value)), type->element);
  }
  if (abi::HoldsDirectly(type->element->kind)) return Retype(holder, type->element);
  return LoadField(holder, 0, type->element);
}

Value Builder::Choose(Value condition, const std::function<Value()>& make, Value fallback) {
  VariableId result = NewVariable(TypeOf(fallback));
  BlockId done = NewBlock();
  Store(result, fallback);
  Require(condition, done);
  Store(result, make());
  Jump(done);
  Enter(done);
  return Load(result);
}

Value Builder::ValueOr(Value holder, Value fallback) {
  return Choose(HasValue(holder), [&] { return ValueOf(holder); }, fallback);
}

Value Builder::ErrorOf(Value result) {
  return LoadField(result, WordAt(offsetof(abi::Result, error)), types_.String());
}

Value Builder::NewArray(const Type* element, std::span<const Value> items) {
  auto call = [&](RuntimeFunction callee, const Type* result, Value first) {
    std::span<const Value> part = items.first(std::min(items.size(), kItemsPerCall));
    items = items.subspan(part.size());
    std::vector<Value> arguments = {first, Int(std::ssize(part))};
    arguments.insert(arguments.end(), part.begin(), part.end());
    return CallRuntime(callee, result, std::move(arguments));
  };
  Value array = call(RuntimeFunction::kArrayOf, types_.Array(element), KindOf(element));
  while (!items.empty()) call(RuntimeFunction::kArrayPushAll, types_.Unit(), array);
  return array;
}

Value Builder::Length(Value collection) {
  static_assert(offsetof(abi::String, size) == offsetof(abi::Array, size));
  static_assert(offsetof(abi::Tensor, size) == offsetof(abi::Array, size));
  switch (TypeOf(collection)->kind) {
    case Kind::kMap:
      return CallRuntime(RuntimeFunction::kMapSize, types_.Int(), {collection});
    case Kind::kDynamic:
      return CallRuntime(RuntimeFunction::kDynamicSize, types_.Int(), {collection});
    case Kind::kColumns:
      return LoadField(collection, WordAt(offsetof(abi::Columns, size)), types_.Int());
    default:
      return LoadField(collection, WordAt(offsetof(abi::Array, size)), types_.Int());
  }
}

void Builder::CheckIndex(Value index, Value size) {
  Emit(Op::kCheckIndex, types_.Unit(), {index, size});
}

Value Builder::LoadElement(Value sequence, Value index) {
  return Emit(Op::kLoadElement, TypeOf(sequence)->element, {sequence, index});
}

void Builder::StoreElement(Value sequence, Value index, Value value) {
  Emit(Op::kStoreElement, types_.Unit(), {sequence, index, value});
}

void Builder::Push(Value array, Value value) { Emit(Op::kPush, types_.Unit(), {array, value}); }

Value Builder::TensorRank(Value tensor) {
  return LoadField(tensor, WordAt(offsetof(abi::Tensor, rank)), types_.Int());
}

Value Builder::TensorOffset(Value tensor, std::span<const Value> indices) {
  BlockId wrong_rank = NewBlock();
  BlockId right_rank = NewBlock();
  Value count = Int(std::ssize(indices));
  Value rank = TensorRank(tensor);
  Branch(Compare(Op::kEqual, count, rank), right_rank, wrong_rank);
  Enter(wrong_rank);
  CallRuntime(RuntimeFunction::kTrapRank, types_.Unit(), {count, rank});
  Enter(right_rank);

  Value offset = indices[0];
  for (size_t axis = 0; axis < indices.size(); ++axis) {
    Value extent = LoadField(tensor, WordAt(offsetof(abi::Tensor, shape)) + axis, types_.Int());
    CheckIndex(indices[axis], extent);
    if (axis == 0) continue;
    offset = Arithmetic(Op::kMultiply, {offset, extent}, Overflow::kWraps);
    offset = Arithmetic(Op::kAdd, {offset, indices[axis]}, Overflow::kWraps);
  }
  return offset;
}

Value Builder::Column(Value columns, int field) {
  const Type* array = types_.Array(TypeOf(columns)->element->fields()[field].type);
  return LoadField(columns, WordAt(sizeof(abi::Columns)) + field, array);
}

Value Builder::MapLookup(Value map, Value key) {
  const Type* element = TypeOf(map)->element;
  Value place = CallRuntime(RuntimeFunction::kMapFind, TypeOf(map), {map, key});
  Value none = None(types_.Optional(element));
  return Choose(IsPresent(place), [&] { return Some(LoadField(place, 0, element)); }, none);
}

Value Builder::MapLookupOr(Value map, Value key, Value fallback) {
  Value place = CallRuntime(RuntimeFunction::kMapFind, TypeOf(map), {map, key});
  return Choose(IsPresent(place), [&] { return LoadField(place, 0, TypeOf(fallback)); }, fallback);
}

Value Builder::Call(FunctionId callee, std::vector<Value> arguments) {
  return Emit(Op::kCall, module_[callee].result, arguments, IndexOf(callee));
}

Value Builder::CallRuntime(RuntimeFunction callee, const Type* result,
                           std::vector<Value> arguments) {
  Value value = Emit(Op::kCallRuntime, result, arguments, IndexOf(callee));
  if (SignatureOf(callee).effect == abi::Effect::kEnds) Unreachable();
  return value;
}

Value Builder::StartCode(Value code, const Type* result, std::span<const Value> arguments) {
  std::vector<Value> all = {code, TypeId(result), Int(std::ssize(arguments))};
  all.insert(all.end(), arguments.begin(), arguments.end());
  return CallRuntime(RuntimeFunction::kTaskStart, types_.Future(result), std::move(all));
}

Value Builder::StartTask(FunctionId callee, std::span<const Value> arguments) {
  Value code = Emit(Op::kCode, types_.Code(), {}, IndexOf(callee));
  return StartCode(code, module_[callee].result, arguments);
}

Value Builder::StartTask(Value closure, std::span<const Value> arguments) {
  std::vector<Value> all = {closure};
  all.insert(all.end(), arguments.begin(), arguments.end());
  return StartCode(LoadField(closure, 0, types_.Code()), TypeOf(closure)->element, all);
}

Value Builder::Await(Value future) {
  return CallRuntime(RuntimeFunction::kAwait, TypeOf(future)->element, {future});
}

Value Builder::FillTemplate(RuntimeFunction callee, std::vector<Piece> pieces,
                            std::vector<Value> values) {
  values.insert(values.begin(), Int(std::ssize(module_.templates)));
  module_.templates.push_back(std::move(pieces));
  const Type* result = callee == RuntimeFunction::kRender ? types_.String() : types_.Unit();
  return CallRuntime(callee, result, std::move(values));
}

}  // namespace mog::ir
