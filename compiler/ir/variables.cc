#include "compiler/ir/variables.h"

#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

namespace mog::ir {
namespace {

struct Usage {
  bool stored = false;
  bool captured = false;
  // The instruction that a variable is defined as, if that needs no operands.
  std::optional<Instruction> constant;
  // For a global. If it may be unset, the next slot says whether it is set.
  uint32_t slot = 0;
};

bool NamesFunction(Op op) { return op == Op::kCall || op == Op::kCode || op == Op::kClosure; }
bool NamesVariable(Op op) { return op == Op::kDefine || op == Op::kLoad || op == Op::kStore; }

template <typename Visit>
void ForEachInstruction(const Function& function, Visit visit) {
  for (BlockId block : function.order) {
    for (Value value : function[block].instructions) visit(function[value]);
  }
}

void DropUnusedFunctions(Module& module) {
  std::vector<bool> used(module.functions.size());
  std::vector<FunctionId> pending = module.Roots();
  while (!pending.empty()) {
    FunctionId id = pending.back();
    pending.pop_back();
    if (used[IndexOf(id)]) continue;
    used[IndexOf(id)] = true;
    ForEachInstruction(module[id], [&](const Instruction& instruction) {
      if (NamesFunction(instruction.op)) {
        pending.push_back(static_cast<FunctionId>(instruction.immediate));
      }
    });
  }
  for (size_t i = 0; i < used.size(); ++i) {
    if (!used[i]) module.functions[i].order.clear();
  }
}

// How every variable is used, and what every function captures.
class Analysis {
 public:
  explicit Analysis(Module& module)
      : module_(module), usages_(module.variables.size()), captures_(module.functions.size()) {
    for (size_t i = 0; i < captures_.size(); ++i) Scan(static_cast<FunctionId>(i));
    for (size_t i = 0; i < usages_.size(); ++i) {
      const Variable& variable = module.variables[i];
      Usage& usage = usages_[i];
      if (usage.stored || variable.may_be_unset) usage.constant.reset();
      if (!variable.is_global || usage.constant) continue;
      usage.slot = module.global_count;
      module.global_count += variable.may_be_unset ? 2 : 1;
    }
  }

  const Usage& operator[](VariableId variable) const { return usages_[IndexOf(variable)]; }
  const std::vector<VariableId>& Captures(FunctionId function) const {
    return captures_[IndexOf(function)]->items();
  }

 private:
  void Scan(FunctionId id) {
    if (captures_[IndexOf(id)]) return;
    Numbering<VariableId>& captures = captures_[IndexOf(id)].emplace();
    auto use = [&](VariableId variable) {
      if (module_[variable].is_global || module_[variable].owner == id) return;
      usages_[IndexOf(variable)].captured = true;
      captures.Add(variable);
    };
    const Function& function = module_[id];
    ForEachInstruction(function, [&](const Instruction& instruction) {
      if (instruction.op == Op::kClosure) {
        auto inner = static_cast<FunctionId>(instruction.immediate);
        Scan(inner);
        for (VariableId variable : Captures(inner)) use(variable);
      }
      if (!NamesVariable(instruction.op)) return;
      use(static_cast<VariableId>(instruction.immediate));
      Usage& usage = usages_[instruction.immediate];
      if (instruction.op == Op::kStore) usage.stored = true;
      if (instruction.op != Op::kDefine) return;
      const Instruction& value = function[instruction.operands[0]];
      if (value.op == Op::kConstant || value.op == Op::kString) usage.constant = value;
    });
  }

  Module& module_;
  std::vector<Usage> usages_;
  std::vector<std::optional<Numbering<VariableId>>> captures_;
};

// Rewrites one function. Blocks are met after their dominators, so a definition precedes its uses.
class Rewriter {
 public:
  Rewriter(Module& module, const Analysis& analysis, FunctionId id)
      : module_(module),
        types_(module.types),
        analysis_(analysis),
        id_(id),
        function_(module[id]) {}

  void Run() {
    replacements_.resize(function_.values.size());
    for (BlockId block : function_.order) {
      Instructions old = std::exchange(function_[block].instructions, {});
      out_ = &function_[block].instructions;
      if (block == function_.order[0]) LoadCaptures();
      for (Value value : old) {
        line_ = function_[value].line;
        for (Value& operand : function_[value].operands) operand = replacements_[IndexOf(operand)];
        replacements_[IndexOf(value)] = Rewrite(value);
      }
    }
  }

 private:
  Value Emit(Op op, const Type* type, Operands operands, uint64_t immediate) {
    function_.values.push_back({op, line_, type, immediate, std::move(operands)});
    return out_->emplace_back(static_cast<Value>(function_.values.size() - 1));
  }

  bool InCell(VariableId variable) const {
    return analysis_[variable].stored && analysis_[variable].captured;
  }

  // A cell has the layout of a record with one field. The nameless record of a type stands for it.
  const Type* CellOf(VariableId variable) {
    return types_.Compose(Kind::kRecord, module_[variable].type);
  }

  std::vector<VariableId> Carried(FunctionId closure) const {
    std::vector<VariableId> carried = analysis_.Captures(closure);
    std::erase_if(carried, [&](VariableId v) { return analysis_[v].constant.has_value(); });
    return carried;
  }

  void LoadCaptures() {
    std::vector<VariableId> carried = Carried(id_);
    if (carried.empty()) return;
    Value self = Emit(Op::kParameter, function_.parameters[0], {}, 0);
    uint64_t word = 1;
    for (VariableId variable : carried) {
      const Type* type = InCell(variable) ? CellOf(variable) : module_[variable].type;
      homes_[variable] = Emit(Op::kLoadField, type, {self}, word++);
    }
  }

  Value Rewrite(Value value) {
    Instruction& instruction = function_[value];
    if (instruction.op == Op::kClosure) {
      return MakeClosure(static_cast<FunctionId>(instruction.immediate), instruction.type);
    }
    if (instruction.op == Op::kCallClosure) CallDirectlyIfKnown(instruction);
    if (!NamesVariable(instruction.op)) return out_->emplace_back(value);

    auto variable = static_cast<VariableId>(instruction.immediate);
    if (instruction.op == Op::kLoad) return Read(variable);
    Write(instruction.op, variable, instruction.operands[0]);
    return value;
  }

  Value MakeClosure(FunctionId closure, const Type* type) {
    Operands fields = {Emit(Op::kCode, types_.Code(), {}, IndexOf(closure))};
    for (VariableId variable : Carried(closure)) fields.push_back(homes_.at(variable));
    return Emit(Op::kNew, type, std::move(fields), 0);
  }

  void CallDirectlyIfKnown(Instruction& call) {
    const Instruction& closure = function_[call.operands[0]];
    if (closure.op != Op::kNew) return;
    call.op = Op::kCall;
    call.immediate = function_[closure.operands[0]].immediate;
  }

  void CheckSet(VariableId variable) {
    const Variable& global = module_[variable];
    if (!global.may_be_unset || global.owner == id_) return;
    uint32_t message = module_.literals.Add("`" + global.name + "` is used before it is set");
    Value is_set = Emit(Op::kLoadGlobal, types_.Bool(), {}, analysis_[variable].slot + 1);
    Emit(Op::kCheckSet, types_.Unit(), {is_set, Emit(Op::kString, types_.String(), {}, message)},
         0);
  }

  Value Read(VariableId variable) {
    const Usage& usage = analysis_[variable];
    const Type* type = module_[variable].type;
    if (usage.constant) return Emit(usage.constant->op, type, {}, usage.constant->immediate);
    if (module_[variable].is_global) {
      CheckSet(variable);
      return Emit(Op::kLoadGlobal, type, {}, usage.slot);
    }
    if (!usage.stored) return homes_.at(variable);
    if (InCell(variable)) return Emit(Op::kLoadField, type, {homes_.at(variable)}, 0);
    return Emit(Op::kLoad, type, {}, IndexOf(variable));
  }

  void Write(Op op, VariableId variable, Value value) {
    const Usage& usage = analysis_[variable];
    const Type* unit = types_.Unit();
    if (usage.constant) return;
    if (module_[variable].is_global) {
      CheckSet(variable);
      Emit(Op::kStoreGlobal, unit, {value}, usage.slot);
      if (op == Op::kDefine && module_[variable].may_be_unset) {
        Emit(Op::kStoreGlobal, unit, {Emit(Op::kConstant, types_.Bool(), {}, 1)}, usage.slot + 1);
      }
    } else if (!usage.stored) {
      homes_[variable] = value;
    } else if (!InCell(variable)) {
      Emit(Op::kStore, unit, {value}, IndexOf(variable));
    } else if (op == Op::kDefine) {
      homes_[variable] = Emit(Op::kNew, CellOf(variable), {value}, 0);
    } else {
      Emit(Op::kStoreField, unit, {homes_.at(variable), value}, 0);
    }
  }

  Module& module_;
  Types& types_;
  const Analysis& analysis_;
  FunctionId id_;
  Function& function_;
  std::vector<Value> replacements_;
  // A variable's value, or its cell.
  std::unordered_map<VariableId, Value> homes_;
  Instructions* out_ = nullptr;
  uint32_t line_ = 0;
};

}  // namespace

void ResolveVariables(Module& module) {
  DropUnusedFunctions(module);
  Analysis analysis(module);
  for (size_t i = 0; i < module.functions.size(); ++i) {
    Rewriter(module, analysis, static_cast<FunctionId>(i)).Run();
  }
}

}  // namespace mog::ir
