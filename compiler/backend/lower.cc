#include "compiler/backend/lowering.h"

namespace mog::backend {
namespace {

using ir::Op;

llvm::Value* LowerConstant(FunctionLowering& f, const ir::Instruction& constant) {
  return FromWord(f, f.builder.getInt64(constant.immediate), constant.type);
}

llvm::AllocaInst* SlotOf(FunctionLowering& f, uint64_t variable) {
  llvm::AllocaInst*& slot = f.slots[variable];
  if (slot == nullptr)
    slot = f.NewSlot(f.module.TypeOf(f.module.source().variables[variable].type));
  return slot;
}

llvm::Value* LowerInstruction(FunctionLowering& f, const ir::Instruction& instruction) {
  Op op = instruction.op;
  if (op >= Op::kAdd && op <= Op::kConvert) return LowerNumeric(f, instruction);
  switch (op) {
    case Op::kConstant:
      return LowerConstant(f, instruction);
    case Op::kString:
      return f.module.Literal(instruction.immediate);
    case Op::kParameter:
      return FromWord(f, f.function->getArg(instruction.immediate), instruction.type);
    case Op::kCode:
      return f.module.Function(instruction.immediate);
    case Op::kLoad:
      return f.builder.CreateLoad(f.module.TypeOf(instruction.type),
                                  SlotOf(f, instruction.immediate));
    case Op::kStore:
      return f.builder.CreateStore(f.Operand(instruction, 0), SlotOf(f, instruction.immediate));
    case Op::kRetype:
      return f.Operand(instruction, 0);
    case Op::kReinterpret:
      return f.builder.CreateBitOrPointerCast(f.Operand(instruction, 0),
                                              f.module.TypeOf(instruction.type));
    case Op::kSelect:
      return f.builder.CreateSelect(f.Operand(instruction, 0), f.Operand(instruction, 1),
                                    f.Operand(instruction, 2));
    case Op::kCheck:
    case Op::kCheckIndex:
    case Op::kCheckSet:
      return LowerCheck(f, instruction);
    case Op::kCall:
    case Op::kCallClosure:
    case Op::kCallRuntime:
      return LowerCall(f, instruction);
    default:
      return LowerMemory(f, instruction);
  }
}

// Lowers blocks in order, and runs a block on from the last one if that is its only way in, because
// the cost of quick code generation goes largely by the number of blocks.
class BlockLowering {
 public:
  explicit BlockLowering(FunctionLowering& f)
      : f_(f), blocks_(f.source.blocks.size()), entries_(f.source.blocks.size()) {
    for (ir::BlockId block : f.source.order) {
      for (ir::BlockId successor : f.source[block].successors) ++entries_[ir::IndexOf(successor)];
    }
  }

  void Run() {
    const std::vector<ir::BlockId>& order = f_.source.order;
    bool runs_on = false;
    for (size_t i = 0; i < order.size(); ++i) {
      if (!runs_on) Enter(order[i]);
      const ir::Block& block = f_.source[order[i]];
      runs_on = i + 1 < order.size() && block.successors.size() == 1 &&
                block.successors[0] == order[i + 1] && entries_[ir::IndexOf(order[i + 1])] == 1;
      for (ir::Value value : block.instructions) {
        const ir::Instruction& instruction = f_.source[value];
        f_.line = instruction.line;
        if (!ir::EndsBlock(instruction.op)) {
          if (++length_ == kLongBlock) Split();
          f_.values[ir::IndexOf(value)] = LowerInstruction(f_, instruction);
        } else if (!runs_on) {
          End(block, instruction);
        }
      }
    }
  }

 private:
  // LLVM's fast register allocator takes quadratic time in the length of a block.
  static constexpr size_t kLongBlock = 512;

  llvm::BasicBlock* BlockOf(ir::BlockId id) {
    llvm::BasicBlock*& block = blocks_[ir::IndexOf(id)];
    if (block == nullptr) block = llvm::BasicBlock::Create(f_.module.context(), "", f_.function);
    return block;
  }

  void Enter(ir::BlockId id) {
    llvm::BasicBlock* block = BlockOf(id);
    if (llvm::BasicBlock* last = f_.builder.GetInsertBlock()) block->moveAfter(last);
    f_.builder.SetInsertPoint(block);
    length_ = 0;
  }

  void Split() {
    auto* next = llvm::BasicBlock::Create(f_.module.context(), "", f_.function);
    next->moveAfter(f_.builder.GetInsertBlock());
    f_.builder.CreateBr(next);
    f_.builder.SetInsertPoint(next);
    length_ = 0;
  }

  void End(const ir::Block& block, const ir::Instruction& end) {
    if (end.op == Op::kJump) {
      f_.builder.CreateBr(BlockOf(block.successors[0]));
    } else if (end.op == Op::kBranch) {
      f_.builder.CreateCondBr(f_.Operand(end, 0), BlockOf(block.successors[0]),
                              BlockOf(block.successors[1]));
    } else if (end.op == Op::kReturn) {
      f_.builder.CreateRet(ToWord(f_, f_.Operand(end, 0), f_.source.result));
    } else {
      f_.builder.CreateUnreachable();
    }
  }

  FunctionLowering& f_;
  std::vector<llvm::BasicBlock*> blocks_;
  std::vector<uint32_t> entries_;
  size_t length_ = 0;
};

}  // namespace

FunctionLowering::FunctionLowering(ModuleLowering& module, size_t index)
    : module(module),
      source(module.source().functions[index]),
      function(module.Function(index)),
      builder(module.context()),
      values(source.values.size()) {}

llvm::BasicBlock* FunctionLowering::NextBlock() {
  return llvm::BasicBlock::Create(module.context(), "", function,
                                  builder.GetInsertBlock()->getNextNode());
}

llvm::AllocaInst* FunctionLowering::NewSlot(llvm::Type* type) {
  llvm::BasicBlock& entry = function->getEntryBlock();
  return llvm::IRBuilder<>(&entry, entry.begin()).CreateAlloca(type);
}

void Lower(ModuleLowering& lowering) {
  for (size_t i = 0; i < lowering.source().functions.size(); ++i) {
    if (lowering.Function(i) == nullptr) continue;
    FunctionLowering function(lowering, i);
    BlockLowering(function).Run();
  }
}

}  // namespace mog::backend
