#include "compiler/dynamic/capabilities.h"

#include <algorithm>
#include <map>
#include <span>
#include <string>
#include <utility>

#include "compiler/dynamic/intrinsics.h"
#include "compiler/dynamic/schema.h"

namespace mog::dynamic {
namespace {

using ir::HostFunction;
using Runtime = ir::RuntimeFunction;
using Values = std::vector<Value>;

std::string LiteralOf(Code& c, Value value) {
  return c.program.module().literals.items().at(c.function()[value].immediate);
}

class Capability {
 public:
  Capability(Code& c, Value name, bool required) : c_(c), name_(LiteralOf(c, name)) {
    std::vector<ir::CapabilityUse>& uses = c.program.module().capabilities;
    index_ = std::ranges::find(uses, name_, &ir::CapabilityUse::name) - uses.begin();
    if (index_ == uses.size()) uses.push_back({name_});
    uses[index_].required |= required;
    if (const ir::HostCapability* found = c.program.host.Find(name_)) functions = found->functions;
  }

  // The first overload with this name that `fits`, or null.
  const HostFunction* Find(Value name, const std::function<bool(const HostFunction&)>& fits) {
    auto found = std::ranges::find_if(functions, [&, wanted = LiteralOf(c_, name)](auto& function) {
      return function.name == wanted && fits(function);
    });
    return found == functions.end() ? nullptr : &*found;
  }

  // The import's index and then the arguments that are not left out.
  Values Import(const HostFunction& function, const std::vector<std::optional<Value>>& arguments) {
    std::vector<ir::Import>& imports = c_.program.module().imports;
    Values values = {c_.Int(std::ssize(imports))};
    ir::Import import = {.name = name_ + "." + function.name,
                         .capability = static_cast<uint32_t>(index_),
                         .function = static_cast<uint32_t>(&function - functions.data()),
                         .result = c_.types().Dynamic()};
    for (std::optional<Value> argument : arguments) {
      import.arguments.push_back(argument ? c_.types().Dynamic() : nullptr);
      if (argument) values.push_back(c_.Boxed(*argument));
    }
    imports.push_back(std::move(import));
    return values;
  }

  Value Call(const HostFunction& function, const std::vector<std::optional<Value>>& arguments) {
    const ir::Type* future = c_.types().Future(ResultType());
    return c_.Await(c_.CallRuntime(Runtime::kHostCall, future, Import(function, arguments)));
  }

  Value Missing() { return c_.Err(ResultType(), c_.String(name_ + " has no such function")); }
  const ir::Type* ResultType() { return c_.types().Result(c_.types().Dynamic()); }

  std::span<const HostFunction> functions;

 private:
  Code& c_;
  std::string name_;
  size_t index_;
};

Value Ask(Code& c, const Values& in) {
  Capability capability(c, in[0], true);
  std::map<std::string, Value> named;
  for (size_t i = 2; i + 1 < in.size(); i += 2) named[LiteralOf(c, in[i])] = in[i + 1];
  const HostFunction* function = capability.Find(in[1], [&](const HostFunction& one) {
    auto is_given = [&](const ir::HostParameter& wanted) { return named.contains(wanted.name); };
    return std::ranges::count_if(one.parameters, is_given) == std::ssize(named);
  });
  if (function == nullptr) return PairOf(c, capability.Missing());
  std::vector<std::optional<Value>> arguments;
  for (const ir::HostParameter& parameter : function->parameters) {
    auto found = named.find(parameter.name);
    arguments.push_back(found == named.end() ? std::nullopt : std::optional(found->second));
  }
  return PairOf(c, capability.Call(*function, arguments));
}

Value Tell(Code& c, const Values& in) {
  Capability capability(c, in[0], false);
  if (const HostFunction* function = capability.Find(in[1], &HostFunction::variadic)) {
    c.CallRuntime(Runtime::kHostNotify, c.types().Unit(), capability.Import(*function, {in[2]}));
  }
  return c.d.Null();
}

// One that the map lacks is left out, since a null may mean something of its own.
Value ArgumentIn(Code& c, Value map, const std::string& name) {
  const auto member = [&] { return c.Boxed(CallIntrinsic(c, "__get", {map, c.String(name)})); };
  if (c.program.host.edition < 2) return member();
  return c.Either(c.CallRuntime(Runtime::kDynamicHas, c.types().Bool(), {map, c.String(name)}),
                  member, [&] { return c.Constant(c.types().Dynamic(), abi::kLeftOutWord); });
}

Value Invoke(Code& c, const Values& in) {
  Capability capability(c, in[0], true);
  Value name = c.Text(in[1]);
  Value map = c.Boxed(in[2]);
  ir::VariableId result = c.NewVariable(capability.ResultType());
  BlockId done = c.NewBlock();
  for (const HostFunction& function : capability.functions) {
    BlockId other = c.NewBlock();
    c.Require(
        c.CallRuntime(Runtime::kStringEqual, c.types().Bool(), {name, c.String(function.name)}),
        other);
    std::vector<std::optional<Value>> arguments;
    for (const ir::HostParameter& parameter : function.parameters) {
      arguments.push_back(TakesAnyObject(function) ? map : ArgumentIn(c, map, parameter.name));
    }
    c.Store(result, capability.Call(function, arguments));
    c.Jump(done);
    c.Enter(other);
  }
  c.Store(result, capability.Missing());
  c.Jump(done);
  c.Enter(done);
  return PairOf(c, c.Load(result));
}

Value Option(Code& c, Value name) {
  auto found = c.program.host.options.find(LiteralOf(c, name));
  return found == c.program.host.options.end() ? c.d.Null() : c.String(found->second);
}

}  // namespace

std::optional<Value> CallHostIntrinsic(Code& c, std::string_view name, const Values& arguments) {
  if (name == "option") return Option(c, arguments.at(0));
  if (name == "ask") return Ask(c, arguments);
  if (name == "tell") return Tell(c, arguments);
  if (name == "invoke") return Invoke(c, arguments);
  if (name != "functions") return std::nullopt;
  return c.String(DescribeAsJson(Capability(c, arguments.at(0), false).functions));
}

}  // namespace mog::dynamic
