#include <bit>
#include <cmath>

#include "compiler/backend/direct/emitter.h"

namespace mog::backend::direct {
namespace {

using abi::Fault;

int BitsOf(Kind kind) { return 8 * abi::ElementSize(kind); }

}  // namespace

void Emitter::Widen(Kind kind) {
  if (kind == Kind::kBool) return and_(eax, 1);
  const int bits = BitsOf(kind);
  if (bits == 32) {
    abi::IsSigned(kind) ? movsxd(rax, eax) : mov(eax, eax);
  } else if (bits < 32) {
    const Xbyak::Reg low = rax.changeBit(bits);
    abi::IsSigned(kind) ? movsx(rax, low) : movzx(eax, low);
  }
}

Result Emitter::FloatResult(Kind kind) {
  if (kind == Kind::kF64) return kInXmm0;
  movd(eax, xmm0);
  return kInRax;
}

Result Emitter::FloatArithmetic(const Instruction& instruction) {
  const Op op = instruction.op;
  const Kind kind = instruction.type->kind;
  if (op == Op::kNegate || op == Op::kAbs) {
    Load(rax, instruction.operands[0]);
    op == Op::kNegate ? btc(rax, BitsOf(kind) - 1) : btr(rax, BitsOf(kind) - 1);
    return kInRax;
  }
  Load(xmm1, instruction.operands[1]);
  Load(xmm0, instruction.operands[0]);
  const bool single = kind == Kind::kF32;
  if (op == Op::kAdd) single ? addss(xmm0, xmm1) : addsd(xmm0, xmm1);
  if (op == Op::kSubtract) single ? subss(xmm0, xmm1) : subsd(xmm0, xmm1);
  if (op == Op::kMultiply) single ? mulss(xmm0, xmm1) : mulsd(xmm0, xmm1);
  if (op == Op::kDivide) single ? divss(xmm0, xmm1) : divsd(xmm0, xmm1);
  return FloatResult(kind);
}

// Of rax by rcx. Narrow integers are divided as their Words.
void Emitter::Divide(const Instruction& instruction) {
  const bool quotient = instruction.op == Op::kDivide;
  test(rcx, rcx);
  TrapIf(Condition::kEqual, Fault::kZeroDivisor);
  if (abi::IsUnsigned(instruction.type->kind)) {
    xor_(edx, edx);
    div(rcx);
  } else {
    // The hardware faults on the least integer over -1, even for the remainder, which is just 0.
    if (quotient) {
      mov(rsi, ~uint64_t{0} << (BitsOf(instruction.type->kind) - 1));
      xor_(rsi, rax);
      lea(rdx, ptr[rcx + 1]);
      or_(rdx, rsi);
      TrapIf(Condition::kEqual, Fault::kOverflow);
    } else {
      mov(edx, 1);
      cmp(rcx, -1);
      cmove(rcx, rdx);
    }
    cqo();
    idiv(rcx);
  }
  if (!quotient) mov(rax, rdx);
}

// The five operations that take an Overflow, of rax and rcx.
Result Emitter::Arithmetic(const Instruction& instruction) {
  const Op op = instruction.op;
  const Kind kind = instruction.type->kind;
  if (op == Op::kAbs && abi::IsUnsigned(kind)) return kInRax;
  if (op == Op::kAbs) mov(rdx, rax);
  if (op == Op::kAdd) add(rax, rcx);
  if (op == Op::kSubtract) sub(rax, rcx);
  if (op == Op::kMultiply) imul(rax, rcx);
  if (op == Op::kNegate || op == Op::kAbs) neg(rax);

  if (!abi::IsSigned(kind) || ir::Overflow(instruction.immediate) != ir::Overflow::kTraps) {
    Widen(kind);
  } else if (kind == Kind::kI64) {
    TrapIf(Condition::kOverflow, Fault::kOverflow);
  } else {
    mov(rcx, rax);
    Widen(kind);
    cmp(rax, rcx);
    TrapIf(Condition::kNotEqual, Fault::kOverflow);
  }
  if (op == Op::kAbs) {
    test(rdx, rdx);
    cmovns(rax, rdx);
  }
  return kInRax;
}

Result Emitter::Compare(const Instruction& instruction) {
  // In the order of kEqual, kNotEqual, kLess and kLessEqual.
  constexpr uint8_t kFloatPredicates[] = {0, 4, 1, 2};
  constexpr Condition kSigned[] = {Condition::kEqual, Condition::kNotEqual, Condition::kLess,
                                   Condition::kLessOrEqual};
  constexpr Condition kOther[] = {Condition::kEqual, Condition::kNotEqual, Condition::kBelow,
                                  Condition::kBelowOrEqual};
  const size_t which = ir::IndexOf(instruction.op) - ir::IndexOf(Op::kEqual);
  const Kind kind = KindOf(instruction.operands[0]);
  if (!abi::IsFloat(kind)) {
    Load(rcx, instruction.operands[1]);
    Load(rax, instruction.operands[0]);
    cmp(rax, rcx);
    return {Result::In::kFlags, (abi::IsSigned(kind) ? kSigned : kOther)[which]};
  }
  Load(xmm1, instruction.operands[1]);
  Load(xmm0, instruction.operands[0]);
  const uint8_t predicate = kFloatPredicates[which];
  kind == Kind::kF32 ? cmpss(xmm0, xmm1, predicate) : cmpsd(xmm0, xmm1, predicate);
  movd(eax, xmm0);
  Widen(Kind::kBool);
  return kInRax;
}

// From the double in xmm0. Not-a-number gives 0.
void Emitter::Saturate(Kind to) {
  const int bits = BitsOf(to) - (abi::IsSigned(to) ? 1 : 0);
  const auto load_xmm1 = [&](double number) {
    mov(rcx, std::bit_cast<uint64_t>(number));
    movq(xmm1, rcx);
  };
  cvttsd2si(rax, xmm0);
  if (to == Kind::kU64) {
    // From 2^63 up, that gave just the top bit. The others come from what is left without it.
    load_xmm1(-0x1p63);
    addsd(xmm1, xmm0);
    cvttsd2si(rcx, xmm1);
    cqo();
    and_(rcx, rdx);
    or_(rax, rcx);
  }
  const uint64_t greatest = ~uint64_t{0} >> (64 - bits);
  load_xmm1(std::ldexp(1, bits));
  ucomisd(xmm0, xmm1);
  mov(rcx, greatest);
  cmovae(rax, rcx);
  load_xmm1(abi::IsSigned(to) ? -std::ldexp(1, bits) : 0);
  ucomisd(xmm0, xmm1);
  mov(rcx, abi::IsSigned(to) ? ~greatest : 0);
  cmovb(rax, rcx);
  mov(ecx, 0);
  cmovp(rax, rcx);
}

// From rax.
Result Emitter::IntegerToFloat(Kind from, Kind to) {
  const bool single = to == Kind::kF32;
  xorps(xmm0, xmm0);
  single ? cvtsi2ss(xmm0, rax) : cvtsi2sd(xmm0, rax);
  if (from == Kind::kU64) {
    const Target done = NewTargets();
    test(rax, rax);
    JumpIf(Condition::kNotNegative, done);
    // Half of it rounds the same way, if the lost bit is kept in the lowest.
    mov(rcx, rax);
    shr(rax, 1);
    and_(ecx, 1);
    or_(rax, rcx);
    single ? cvtsi2ss(xmm0, rax) : cvtsi2sd(xmm0, rax);
    single ? addss(xmm0, xmm0) : addsd(xmm0, xmm0);
    Bind(done);
  }
  return FloatResult(to);
}

Result Emitter::Convert(ir::Value value, Kind to) {
  const Kind from = KindOf(value);
  if (!abi::IsFloat(from) || from == to) {
    Load(rax, value);
    if (from != to && abi::IsFloat(to)) return IntegerToFloat(from, to);
    Widen(to);
    return kInRax;
  }
  Load(xmm0, value);
  if (from == Kind::kF32) cvtss2sd(xmm0, xmm0);
  if (to == Kind::kF32) cvtsd2ss(xmm0, xmm0);
  if (abi::IsFloat(to)) return FloatResult(to);
  Saturate(to);
  return kInRax;
}

Result Emitter::EmitNumeric(const Instruction& instruction) {
  const Op op = instruction.op;
  const Kind kind = instruction.type->kind;
  if (op == Op::kConvert) return Convert(instruction.operands[0], kind);
  if (op >= Op::kEqual && op <= Op::kLessEqual) return Compare(instruction);
  if (op >= Op::kSqrt) {
    constexpr RuntimeFunction kRoundings[] = {RuntimeFunction::kCFloor, RuntimeFunction::kCCeil,
                                              RuntimeFunction::kCRound, RuntimeFunction::kCTrunc};
    Load(xmm0, instruction.operands[0]);
    op == Op::kSqrt ? sqrtsd(xmm0, xmm0)
                    : CallRuntime(kRoundings[ir::IndexOf(op) - ir::IndexOf(Op::kFloor)]);
    return kInXmm0;
  }
  if (abi::IsFloat(kind)) return FloatArithmetic(instruction);

  if (instruction.operands.size() > 1) Load(rcx, instruction.operands[1]);
  Load(rax, instruction.operands[0]);
  switch (op) {
    case Op::kDivide:
    case Op::kRemainder:
      Divide(instruction);
      break;
    case Op::kAnd:
      and_(rax, rcx);
      break;
    case Op::kOr:
      or_(rax, rcx);
      break;
    case Op::kXor:
      xor_(rax, rcx);
      break;
    case Op::kNot:
      not_(rax);
      Widen(kind);
      break;
    case Op::kShiftLeft:
      and_(ecx, BitsOf(kind) - 1);
      shl(rax, cl);
      Widen(kind);
      break;
    case Op::kShiftRight:
      and_(ecx, BitsOf(kind) - 1);
      abi::IsSigned(kind) ? sar(rax, cl) : shr(rax, cl);
      break;
    default:
      return Arithmetic(instruction);
  }
  return kInRax;
}

}  // namespace mog::backend::direct
