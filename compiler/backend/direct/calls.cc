#include <array>
#include <cstddef>
#include <utility>

#include "compiler/backend/direct/emitter.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::backend::direct {

using ir::Passing;

const Xbyak::Reg64& Emitter::Argument(size_t position) const {
  return *std::array{&rdi, &rsi, &rdx, &rcx, &r8, &r9}.at(position);
}

void Emitter::StoreOutgoing(std::span<const ir::Value> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    Load(r11, values[i]);
    mov(ptr[rsp + i * sizeof(abi::Word)], r11);
  }
}

void Emitter::NoteCall() {
  last_result_ = kNoResult;
  if (line_ == 0) return;
  out_.calls.push_back(
      {static_cast<uint32_t>(calls_.size()), origin_ + static_cast<uint32_t>(getSize())});
  calls_.push_back({{function_index_, line_}});
}

Result Emitter::Call(const Instruction& instruction) {
  const std::span<const ir::Value> arguments = instruction.operands;
  const size_t in_registers = std::min(arguments.size(), kRegisterParameters);
  for (size_t i = 0; i < in_registers; ++i) Load(Argument(i), arguments[i]);
  StoreOutgoing(arguments.subspan(in_registers));
  if (instruction.op == Op::kCallClosure) {
    call(ptr[rdi + offsetof(abi::Closure, code)]);
  } else {
    db(0xE8);
    dd(0);
    AimAt(instruction.immediate);
  }
  NoteCall();
  return kInRax;
}

void Emitter::CallRuntime(RuntimeFunction callee) {
  call(ptr[rip]);
  AimAtData(abi::kOffsetOfModuleData + offsetof(abi::ModuleData, table) +
            ir::IndexOf(callee) * sizeof(void*));
  NoteCall();
}

Result Emitter::CallRuntime(const Instruction& instruction) {
  const auto callee = static_cast<RuntimeFunction>(instruction.immediate);
  const ir::RuntimeSignature& signature = ir::SignatureOf(callee);
  const std::span<const ir::Value> arguments = instruction.operands;
  size_t words = 0;
  int doubles = 0;
  for (size_t i = 0; i < signature.parameters.size(); ++i) {
    if (signature.parameters[i] == Passing::kDouble) {
      ++doubles;
    } else if (signature.parameters[i] == Passing::kWords) {
      StoreOutgoing(arguments.subspan(i));
      mov(Argument(words), rsp);
    } else {
      Load(Argument(words++), arguments[i]);
    }
  }
  for (size_t i = signature.parameters.size(); i-- > 0;) {
    if (signature.parameters[i] == Passing::kDouble) Load(Xbyak::Xmm(--doubles), arguments[i]);
  }
  CallRuntime(callee);
  if (signature.result == Passing::kDouble) return kInXmm0;
  signature.result == Passing::kNothing ? xor_(eax, eax) : Widen(instruction.type->kind);
  return kInRax;
}

void Emitter::Check(const Instruction& check) {
  const ir::Value first = check.operands[0];
  if (check.op == Op::kCheck) {
    TrapIf(Opposite(Test(first)), static_cast<abi::Fault>(check.immediate));
  } else if (check.op == Op::kCheckSet) {
    Load(rdi, check.operands[1]);
    TrapIf(Opposite(Test(first)), RuntimeFunction::kPanic);
  } else {
    Load(rdi, first);
    Load(rsi, check.operands[1]);
    cmp(rdi, rsi);
    TrapIf(Condition::kAboveOrEqual, RuntimeFunction::kTrapIndex);
  }
}

void Emitter::TrapIf(Condition condition, abi::Fault fault) {
  TrapIf(condition, RuntimeFunction::kTrap, fault);
}

void Emitter::TrapIf(Condition condition, RuntimeFunction trap, abi::Fault fault) {
  const auto [entry, is_new] = traps_.try_emplace({line_, trap, fault});
  if (is_new) entry->second = NewTargets();
  JumpIf(condition, entry->second);
}

void Emitter::EmitTraps() {
  for (const auto& [key, target] : std::exchange(traps_, {})) {
    const auto [line, trap, fault] = key;
    Bind(target);
    line_ = line;
    if (trap == RuntimeFunction::kTrap) mov(rdi, ir::IndexOf(fault));
    CallRuntime(trap);
  }
}

}  // namespace mog::backend::direct
