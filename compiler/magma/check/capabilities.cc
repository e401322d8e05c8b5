// The host's capabilities are Magma's foreign functions. Only numbers, Bools and strings cross, and
// Magma has no result type, so a call that fails is a trap.

#include <algorithm>

#include "compiler/ir/imports.h"
#include "compiler/magma/check/checker.h"

namespace mog::magma {
namespace {

bool IsCallable(const Types& types, const ir::HostFunction& function, size_t count) {
  if (function.scope || types.Raise(function.result) == nullptr) return false;
  if (function.variadic) return true;
  for (size_t i = 0; i < function.parameters.size(); ++i) {
    const ir::HostParameter& parameter = function.parameters[i];
    if (i < count ? types.Raise(parameter.type) == nullptr : !parameter.has_default) return false;
  }
  return count <= function.parameters.size();
}

}  // namespace

Operand Checker::CallCapability(const Node& call, std::string_view capability, const Node& name) {
  const ir::HostCapability* host = host_.Find(capability);
  if (host->is_stand_in()) {
    Fail(Code::kUnknownCapability, name.span, "{}", host->functions[0].doc);
    return Abandon(call);
  }
  size_t count = call.children.size() - 1;
  auto function = std::ranges::find_if(host->functions, [&](const ir::HostFunction& one) {
    return one.name == name.text && IsCallable(types_, one, count);
  });
  if (function == host->functions.end()) {
    bool exists = std::ranges::count(host->functions, name.text, &ir::HostFunction::name) > 0;
    Fail(exists ? Code::kWrongArguments : Code::kUnknownMember, name.span,
         "`{}` has no function `{}`{}", capability, name.text,
         exists ? " that takes this many arguments, and uses only numbers, Bools and strings" : "");
    return Abandon(call);
  }
  std::vector<Value> arguments = PassToHost(call, *function);
  SetLine(call.span);
  return {types_.Raise(function->result),
          ir::CallHost(*module_, b(), capability, *host, *function, std::move(arguments))};
}

std::vector<Value> Checker::PassToHost(const Node& call, const ir::HostFunction& function) {
  std::vector<Value> values;
  std::vector<ir::Piece> pieces;
  for (const Node* argument : call.From(1)) {
    Operand value = function.variadic
                        ? CheckPrintable(*argument)
                        : CheckAs(*argument, types_.Raise(function.parameters[values.size()].type));
    pieces.push_back({values.empty() ? "" : " ", value.type->lowered});
    values.push_back(value.value);
  }
  if (!function.variadic) return values;
  return {b().FillTemplate(RuntimeFunction::kRender, std::move(pieces), std::move(values))};
}

}  // namespace mog::magma
