#include <llvm/IR/Intrinsics.h>

#include "compiler/backend/lowering.h"

namespace mog::backend {
namespace {

using ir::Op;
using llvm::Instruction;
using llvm::Value;

struct Arithmetic {
  Instruction::BinaryOps of_floats;
  Instruction::BinaryOps of_integers;
  llvm::Intrinsic::ID checked;
};

constexpr Arithmetic kAdd = {Instruction::FAdd, Instruction::Add,
                             llvm::Intrinsic::sadd_with_overflow};
constexpr Arithmetic kSubtract = {Instruction::FSub, Instruction::Sub,
                                  llvm::Intrinsic::ssub_with_overflow};
constexpr Arithmetic kMultiply = {Instruction::FMul, Instruction::Mul,
                                  llvm::Intrinsic::smul_with_overflow};

Value* Apply(FunctionLowering& f, const ir::Instruction& instruction, const Arithmetic& arithmetic,
             Value* a, Value* b) {
  Kind kind = instruction.type->kind;
  auto overflow = static_cast<ir::Overflow>(instruction.immediate);
  if (abi::IsFloat(kind)) return f.builder.CreateBinOp(arithmetic.of_floats, a, b);
  if (abi::IsUnsigned(kind) || overflow != ir::Overflow::kTraps) {
    Value* result = f.builder.CreateBinOp(arithmetic.of_integers, a, b);
    auto* created = llvm::dyn_cast<Instruction>(result);
    if (created != nullptr && abi::IsSigned(kind) && overflow == ir::Overflow::kImpossible) {
      created->setHasNoSignedWrap();
    }
    return result;
  }
  Value* pair = f.builder.CreateBinaryIntrinsic(arithmetic.checked, a, b);
  Value* result = f.builder.CreateExtractValue(pair, 0);
  TrapIf(f, f.builder.CreateExtractValue(pair, 1), abi::Fault::kOverflow);
  return result;
}

Value* Negate(FunctionLowering& f, const ir::Instruction& instruction, Value* a) {
  if (abi::IsFloat(instruction.type->kind)) return f.builder.CreateFNeg(a);
  return Apply(f, instruction, kSubtract, llvm::Constant::getNullValue(a->getType()), a);
}

Value* Abs(FunctionLowering& f, const ir::Instruction& instruction, Value* a) {
  Kind kind = instruction.type->kind;
  if (abi::IsFloat(kind)) return f.builder.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, a);
  if (abi::IsUnsigned(kind)) return a;
  Value* negated = Negate(f, instruction, a);
  return f.builder.CreateSelect(f.builder.CreateIsNeg(a), negated, a);
}

Value* Divide(FunctionLowering& f, const ir::Instruction& instruction, Value* a, Value* b) {
  llvm::IRBuilder<>& builder = f.builder;
  Kind kind = instruction.type->kind;
  bool quotient = instruction.op == Op::kDivide;
  if (abi::IsFloat(kind)) return builder.CreateFDiv(a, b);
  TrapIf(f, builder.CreateIsNull(b), abi::Fault::kZeroDivisor);
  if (abi::IsUnsigned(kind)) return quotient ? builder.CreateUDiv(a, b) : builder.CreateURem(a, b);

  // The hardware faults on the least integer over -1, even for the remainder, which is just 0.
  llvm::Type* type = a->getType();
  Value* by_minus_one = builder.CreateICmpEQ(b, llvm::Constant::getAllOnesValue(type));
  if (by_minus_one != builder.getFalse()) {
    if (quotient) {
      Value* least = builder.getInt(llvm::APInt::getSignedMinValue(type->getIntegerBitWidth()));
      TrapIf(f, builder.CreateAnd(by_minus_one, builder.CreateICmpEQ(a, least)),
             abi::Fault::kOverflow);
    } else {
      b = builder.CreateSelect(by_minus_one, llvm::ConstantInt::get(type, 1), b);
    }
  }
  return quotient ? builder.CreateSDiv(a, b) : builder.CreateSRem(a, b);
}

Value* Shift(FunctionLowering& f, const ir::Instruction& instruction, Value* a, Value* count) {
  count = f.builder.CreateAnd(count, a->getType()->getIntegerBitWidth() - 1);
  if (instruction.op == Op::kShiftLeft) return f.builder.CreateShl(a, count);
  return abi::IsSigned(instruction.type->kind) ? f.builder.CreateAShr(a, count)
                                               : f.builder.CreateLShr(a, count);
}

Value* Compare(FunctionLowering& f, Op op, Kind kind, Value* a, Value* b) {
  using Cmp = llvm::CmpInst;
  // In the order of kEqual, kNotEqual, kLess and kLessEqual.
  constexpr Cmp::Predicate kFloat[] = {Cmp::FCMP_OEQ, Cmp::FCMP_UNE, Cmp::FCMP_OLT, Cmp::FCMP_OLE};
  constexpr Cmp::Predicate kSigned[] = {Cmp::ICMP_EQ, Cmp::ICMP_NE, Cmp::ICMP_SLT, Cmp::ICMP_SLE};
  constexpr Cmp::Predicate kOther[] = {Cmp::ICMP_EQ, Cmp::ICMP_NE, Cmp::ICMP_ULT, Cmp::ICMP_ULE};
  if (kind == Kind::kBool) {
    // FastISel does not compare single bits.
    a = f.builder.CreateZExt(a, f.builder.getInt8Ty());
    b = f.builder.CreateZExt(b, f.builder.getInt8Ty());
  }
  const Cmp::Predicate* row = abi::IsFloat(kind) ? kFloat : abi::IsSigned(kind) ? kSigned : kOther;
  return f.builder.CreateCmp(row[ir::IndexOf(op) - ir::IndexOf(Op::kEqual)], a, b);
}

Value* Round(FunctionLowering& f, llvm::Intrinsic::ID intrinsic, RuntimeFunction call, Value* a) {
  if (f.module.optimizing()) return f.builder.CreateUnaryIntrinsic(intrinsic, a);
  return CallRuntime(f, call, a);
}

Value* Convert(FunctionLowering& f, Value* a, Kind from, const ir::Type* to) {
  llvm::Type* type = f.module.TypeOf(to);
  if (abi::IsFloat(from) && abi::IsFloat(to->kind)) return f.builder.CreateFPCast(a, type);
  if (abi::IsFloat(from)) {
    return f.builder.CreateIntrinsic(
        type, abi::IsSigned(to->kind) ? llvm::Intrinsic::fptosi_sat : llvm::Intrinsic::fptoui_sat,
        a);
  }
  if (!abi::IsFloat(to->kind)) return f.builder.CreateIntCast(a, type, abi::IsSigned(from));
  if (from == Kind::kU64) return f.builder.CreateUIToFP(a, type);
  return f.builder.CreateSIToFP(
      f.builder.CreateIntCast(a, f.builder.getInt64Ty(), abi::IsSigned(from)), type);
}

}  // namespace

Value* LowerNumeric(FunctionLowering& f, const ir::Instruction& instruction) {
  Value* a = f.Operand(instruction, 0);
  Value* b = instruction.operands.size() > 1 ? f.Operand(instruction, 1) : nullptr;
  switch (instruction.op) {
    case Op::kAdd:
      return Apply(f, instruction, kAdd, a, b);
    case Op::kSubtract:
      return Apply(f, instruction, kSubtract, a, b);
    case Op::kMultiply:
      return Apply(f, instruction, kMultiply, a, b);
    case Op::kNegate:
      return Negate(f, instruction, a);
    case Op::kAbs:
      return Abs(f, instruction, a);
    case Op::kDivide:
    case Op::kRemainder:
      return Divide(f, instruction, a, b);
    case Op::kAnd:
      return f.builder.CreateAnd(a, b);
    case Op::kOr:
      return f.builder.CreateOr(a, b);
    case Op::kXor:
      return f.builder.CreateXor(a, b);
    case Op::kNot:
      return f.builder.CreateNot(a);
    case Op::kShiftLeft:
    case Op::kShiftRight:
      return Shift(f, instruction, a, b);
    case Op::kSqrt:
      return f.builder.CreateUnaryIntrinsic(llvm::Intrinsic::sqrt, a);
    case Op::kFloor:
      return Round(f, llvm::Intrinsic::floor, RuntimeFunction::kCFloor, a);
    case Op::kCeil:
      return Round(f, llvm::Intrinsic::ceil, RuntimeFunction::kCCeil, a);
    case Op::kRound:
      return Round(f, llvm::Intrinsic::round, RuntimeFunction::kCRound, a);
    case Op::kTruncate:
      return Round(f, llvm::Intrinsic::trunc, RuntimeFunction::kCTrunc, a);
    case Op::kConvert:
      return Convert(f, a, f.OperandType(instruction, 0)->kind, instruction.type);
    default:
      return Compare(f, instruction.op, f.OperandType(instruction, 0)->kind, a, b);
  }
}

}  // namespace mog::backend
