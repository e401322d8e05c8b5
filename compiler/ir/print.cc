#include "compiler/ir/print.h"

#include <fmt/format.h>

#include <bit>

#include "compiler/ir/runtime_signatures.h"

namespace mog::ir {
namespace {

constexpr const char* kOpNames[] = {
#define MOG_NAME(name) #name,
    MOG_OPS(MOG_NAME)
#undef MOG_NAME
};

std::string PrintConstant(const Instruction& constant) {
  uint64_t bits = constant.immediate;
  Kind kind = constant.type->kind;
  if (kind == Kind::kF64) return fmt::to_string(std::bit_cast<double>(bits));
  if (kind == Kind::kF32) return fmt::to_string(std::bit_cast<float>(static_cast<uint32_t>(bits)));
  return abi::IsSigned(kind) ? fmt::to_string(static_cast<int64_t>(bits)) : fmt::to_string(bits);
}

std::string PrintImmediate(const Module& module, const Instruction& instruction) {
  uint64_t immediate = instruction.immediate;
  switch (instruction.op) {
    case Op::kConstant:
      return " " + PrintConstant(instruction);
    case Op::kString:
      return fmt::format(" {:?}", module.literals.items()[immediate]);
    case Op::kCode:
    case Op::kClosure:
    case Op::kCall:
      return fmt::format(" @{}.{}", module.functions[immediate].name, immediate);
    case Op::kDefine:
    case Op::kLoad:
    case Op::kStore:
      return fmt::format(" ${}.{}", module.variables[immediate].name, immediate);
    case Op::kCallRuntime:
      return fmt::format(" {}", RuntimeSignatures()[immediate].symbol);
    case Op::kParameter:
    case Op::kLoadGlobal:
    case Op::kStoreGlobal:
    case Op::kLoadField:
    case Op::kStoreField:
    case Op::kCheck:
      return fmt::format(" #{}", immediate);
    default:
      return immediate == 0 ? "" : fmt::format(" #{}", immediate);
  }
}

std::string Spell(const Module& module, const Type* type) {
  bool is_cell = type->kind == Kind::kRecord && type->element != nullptr;
  return is_cell ? "cell " + module.spell(type->element) : module.spell(type);
}

void PrintFunction(const Module& module, size_t index, std::string& out) {
  const Function& function = module.functions[index];
  std::vector<std::string> parameters;
  for (const Type* type : function.parameters) parameters.push_back(Spell(module, type));
  out += fmt::format("function @{}.{}({}) -> {}\n", function.name, index,
                     fmt::join(parameters, ", "), Spell(module, function.result));
  for (BlockId block : function.order) {
    out += fmt::format("block{}:", IndexOf(block));
    for (Value value : function[block].instructions) out += "\n  " + Print(module, function, value);
    for (BlockId next : function[block].successors) out += fmt::format(" block{}", IndexOf(next));
    out += "\n";
  }
  out += "\n";
}

}  // namespace

std::string Print(const Module& module, const Function& function, Value value) {
  const Instruction& instruction = function[value];
  std::string text = kOpNames[IndexOf(instruction.op)] + PrintImmediate(module, instruction);
  for (Value operand : instruction.operands) text += fmt::format(" %{}", IndexOf(operand));
  if (instruction.type->kind == Kind::kUnit && instruction.op > Op::kParameter) return text;
  return fmt::format("%{}: {} = {}", IndexOf(value), Spell(module, instruction.type), text);
}

std::string Print(const Module& module) {
  std::string out;
  for (const CapabilityUse& use : module.capabilities) {
    out += fmt::format("capability {}{}\n", use.name, use.required ? "" : " (optional)");
  }
  for (size_t i = 0; i < module.imports.size(); ++i) {
    out += fmt::format("import {}: {}\n", i, module.imports[i].name);
  }
  for (size_t i = 0; i < module.templates.size(); ++i) {
    out += fmt::format("template {}:", i);
    for (const Piece& piece : module.templates[i]) {
      if (!piece.literal.empty()) out += fmt::format(" {:?}", piece.literal);
      if (piece.type != nullptr) out += " " + Spell(module, piece.type);
    }
    out += "\n";
  }
  if (!out.empty()) out += "\n";
  for (size_t i = 0; i < module.functions.size(); ++i) {
    if (!module.functions[i].order.empty()) PrintFunction(module, i, out);
  }
  return out;
}

}  // namespace mog::ir
