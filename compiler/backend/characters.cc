// `text[i]` and each round of a loop over a string give a string of one character. Where that is
// only compared, measured or turned into a number, its code point serves instead: UTF-8 orders
// characters as their code points do, and the empty string counts as -1.

#include <llvm/IR/InstIterator.h>
#include <llvm/IR/MDBuilder.h>
#include <llvm/Support/ConvertUTF.h>
#include <llvm/Transforms/Utils/BasicBlockUtils.h>

#include <cstddef>
#include <optional>

#include "compiler/backend/lowering.h"
#include "compiler/backend/passes.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::backend {
namespace {

using enum RuntimeFunction;
using llvm::CallInst;
using llvm::Value;

CallInst* AsCallOf(Value* value, RuntimeFunction callee) {
  auto* call = llvm::dyn_cast<CallInst>(value);
  llvm::Function* called = call != nullptr ? call->getCalledFunction() : nullptr;
  bool matches =
      called != nullptr && called->getName() == llvm::StringRef(ir::SignatureOf(callee).symbol);
  return matches ? call : nullptr;
}

CallInst* AsCharacter(Value* value) {
  CallInst* call = AsCallOf(value, kStringAt);
  return call != nullptr ? call : AsCallOf(value, kStringCharacter);
}

std::optional<int64_t> OnlyCodePoint(const std::string* text) {
  if (text == nullptr) return std::nullopt;
  if (text->empty()) return -1;
  const auto* next = reinterpret_cast<const llvm::UTF8*>(text->data());
  const llvm::UTF8* end = next + text->size();
  llvm::UTF32 code = 0;
  llvm::convertUTF8Sequence(&next, end, &code, llvm::strictConversion);
  return next == end ? std::optional<int64_t>(code) : std::nullopt;
}

class Rewriter {
 public:
  explicit Rewriter(ModuleLowering& module) : module_(module), builder_(module.context()) {}

  // Gives what replaces the instruction, or null.
  Value* Rewrite(llvm::Instruction& instruction) {
    if (CallInst* call = AsCallOf(&instruction, kStringEqual)) return Compare(*call, true);
    if (CallInst* call = AsCallOf(&instruction, kStringCompare)) return Compare(*call, false);
    if (CallInst* call = AsCallOf(&instruction, kStringCodePoint)) return CodePoint(*call);
    auto* load = llvm::dyn_cast<llvm::LoadInst>(&instruction);
    return load != nullptr ? Size(*load) : nullptr;
  }

 private:
  struct Decoded {
    Value* code;
    // Only for kStringCharacter.
    Value* size;
  };

  Value* Compare(CallInst& call, bool for_equality) {
    for (Value* text : call.args()) {
      if (AsCharacter(text) == nullptr && !OnlyCodePoint(module_.TextOf(text))) return nullptr;
    }
    Value* a = CodeOf(call.getArgOperand(0));
    Value* b = CodeOf(call.getArgOperand(1));
    builder_.SetInsertPoint(&call);
    if (!for_equality) return builder_.CreateNSWSub(a, b);
    return builder_.CreateZExt(builder_.CreateICmpEQ(a, b), call.getType());
  }

  // The calls stay, out of the way, to trap on an empty string.
  Value* CodePoint(CallInst& call) {
    CallInst* character = AsCharacter(call.getArgOperand(0));
    if (character == nullptr) return nullptr;
    Value* code = Decode(character).code;
    builder_.SetInsertPoint(&call);
    builder_.SetInsertPoint(
        llvm::SplitBlockAndInsertIfThen(builder_.CreateIsNeg(code), &call, true));
    builder_.SetCurrentDebugLocation(call.getDebugLoc());
    CallInst* empty = builder_.CreateCall(
        module_.Runtime(kStringSlice),
        {character->getArgOperand(0), builder_.getInt64(0), builder_.getInt64(0)});
    builder_.CreateCall(call.getCalledFunction(), empty);
    return code;
  }

  Value* Size(llvm::LoadInst& load) {
    llvm::APInt offset(64, 0);
    CallInst* character =
        AsCallOf(load.getPointerOperand()->stripAndAccumulateInBoundsConstantOffsets(
                     module_.target().getDataLayout(), offset),
                 kStringCharacter);
    bool is_size = offset == offsetof(abi::String, size) && load.getType()->isIntegerTy(64);
    return character != nullptr && is_size ? Decode(character).size : nullptr;
  }

  Value* CodeOf(Value* text) {
    if (CallInst* character = AsCharacter(text)) return Decode(character).code;
    return builder_.getInt64(*OnlyCodePoint(module_.TextOf(text)));
  }

  // The index is in range wherever the call is reached.
  Decoded Decode(CallInst* character) {
    auto [known, is_new] = decoded_.try_emplace(character);
    if (!is_new) return known->second;
    Value* text = character->getArgOperand(0);
    Value* index = character->getArgOperand(1);
    builder_.SetInsertPoint(character);
    llvm::LoadInst* data = builder_.CreateLoad(builder_.getPtrTy(), text);
    module_.Tag(data, Region::Field(module_.source().types.String(), 0));
    llvm::LoadInst* load = builder_.CreateLoad(
        builder_.getInt8Ty(), builder_.CreateInBoundsGEP(builder_.getInt8Ty(), data, index));
    module_.Tag(load, Region::Element(Kind::kU8));
    Value* byte = builder_.CreateZExt(load, builder_.getInt64Ty());

    llvm::Instruction* wide = llvm::SplitBlockAndInsertIfThen(
        builder_.CreateIsNeg(load), character, false,
        llvm::MDBuilder(module_.context()).createUnlikelyBranchWeights());
    builder_.SetInsertPoint(wide);
    Value* more = builder_.getInt64(1);
    for (uint64_t lead : {0xE0, 0xF0}) {
      Value* is_longer = builder_.CreateICmpUGE(byte, builder_.getInt64(lead));
      more = builder_.CreateAdd(more, builder_.CreateZExt(is_longer, more->getType()));
    }
    Value* size = builder_.CreateAdd(more, builder_.getInt64(1));
    if (AsCallOf(character, kStringCharacter)) index = builder_.CreateAdd(index, more);
    Value* code = builder_.CreateCall(module_.Runtime(kStringCodeAt), {text, index});

    builder_.SetInsertPoint(character);
    auto merge = [&](Value* if_ascii, Value* if_wide) {
      llvm::PHINode* merged = builder_.CreatePHI(builder_.getInt64Ty(), 2);
      merged->addIncoming(if_ascii, load->getParent());
      merged->addIncoming(if_wide, wide->getParent());
      return merged;
    };
    return known->second = {merge(byte, code), merge(builder_.getInt64(1), size)};
  }

  ModuleLowering& module_;
  llvm::IRBuilder<> builder_;
  llvm::DenseMap<CallInst*, Decoded> decoded_;
};

}  // namespace

bool UseCodePoints(llvm::Function& function, ModuleLowering& module) {
  llvm::SmallVector<CallInst*> characters;
  for (llvm::Instruction& instruction : llvm::instructions(function)) {
    if (CallInst* character = AsCharacter(&instruction)) characters.push_back(character);
  }
  if (characters.empty()) return false;

  bool changed = false;
  Rewriter rewriter(module);
  for (llvm::Instruction* instruction :
       llvm::to_vector(llvm::make_pointer_range(llvm::instructions(function)))) {
    Value* replacement = rewriter.Rewrite(*instruction);
    if (replacement == nullptr) continue;
    instruction->replaceAllUsesWith(replacement);
    instruction->eraseFromParent();
    changed = true;
  }
  for (CallInst* character : characters) {
    if (!character->use_empty()) continue;
    character->eraseFromParent();
    changed = true;
  }
  return changed;
}

}  // namespace mog::backend
