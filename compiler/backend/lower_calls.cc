#include <llvm/IR/DebugInfoMetadata.h>

#include "compiler/backend/lowering.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::backend {
namespace {

using ir::Op;

llvm::CallInst* Call(FunctionLowering& f, llvm::FunctionCallee callee,
                     llvm::ArrayRef<llvm::Value*> arguments) {
  llvm::CallInst* call = f.builder.CreateCall(callee, arguments);
  call->setDebugLoc(
      llvm::DILocation::get(f.module.context(), f.line, 0, f.function->getSubprogram()));
  return call;
}

// A block at the end of the function, out of the way of the code that runs.
llvm::BasicBlock* NewTrapBlock(FunctionLowering& f, RuntimeFunction trap,
                               llvm::ArrayRef<llvm::Value*> arguments) {
  llvm::IRBuilderBase::InsertPointGuard guard(f.builder);
  auto* block = llvm::BasicBlock::Create(f.module.context(), "", f.function);
  f.builder.SetInsertPoint(block);
  CallRuntime(f, trap, arguments);
  f.builder.CreateUnreachable();
  return block;
}

llvm::BasicBlock* FaultBlock(FunctionLowering& f, abi::Fault fault) {
  llvm::BasicBlock*& block = f.traps[{f.line, fault}];
  if (block == nullptr) {
    block = NewTrapBlock(f, RuntimeFunction::kTrap, f.builder.getInt64(ir::IndexOf(fault)));
  }
  return block;
}

void Require(FunctionLowering& f, llvm::Value* condition, llvm::BasicBlock* otherwise) {
  llvm::BasicBlock* next = f.NextBlock();
  f.builder.CreateCondBr(condition, next, otherwise);
  f.builder.SetInsertPoint(next);
}

llvm::Value* PackWords(FunctionLowering& f, const ir::Instruction& call, size_t first) {
  size_t count = call.operands.size() - first;
  if (count == 0) return llvm::Constant::getNullValue(f.builder.getPtrTy());
  auto* type = llvm::ArrayType::get(f.builder.getInt64Ty(), count);
  if (f.words == nullptr) f.words = f.NewSlot(type);
  if (f.words->getAllocatedType()->getArrayNumElements() < count) f.words->setAllocatedType(type);
  for (size_t i = 0; i < count; ++i) {
    llvm::Value* word = ToWord(f, f.Operand(call, first + i), f.OperandType(call, first + i));
    f.builder.CreateStore(
        word, i == 0 ? f.words : f.builder.CreateConstInBoundsGEP1_64(word->getType(), f.words, i));
  }
  return f.words;
}

llvm::Value* LowerRuntimeCall(FunctionLowering& f, const ir::Instruction& call) {
  if (llvm::Value* done = f.module.optimizing() ? LowerShortcut(f, call) : nullptr) return done;
  auto callee = static_cast<RuntimeFunction>(call.immediate);
  const ir::RuntimeSignature& signature = ir::SignatureOf(callee);
  llvm::SmallVector<llvm::Value*> arguments;
  for (size_t i = 0; i < signature.parameters.size(); ++i) {
    if (signature.parameters[i] == ir::Passing::kWords) {
      arguments.push_back(PackWords(f, call, i));
    } else if (signature.parameters[i] == ir::Passing::kWord) {
      arguments.push_back(ToWord(f, f.Operand(call, i), f.OperandType(call, i)));
    } else {
      arguments.push_back(f.Operand(call, i));
    }
  }
  llvm::Value* result = CallRuntime(f, callee, arguments);
  if (signature.result == ir::Passing::kNothing) return f.builder.getInt64(0);
  return FromWord(f, result, call.type);
}

}  // namespace

llvm::Value* ToWord(FunctionLowering& f, llvm::Value* value, const ir::Type* type) {
  if (abi::IsReference(type->kind)) return value;
  if (value->getType()->isFloatingPointTy()) {
    value = f.builder.CreateBitCast(value, f.builder.getIntNTy(abi::ElementSize(type->kind) * 8));
  }
  return f.builder.CreateIntCast(value, f.builder.getInt64Ty(), abi::IsSigned(type->kind));
}

llvm::Value* FromWord(FunctionLowering& f, llvm::Value* word, const ir::Type* type) {
  llvm::Type* wanted = f.module.TypeOf(type);
  if (word->getType() == wanted) return word;
  if (wanted->isPointerTy()) return f.builder.CreateIntToPtr(word, wanted);
  llvm::Type* bits = f.builder.getIntNTy(wanted->getScalarSizeInBits());
  return f.builder.CreateBitCast(f.builder.CreateTrunc(word, bits), wanted);
}

llvm::CallInst* CallRuntime(FunctionLowering& f, RuntimeFunction callee,
                            llvm::ArrayRef<llvm::Value*> arguments) {
  llvm::Function* function = f.module.Runtime(callee);
  llvm::SmallVector<llvm::Value*> passed;
  for (size_t i = 0; i < arguments.size(); ++i) {
    llvm::Type* wanted = function->getFunctionType()->getParamType(i);
    passed.push_back(f.builder.CreateBitOrPointerCast(arguments[i], wanted));
  }
  return Call(f, function, passed);
}

void TrapIf(FunctionLowering& f, llvm::Value* failed, abi::Fault fault) {
  if (failed == f.builder.getFalse()) return;
  llvm::BasicBlock* next = f.NextBlock();
  f.builder.CreateCondBr(failed, FaultBlock(f, fault), next);
  f.builder.SetInsertPoint(next);
}

void CheckIndex(FunctionLowering& f, llvm::Value* index, llvm::Value* size) {
  llvm::Value* in_range = f.builder.CreateICmpULT(index, size);
  Require(f, in_range, NewTrapBlock(f, RuntimeFunction::kTrapIndex, {index, size}));
}

llvm::Value* LowerCheck(FunctionLowering& f, const ir::Instruction& check) {
  llvm::Value* first = f.Operand(check, 0);
  if (check.op == Op::kCheck) {
    Require(f, first, FaultBlock(f, static_cast<abi::Fault>(check.immediate)));
  } else if (check.op == Op::kCheckSet) {
    Require(f, first, NewTrapBlock(f, RuntimeFunction::kPanic, f.Operand(check, 1)));
  } else {
    CheckIndex(f, first, f.Operand(check, 1));
  }
  return nullptr;
}

llvm::Value* LowerCall(FunctionLowering& f, const ir::Instruction& call) {
  if (call.op == Op::kCallRuntime) return LowerRuntimeCall(f, call);
  llvm::SmallVector<llvm::Value*> arguments;
  llvm::SmallVector<llvm::Type*> types;
  for (size_t i = 0; i < call.operands.size(); ++i) {
    arguments.push_back(ToWord(f, f.Operand(call, i), f.OperandType(call, i)));
    types.push_back(arguments.back()->getType());
  }
  llvm::Value* code = call.op == Op::kCall ? f.module.Function(call.immediate)
                                           : LoadField(f, arguments[0], f.OperandType(call, 0), 0,
                                                       f.module.source().types.Code());
  auto* type = llvm::FunctionType::get(f.module.WordTypeOf(call.type), types, false);
  llvm::CallInst* result = Call(f, {type, code}, arguments);
  if (f.module.optimizing()) result->setCannotMerge();
  return FromWord(f, result, call.type);
}

}  // namespace mog::backend
