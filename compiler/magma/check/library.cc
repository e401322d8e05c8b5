// The modules `io`, `math` and `strings`.

#include <algorithm>

#include "compiler/magma/check/checker.h"

namespace mog::magma {
namespace {

using enum RuntimeFunction;

constexpr std::string_view kModules[] = {"io", "math", "strings"};

struct Routine {
  std::string_view name;
  // A letter for each parameter and then for the result: Bool, float, int or string. It is empty
  // if the function takes values of more than one type.
  std::string_view signature;
  RuntimeFunction runtime = kCount;
  Op op = Op::kCallRuntime;
};

constexpr Routine kRoutines[] = {
    {"io::print"},
    {"io::println"},
    {"math::abs"},
    {"math::min"},
    {"math::max"},
    {"math::sqrt", "ff", kCount, Op::kSqrt},
    {"math::floor", "ff", kCount, Op::kFloor},
    {"math::ceil", "ff", kCount, Op::kCeil},
    {"math::round", "ff", kCount, Op::kRound},
    {"math::pow", "fff", kMathPow},
    {"math::exp", "ff", kMathExp},
    {"math::log", "ff", kMathLog},
    {"math::sin", "ff", kMathSin},
    {"math::cos", "ff", kMathCos},
    {"math::tan", "ff", kMathTan},
    {"math::atan2", "fff", kMathAtan2},
    {"strings::from"},
    {"strings::len", "si", kStringLength},
    {"strings::concat", "sss", kStringConcat},
    {"strings::slice", "siis", kStringPart},
    {"strings::contains", "ssb", kStringContains},
    {"strings::starts_with", "ssb", kStringStartsWith},
    {"strings::ends_with", "ssb", kStringEndsWith},
    {"strings::replace", "ssss", kStringReplace},
    {"strings::repeat", "sis", kStringRepeat},
    {"strings::upper", "ss", kStringUpper},
    {"strings::lower", "ss", kStringLower},
    {"strings::trim", "ss", kStringTrim},
};

const Type* TypeFor(const Types& types, char letter) {
  if (letter == 'b') return types.Bool();
  if (letter == 'f') return types.Float();
  return letter == 'i' ? types.Int() : types.String();
}

bool IsStandard(std::string_view module) { return std::ranges::count(kModules, module) > 0; }

std::string FunctionsOf(std::string_view module) {
  std::string names;
  for (const Routine& routine : kRoutines) {
    if (!routine.name.starts_with(module)) continue;
    names.append(names.empty() ? "" : ", ") += routine.name.substr(module.size() + 2);
  }
  return names;
}

}  // namespace

void Checker::CheckImport(const Node& node) {
  if (IsStandard(node.text) || host_.Find(node.text) != nullptr) {
    imported_.insert(node.text);
    return;
  }
  Fail(Code::kUnknownPackage, node.span,
       "`{}` is none of `io`, `math` and `strings`, nor a capability of this host", node.text);
}

Operand Checker::CallLibrary(const Node& call) {
  const Node& module = *(*call[0])[0];
  const Node& function = *(*call[0])[1];
  if (!IsStandard(module.text)) {
    if (imported_.contains(module.text)) return CallCapability(call, module.text, function);
    if (host_.Find(module.text) != nullptr) {
      Fail(Code::kUndeclaredCapability, module.span, "the capability `{0}` needs `import {0};`",
           module.text);
    } else {
      Fail(Code::kUnknownPackage, module.span,
           "there is no module `{}`; the library has `io`, `math` and `strings`", module.text);
    }
    return Abandon(call);
  }
  std::string name = fmt::format("{}::{}", module.text, function.text);
  const Routine* routine = std::ranges::find(kRoutines, name, &Routine::name);
  if (routine == std::end(kRoutines)) {
    Fail(Code::kUnknownMember, function.span, "there is no `{}`; `{}` has {}", name, module.text,
         FunctionsOf(module.text));
    return Abandon(call);
  }
  std::string_view letters = routine->signature;
  if (letters.empty()) {
    return module.text == "math" ? CallOnNumbers(call, function.text)
                                 : CallText(call, function.text);
  }
  if (!CheckCount(call, letters.size() - 1)) return Abandon(call);
  std::vector<Value> arguments;
  for (const Node* argument : call.From(1)) {
    arguments.push_back(CheckAs(*argument, TypeFor(types_, letters[arguments.size()])).value);
  }
  SetLine(call.span);
  const Type* result = TypeFor(types_, letters.back());
  if (routine->runtime == kCount)
    return {result, b().Emit(routine->op, result->lowered, arguments)};
  return {result, b().CallRuntime(routine->runtime, result->lowered, std::move(arguments))};
}

Operand Checker::CallText(const Node& call, std::string_view function) {
  if (!CheckCount(call, 1)) return Abandon(call);
  Operand value = CheckPrintable(*call[1]);
  std::vector<ir::Piece> pieces = {{"", value.type->lowered}};
  if (function == "println") pieces.push_back({"\n"});
  bool renders = function == "from";
  return {renders ? types_.String() : types_.Void(),
          b().FillTemplate(renders ? kRender : kPrint, std::move(pieces), {value.value})};
}

Operand Checker::CheckPrintable(const Node& node) {
  Operand value = Concrete(CheckExpression(node));
  if (value.type->IsPrintable() || value.type->Is(Sort::kError)) return value;
  return Fail(Code::kTypeMismatch, node.span,
              "expected a number, a `Bool` or a string, but this is `{}`", Spell(value.type));
}

Operand Checker::CallOnNumbers(const Node& call, std::string_view function) {
  if (!CheckCount(call, function == "abs" ? 1 : 2)) return Abandon(call);
  std::vector<Operand> operands;
  for (const Node* argument : call.From(1)) operands.push_back(CheckExpression(*argument));
  const Type* type = CommonType(operands);
  if (type->Is(Sort::kUntyped)) type = types_.Int();
  if (type->Is(Sort::kError)) return Invalid();
  if (!type->IsNumber()) {
    return Fail(Code::kTypeMismatch, call.span, "`math::{}` takes numbers, not `{}`", function,
                Spell(type));
  }
  std::vector<Value> values;
  for (Operand& operand : operands) values.push_back(Require(std::move(operand), type).value);
  if (function == "abs") return {type, b().Arithmetic(Op::kAbs, values, ir::Overflow::kWraps)};
  Value second_wins = function == "min" ? b().Compare(Op::kLess, values[1], values[0])
                                        : b().Compare(Op::kLess, values[0], values[1]);
  return {type, b().Emit(Op::kSelect, type->lowered, {second_wins, values[1], values[0]})};
}

}  // namespace mog::magma
