#include <llvm/IR/MDBuilder.h>

#include <cstddef>

#include "compiler/backend/lowering.h"

namespace mog::backend {
namespace {

using ir::Op;
using llvm::Value;

constexpr uint64_t kDataWord = offsetof(abi::Array, data) / sizeof(abi::Word);
constexpr uint64_t kSizeWord = offsetof(abi::Array, size) / sizeof(abi::Word);
constexpr uint64_t kCapacityWord = offsetof(abi::Array, capacity) / sizeof(abi::Word);

// No address space is this large. Saying so lets the optimiser drop checks on `i + 1` and the like.
constexpr uint64_t kLengthBound = uint64_t{1} << 56;

Value* FieldAddress(FunctionLowering& f, Value* object, uint64_t word) {
  if (word == 0) return object;
  return f.builder.CreateConstInBoundsGEP1_64(f.builder.getInt64Ty(), object, word);
}

Value* LoadWord(FunctionLowering& f, Value* address, const ir::Type* type, const Region& region) {
  llvm::LoadInst* load = f.builder.CreateLoad(
      type->kind == Kind::kF64 ? f.builder.getDoubleTy() : f.module.WordTypeOf(type), address);
  f.module.Tag(load, region);
  return FromWord(f, load, type);
}

void StoreWord(FunctionLowering& f, Value* address, Value* value, const ir::Type* type,
               const Region& region) {
  if (type->kind != Kind::kF64) value = ToWord(f, value, type);
  f.module.Tag(f.builder.CreateStore(value, address), region);
}

void StoreField(FunctionLowering& f, Value* object, const ir::Type* object_type, uint64_t word,
                Value* value, const ir::Type* type) {
  StoreWord(f, FieldAddress(f, object, word), value, type, Region::Field(object_type, word));
}

llvm::Type* ElementType(FunctionLowering& f, const ir::Type* element) {
  return element->kind == Kind::kBool ? f.builder.getInt8Ty() : f.module.TypeOf(element);
}

Value* ElementAddress(FunctionLowering& f, Value* sequence, const ir::Type* type, Value* index) {
  Value* data = LoadField(f, sequence, type, kDataWord, type);
  return f.builder.CreateInBoundsGEP(ElementType(f, type->element), data, index);
}

Value* LoadPacked(FunctionLowering& f, Value* address, const ir::Type* type) {
  llvm::LoadInst* load = f.builder.CreateLoad(ElementType(f, type), address);
  f.module.Tag(load, Region::Element(type->kind));
  return FromWord(f, load, type);
}

void StorePacked(FunctionLowering& f, Value* address, Value* value, const ir::Type* type) {
  if (type->kind == Kind::kBool) value = f.builder.CreateZExt(value, f.builder.getInt8Ty());
  f.module.Tag(f.builder.CreateStore(value, address), Region::Element(type->kind));
}

Value* LoadElement(FunctionLowering& f, Value* sequence, const ir::Type* type, Value* index) {
  return LoadPacked(f, ElementAddress(f, sequence, type, index), type->element);
}

void StoreElement(FunctionLowering& f, Value* sequence, const ir::Type* type, Value* index,
                  Value* value) {
  StorePacked(f, ElementAddress(f, sequence, type, index), value, type->element);
}

Value* New(FunctionLowering& f, const ir::Instruction& instruction) {
  // Only a record's fields can change, so elsewhere a null or a function's address stays harmless.
  bool is_fixed = instruction.type->kind != Kind::kRecord;
  bool is_leaf = true;
  size_t count = instruction.operands.size();
  for (size_t i = 0; i < count; ++i) {
    Value* field = f.Operand(instruction, i);
    is_leaf &= !field->getType()->isPointerTy() || (is_fixed && llvm::isa<llvm::Constant>(field));
  }
  Value* object =
      CallRuntime(f, is_leaf ? RuntimeFunction::kAllocateLeaf : RuntimeFunction::kAllocate,
                  f.builder.getInt64(std::max<size_t>(count, 1) * sizeof(abi::Word)));
  for (size_t i = 0; i < count; ++i) {
    Value* field = f.Operand(instruction, i);
    auto* constant = llvm::dyn_cast<llvm::Constant>(field);
    if (constant != nullptr && constant->isNullValue() && !f.module.optimizing()) continue;
    StoreField(f, object, instruction.type, i, field, f.OperandType(instruction, i));
  }
  return object;
}

void Push(FunctionLowering& f, Value* array, const ir::Type* type, Value* item) {
  auto call_runtime = [&] {
    CallRuntime(f, RuntimeFunction::kArrayPush, {array, ToWord(f, item, type->element)});
  };
  if (!f.module.optimizing()) return call_runtime();

  const ir::Type* int_type = f.module.source().types.Int();
  llvm::BasicBlock* done = f.NextBlock();
  llvm::BasicBlock* full = f.NextBlock();
  llvm::BasicBlock* has_room = f.NextBlock();
  Value* size = LoadField(f, array, type, kSizeWord, int_type);
  Value* capacity = LoadField(f, array, type, kCapacityWord, int_type);
  f.builder.CreateCondBr(f.builder.CreateICmpULT(size, capacity), has_room, full,
                         llvm::MDBuilder(f.module.context()).createLikelyBranchWeights());
  f.builder.SetInsertPoint(has_room);
  StoreElement(f, array, type, size, item);
  StoreField(f, array, type, kSizeWord, f.builder.CreateNSWAdd(size, f.builder.getInt64(1)),
             int_type);
  f.builder.CreateBr(done);
  f.builder.SetInsertPoint(full);
  call_runtime();
  f.builder.CreateBr(done);
  f.builder.SetInsertPoint(done);
}

bool IsLength(const ir::Type* object, uint64_t word) {
  Kind kind = object->kind;
  if (kind == Kind::kColumns) return word == 0;
  return word == kSizeWord &&
         (kind == Kind::kArray || kind == Kind::kString || kind == Kind::kTensor);
}

}  // namespace

Value* LoadField(FunctionLowering& f, Value* object, const ir::Type* object_type, uint64_t word,
                 const ir::Type* type) {
  Value* value = LoadWord(f, FieldAddress(f, object, word), type, Region::Field(object_type, word));
  if (f.module.optimizing() && IsLength(object_type, word)) {
    llvm::cast<llvm::LoadInst>(value)->setMetadata(
        llvm::LLVMContext::MD_range,
        llvm::MDBuilder(f.module.context()).createRange(llvm::APInt(64, 0), {64, kLengthBound}));
  }
  return value;
}

Value* LowerShortcut(FunctionLowering& f, const ir::Instruction& call) {
  auto callee = static_cast<RuntimeFunction>(call.immediate);
  if (callee != RuntimeFunction::kArrayPop && callee != RuntimeFunction::kStringAt) return nullptr;
  const ir::Type* int_type = f.module.source().types.Int();
  const ir::Type* type = f.OperandType(call, 0);
  Value* sequence = f.Operand(call, 0);
  Value* size = LoadField(f, sequence, type, kSizeWord, int_type);
  if (callee == RuntimeFunction::kStringAt) {
    // With its check in line, the call can go if UseCodePoints finds no other use for it.
    CheckIndex(f, f.Operand(call, 1), size);
    return CallRuntime(f, callee, {sequence, f.Operand(call, 1)});
  }
  TrapIf(f, f.builder.CreateIsNull(size), abi::Fault::kEmptyArray);
  Value* last = f.builder.CreateNSWSub(size, f.builder.getInt64(1));
  Value* item = LoadElement(f, sequence, type, last);
  StoreElement(f, sequence, type, last, llvm::Constant::getNullValue(item->getType()));
  StoreField(f, sequence, type, kSizeWord, last, int_type);
  return item;
}

Value* LowerMemory(FunctionLowering& f, const ir::Instruction& instruction) {
  uint64_t immediate = instruction.immediate;
  if (instruction.op == Op::kNew) return New(f, instruction);
  if (instruction.op == Op::kLoadGlobal) {
    return LoadWord(f, f.module.Global(immediate), instruction.type, Region::Global(immediate));
  }
  Value* first = f.Operand(instruction, 0);
  const ir::Type* type = f.OperandType(instruction, 0);
  switch (instruction.op) {
    case Op::kLoadField:
      return LoadField(f, first, type, immediate, instruction.type);
    case Op::kLoadElement:
      return LoadElement(f, first, type, f.Operand(instruction, 1));
    case Op::kOffset:
      return f.builder.CreateInBoundsPtrAdd(first, f.Operand(instruction, 1));
    case Op::kLoadAt:
      return LoadPacked(f, first, instruction.type);
    case Op::kStoreAt:
      StorePacked(f, first, f.Operand(instruction, 1), f.OperandType(instruction, 1));
      break;
    case Op::kStoreGlobal:
      StoreWord(f, f.module.Global(immediate), first, type, Region::Global(immediate));
      break;
    case Op::kStoreField:
      StoreField(f, first, type, immediate, f.Operand(instruction, 1),
                 f.OperandType(instruction, 1));
      break;
    case Op::kStoreElement:
      StoreElement(f, first, type, f.Operand(instruction, 1), f.Operand(instruction, 2));
      break;
    case Op::kPush:
      Push(f, first, type, f.Operand(instruction, 1));
      break;
    default:
      llvm::report_fatal_error("the module's variables are not resolved");
  }
  return nullptr;
}

}  // namespace mog::backend
