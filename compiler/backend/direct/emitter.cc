#include "compiler/backend/direct/emitter.h"

#include <cstdio>
#include <cstdlib>

namespace mog::backend::direct {
namespace {

using ir::IndexOf;
using In = Result::In;

constexpr size_t kInitialCodeBytes = 16 << 10;
constexpr size_t kFunctionAlignment = 16;
constexpr int32_t kPageBytes = 4096;

// The code is only copied from here, so its memory must not be made executable.
struct PlainMemory final : Xbyak::Allocator {
  uint8_t* alloc(size_t size) override { return static_cast<uint8_t*>(std::malloc(size)); }
  void free(uint8_t* memory) override { std::free(memory); }
  bool useProtect() const override { return false; }
} plain_memory;

uint64_t WordOf(const ir::Instruction& constant) {
  const Kind kind = constant.type->kind;
  const int spare = 64 - 8 * abi::ElementSize(kind);
  const uint64_t high = constant.immediate << spare;
  return abi::IsSigned(kind) ? static_cast<int64_t>(high) >> spare : high >> spare;
}

}  // namespace

Emitter::Emitter(const ir::Module& module, uint32_t origin, std::vector<CallSite>& calls)
    : CodeGenerator(kInitialCodeBytes, Xbyak::AutoGrow, &plain_memory),
      module_(module),
      origin_(origin),
      calls_(calls) {}

LinkedCode Emitter::Run() && {
  NewTargets(module_.functions.size());
  for (; function_index_ < module_.functions.size(); ++function_index_) {
    function_ = &module_.functions[function_index_];
    if (!function_->order.empty()) EmitFunction();
  }
  for (const auto& [end, target] : references_) rewrite(end - 4, targets_[target] - end, 4);
  if (const int error = Xbyak::GetError()) {
    Xbyak::ClearError();
    return {.error =
                std::string("cannot write machine code: ") + Xbyak::ConvertErrorToString(error)};
  }
  out_.bytes.assign(getCode<const char*>(), getSize());
  return std::move(out_);
}

void Emitter::EmitFunction() {
  while ((origin_ + getSize()) % kFunctionAlignment != 0) int3();
  Bind(function_index_);
  out_.functions.push_back({function_index_, origin_ + targets_[function_index_]});
  frame_ = PlanFrame(*function_);
  first_block_ = NewTargets(function_->blocks.size());
  OpenFrame();
  const std::vector<ir::BlockId>& order = function_->order;
  for (size_t i = 0; i < order.size(); ++i) {
    EmitBlock(order[i], i + 1 < order.size() ? std::optional(order[i + 1]) : std::nullopt);
  }
  EmitTraps();
}

void Emitter::OpenFrame() {
  push(rbp);
  mov(rbp, rsp);
  if (frame_.size > kPageBytes) {
    // A large frame must not step over the stack's guard.
    const Target next_page = NewTargets();
    lea(rax, ptr[rbp - frame_.size]);
    Bind(next_page);
    sub(rsp, kPageBytes);
    mov(qword[rsp], 0);
    cmp(rsp, rax);
    JumpIf(Condition::kAbove, next_page);
    mov(rsp, rax);
  } else if (frame_.size > 0) {
    sub(rsp, frame_.size);
  }
  for (size_t i = 0; i < std::min(function_->parameters.size(), kRegisterParameters); ++i) {
    mov(ptr[rbp + FramePlan::PlaceOfParameter(i)], Argument(i));
  }
}

void Emitter::EmitBlock(ir::BlockId id, std::optional<ir::BlockId> next) {
  const ir::Block& block = (*function_)[id];
  const auto go_to = [&](ir::BlockId to) {
    if (to != next) Jump(first_block_ + IndexOf(to));
  };
  Bind(first_block_ + IndexOf(id));
  last_result_ = kNoResult;
  for (ir::Value value : block.instructions) {
    const Instruction& instruction = (*function_)[value];
    line_ = instruction.line;
    if (instruction.op == Op::kJump) {
      go_to(block.successors[0]);
    } else if (instruction.op == Op::kBranch) {
      const Condition holds = Test(instruction.operands[0]);
      const size_t taken = block.successors[0] == next ? 1 : 0;
      JumpIf(taken == 0 ? holds : Opposite(holds), first_block_ + IndexOf(block.successors[taken]));
      go_to(block.successors[1 - taken]);
    } else if (!IsAlwaysAtHand(instruction.op)) {
      Keep(value, EmitInstruction(instruction));
    }
  }
}

Result Emitter::EmitInstruction(const Instruction& instruction) {
  const ir::Operands& operands = instruction.operands;
  if (instruction.op >= Op::kAdd && instruction.op <= Op::kConvert) return EmitNumeric(instruction);
  switch (instruction.op) {
    case Op::kRetype:
    case Op::kReinterpret:
      Load(rax, operands[0]);
      return kInRax;
    case Op::kSelect: {
      Load(rdx, operands[1]);
      Load(rcx, operands[2]);
      const Condition holds = Test(operands[0]);
      mov(rax, rcx);
      // cmovCC rax, rdx
      db(0xC2400F48 + (static_cast<uint32_t>(holds) << 16), 4);
      return kInRax;
    }
    case Op::kCheck:
    case Op::kCheckIndex:
    case Op::kCheckSet:
      Check(instruction);
      return kNoResult;
    case Op::kCall:
    case Op::kCallClosure:
      return Call(instruction);
    case Op::kCallRuntime:
      return CallRuntime(instruction);
    case Op::kReturn:
      Load(rax, operands[0]);
      leave();
      ret();
      return kNoResult;
    case Op::kUnreachable:
      ud2();
      return kNoResult;
    default:
      return EmitMemory(instruction);
  }
}

void Emitter::Keep(ir::Value value, Result result) {
  last_ = value;
  last_result_ = result;
  if (frame_.values[IndexOf(value)] == FramePlan::kNoPlace) return;
  if (result.in == In::kXmm0) return movq(PlaceOf(value), xmm0);
  Load(rax, value);
  mov(PlaceOf(value), rax);
}

// No way of loading changes the flags.
void Emitter::Load(const Xbyak::Reg64& to, ir::Value value) {
  if (value == last_ && last_result_.in != In::kNothing) {
    if (last_result_.in == In::kXmm0) return movq(to, xmm0);
    if (last_result_.in == In::kFlags) FlagsToRax(last_result_.holds_if);
    last_result_ = kInRax;
    if (to != rax) mov(to, rax);
    return;
  }
  if (to == rax) last_result_ = kNoResult;
  const Instruction& source = (*function_)[value];
  if (source.op == Op::kConstant) {
    mov(to, WordOf(source));
  } else if (source.op == Op::kString) {
    lea(to, ptr[rip]);
    AimAtData(abi::OffsetOfLiteral(source.immediate));
  } else if (source.op == Op::kCode) {
    lea(to, ptr[rip]);
    AimAt(source.immediate);
  } else {
    mov(to, PlaceOf(value));
  }
}

void Emitter::Load(const Xbyak::Xmm& to, ir::Value value) {
  const bool is_last = value == last_ && last_result_.in != In::kNothing;
  if (is_last && last_result_.in == In::kXmm0) {
    if (to != xmm0) movaps(to, xmm0);
    return;
  }
  if (is_last) {
    movq(to, rax);
  } else if ((*function_)[value].op == Op::kConstant) {
    Load(r11, value);
    movq(to, r11);
  } else {
    movq(to, PlaceOf(value));
  }
  if (to == xmm0) last_result_ = kNoResult;
}

Xbyak::Address Emitter::PlaceOf(ir::Value value) const {
  const int32_t place = frame_.values[IndexOf(value)];
  if (place == FramePlan::kNoPlace) {
    std::fputs("a value was lost before it was used\n", stderr);
    std::abort();
  }
  return ptr[rbp + place];
}

Condition Emitter::Test(ir::Value value) {
  if (value == last_ && last_result_.in == In::kFlags) return last_result_.holds_if;
  Load(rax, value);
  test(eax, eax);
  return Condition::kNotEqual;
}

void Emitter::FlagsToRax(Condition condition) {
  // setCC al
  db(0xC0900F + (static_cast<uint32_t>(condition) << 8), 3);
  movzx(eax, al);
}

Emitter::Target Emitter::NewTargets(size_t count) {
  targets_.resize(targets_.size() + count);
  return targets_.size() - count;
}

// Xbyak's own labels take several allocations each.
void Emitter::Jump(Target target) {
  db(0xE9);
  dd(0);
  AimAt(target);
}

void Emitter::JumpIf(Condition condition, Target target) {
  db(0x0F);
  db(0x80 + static_cast<int>(condition));
  dd(0);
  AimAt(target);
}

void Emitter::AimAtData(size_t offset) {
  rewrite(getSize() - 4, offset - abi::kDataSize - origin_ - getSize(), 4);
}

LinkedCode Emit(const ir::Module& module, uint32_t origin, std::vector<CallSite>& calls) {
  return Emitter(module, origin, calls).Run();
}

}  // namespace mog::backend::direct
