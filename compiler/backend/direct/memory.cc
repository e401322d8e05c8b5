#include <algorithm>
#include <cstddef>

#include "compiler/backend/direct/emitter.h"

namespace mog::backend::direct {

using abi::Word;

size_t Emitter::OffsetOfGlobal(uint64_t slot) const {
  return abi::OffsetOfGlobal(module_.literals.items().size(), slot);
}

Result Emitter::LoadPacked(const Xbyak::RegExp& address, Kind kind) {
  const int size = abi::ElementSize(kind);
  if (size == 8) {
    mov(rax, qword[address]);
  } else if (size == 4) {
    abi::IsSigned(kind) ? movsxd(rax, dword[address]) : mov(eax, dword[address]);
  } else {
    const Xbyak::Address narrow = size == 2 ? word[address] : byte[address];
    abi::IsSigned(kind) ? movsx(rax, narrow) : movzx(eax, narrow);
  }
  return kInRax;
}

// From rdx.
void Emitter::StorePacked(const Xbyak::RegExp& address, Kind kind) {
  mov(ptr[address], rdx.changeBit(8 * abi::ElementSize(kind)));
}

Result Emitter::New(const Instruction& instruction) {
  const ir::Operands& fields = instruction.operands;
  // Only a record's fields can change, so elsewhere a null or a function's address stays harmless.
  const bool is_leaf = std::ranges::all_of(fields, [&](ir::Value field) {
    const Op op = (*function_)[field].op;
    return !abi::IsReference(KindOf(field)) ||
           (instruction.type->kind != Kind::kRecord && IsAlwaysAtHand(op) && op != Op::kParameter);
  });
  mov(rdi, std::max<size_t>(fields.size(), 1) * sizeof(Word));
  CallRuntime(is_leaf ? RuntimeFunction::kAllocateLeaf : RuntimeFunction::kAllocate);
  for (size_t i = 0; i < fields.size(); ++i) {
    Load(rcx, fields[i]);
    mov(ptr[rax + i * sizeof(Word)], rcx);
  }
  return kInRax;
}

Result Emitter::EmitMemory(const Instruction& instruction) {
  const ir::Operands& operands = instruction.operands;
  const uint64_t immediate = instruction.immediate;
  const auto element = [&](Kind kind) {
    Load(rcx, operands[1]);
    Load(rax, operands[0]);
    mov(rax, ptr[rax + offsetof(abi::Array, data)]);
    return rax + rcx * abi::ElementSize(kind);
  };
  switch (instruction.op) {
    case Op::kNew:
      return New(instruction);
    case Op::kLoad:
      mov(rax, ptr[rbp + frame_.variables[immediate]]);
      return kInRax;
    case Op::kLoadGlobal:
      mov(rax, ptr[rip]);
      AimAtData(OffsetOfGlobal(immediate));
      return kInRax;
    case Op::kLoadField:
      Load(rax, operands[0]);
      return LoadPacked(rax + immediate * sizeof(Word), instruction.type->kind);
    case Op::kLoadElement:
      return LoadPacked(element(instruction.type->kind), instruction.type->kind);
    case Op::kLoadAt:
      Load(rax, operands[0]);
      return LoadPacked(rax, instruction.type->kind);
    case Op::kOffset:
      Load(rcx, operands[1]);
      Load(rax, operands[0]);
      add(rax, rcx);
      return kInRax;
    case Op::kStore:
      Load(rax, operands[0]);
      mov(ptr[rbp + frame_.variables[immediate]], rax);
      break;
    case Op::kStoreGlobal:
      Load(rax, operands[0]);
      mov(ptr[rip], rax);
      AimAtData(OffsetOfGlobal(immediate));
      break;
    case Op::kStoreField:
      Load(rdx, operands[1]);
      Load(rax, operands[0]);
      mov(ptr[rax + immediate * sizeof(Word)], rdx);
      break;
    case Op::kStoreElement:
      Load(rdx, operands[2]);
      StorePacked(element(KindOf(operands[2])), KindOf(operands[2]));
      break;
    case Op::kStoreAt:
      Load(rdx, operands[1]);
      Load(rax, operands[0]);
      StorePacked(rax, KindOf(operands[1]));
      break;
    case Op::kPush:
      Load(rdi, operands[0]);
      Load(rsi, operands[1]);
      CallRuntime(RuntimeFunction::kArrayPush);
      break;
    default:
      out_.error = "the module's variables are not resolved";
  }
  return kNoResult;
}

}  // namespace mog::backend::direct
