#include "compiler/ir/verify.h"

#include <algorithm>
#include <span>

#include "compiler/ir/print.h"
#include "compiler/ir/runtime_signatures.h"

namespace mog::ir {
namespace {

using TypeList = std::vector<const Type*>;

bool Fits(Passing passing, const Type* type) {
  switch (passing) {
    case Passing::kNothing:
      return type->kind == Kind::kUnit;
    case Passing::kPointer:
      return abi::IsReference(type->kind);
    case Passing::kDouble:
      return type->kind == Kind::kF64;
    default:
      return true;
  }
}

bool RuntimeCallIsValid(const Instruction& call, const TypeList& in) {
  const RuntimeSignature& signature = RuntimeSignatures()[call.immediate];
  size_t fixed = signature.parameters.size() - (signature.takes_words() ? 1 : 0);
  if (in.size() < fixed || (in.size() > fixed && !signature.takes_words())) return false;
  for (size_t i = 0; i < fixed; ++i) {
    if (!Fits(signature.parameters[i], in[i])) return false;
  }
  return Fits(signature.result, call.type);
}

bool FieldIsValid(const Type* object, uint64_t word, const Type* value) {
  if (object->kind != Kind::kRecord) return abi::IsReference(object->kind);
  if (object->element != nullptr) return word == 0 && object->element == value;
  return word < object->fields().size() && object->fields()[word].type == value;
}

bool NewIsValid(const Type* object, const TypeList& in) {
  for (size_t i = 0; i < in.size(); ++i) {
    if (!FieldIsValid(object, i, in[i])) return false;
  }
  return in.size() >= object->fields().size();
}

bool CallIsValid(Types& types, const Function& callee, const Type* result, TypeList in) {
  bool is_closure = !in.empty() && in[0]->kind == Kind::kFunction && !callee.parameters.empty() &&
                    callee.parameters[0] == types.Code();
  if (is_closure) in[0] = types.Code();
  return in == callee.parameters && result == callee.result;
}

bool IsValid(const Module& module, const Function& function, const Instruction& instruction) {
  Types& types = module.types;
  const Type* out = instruction.type;
  uint64_t immediate = instruction.immediate;
  TypeList in;
  for (Value operand : instruction.operands) in.push_back(function[operand].type);
  bool uniform = std::ranges::all_of(in, [&](const Type* type) { return type == in[0]; });

  Op op = instruction.op;
  if (op >= Op::kAdd && op <= Op::kShiftRight) return uniform && in[0] == out;
  if (op >= Op::kEqual && op <= Op::kLessEqual) return uniform && out == types.Bool();
  if (op >= Op::kSqrt && op <= Op::kTruncate) return in[0] == out && out == types.Float();
  switch (op) {
    case Op::kParameter:
      return out == function.parameters.at(immediate);
    case Op::kDefine:
    case Op::kStore:
      return in[0] == module.variables[immediate].type;
    case Op::kConvert:
      return !abi::IsReference(in[0]->kind) && abi::IsNumber(out->kind);
    case Op::kRetype:
      return abi::IsReference(in[0]->kind) && abi::IsReference(out->kind);
    case Op::kReinterpret:
      return abi::IsReference(out->kind) ? in[0] == types.Int()
                                         : abi::IsReference(in[0]->kind) && out == types.Int();
    case Op::kSelect:
      return in == TypeList{types.Bool(), out, out};
    case Op::kNew:
      return NewIsValid(out, in);
    case Op::kLoadField:
      return FieldIsValid(in[0], immediate, out);
    case Op::kStoreField:
      return FieldIsValid(in[0], immediate, in[1]);
    case Op::kLoadElement:
      return in[0]->element == out && in[1] == types.Int();
    case Op::kStoreElement:
      return in[0]->element == in[2] && in[1] == types.Int();
    case Op::kPush:
      return in[0] == types.Array(in[1]);
    case Op::kOffset:
      return in == TypeList{out, types.Int()} && abi::IsReference(out->kind);
    case Op::kLoadAt:
    case Op::kStoreAt:
      return abi::IsReference(in[0]->kind);
    case Op::kCheckIndex:
      return uniform && in[0] == types.Int();
    case Op::kCheck:
    case Op::kCheckSet:
    case Op::kBranch:
      return in[0] == types.Bool();
    case Op::kCall:
      return CallIsValid(types, module.functions[immediate], out, in);
    case Op::kCallClosure:
      return in[0] == types.Function(TypeList(in.begin() + 1, in.end()), out);
    case Op::kCallRuntime:
      return RuntimeCallIsValid(instruction, in);
    case Op::kReturn:
      return in[0] == function.result;
    default:
      return true;
  }
}

}  // namespace

std::optional<std::string> Verify(const Module& module) {
  for (const Function& function : module.functions) {
    for (BlockId block : function.order) {
      const Instructions& values = function[block].instructions;
      if (values.empty() || !EndsBlock(function[values.back()].op)) {
        return "a block of " + function.name + " has no end";
      }
      for (Value value : values) {
        if (IsValid(module, function, function[value])) continue;
        return "ill-typed instruction in " + function.name + ", line " +
               std::to_string(function[value].line) + ": " + Print(module, function, value);
      }
    }
  }
  return std::nullopt;
}

}  // namespace mog::ir
