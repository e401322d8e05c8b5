#include "compiler/ir/imports.h"

#include <algorithm>
#include <string>
#include <utility>

namespace mog::ir {

Value CallHost(Module& module, Builder& builder, std::string_view name,
               const HostCapability& capability, const HostFunction& function,
               std::vector<Value> arguments) {
  std::vector<CapabilityUse>& uses = module.capabilities;
  size_t use = std::ranges::find(uses, name, &CapabilityUse::name) - uses.begin();
  if (use == uses.size()) uses.push_back({std::string(name), true});

  Import import = {.name = std::string(name) + "." + function.name,
                   .capability = static_cast<uint32_t>(use),
                   .function = static_cast<uint32_t>(&function - capability.functions.data()),
                   .result = function.result,
                   .result_is_expected = function.result_is_expected};
  for (Value argument : arguments) import.arguments.push_back(builder.TypeOf(argument));
  import.arguments.resize(std::max(arguments.size(), function.parameters.size()));
  int64_t index = std::ranges::find(module.imports, import) - module.imports.begin();
  if (index == std::ssize(module.imports)) module.imports.push_back(std::move(import));
  arguments.insert(arguments.begin(), builder.Int(index));

  Types& types = module.types;
  bool never_fails = function.failure == HostFunction::Failure::kNever;
  if (!function.is_async && never_fails && function.result->Is(Kind::kUnit)) {
    return builder.CallRuntime(RuntimeFunction::kHostNotify, types.Unit(), std::move(arguments));
  }
  Value reply = builder.Await(builder.CallRuntime(RuntimeFunction::kHostCall,
                                                  types.Future(types.Result(function.result)),
                                                  std::move(arguments)));
  return builder.CallRuntime(RuntimeFunction::kResultUnwrap, function.result, {reply});
}

}  // namespace mog::ir
