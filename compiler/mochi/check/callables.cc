// Functions as values. A typed one is a closure of the IR. A dynamic one is a closure that takes a
// list of arguments and checks them. Each is turned into the other by wrapping it.

#include "compiler/mochi/check/emitter.h"

namespace mog::mochi {
namespace {

// Types that the IR holds alike can still need different checks.
std::string HelperName(std::string_view job, const Type* type) {
  std::string name(job);
  std::vector<const Type*> pending = {type};
  while (!pending.empty()) {
    const Type* next = pending.back();
    pending.pop_back();
    name += static_cast<char>('0' + static_cast<int>(next->sort));
    if (next->Is(Sort::kFunction)) name += "/" + std::to_string(next->parameters.size()) + ":";
    if (next->element != nullptr) pending.push_back(next->element);
    pending.insert(pending.end(), next->parameters.begin(), next->parameters.end());
  }
  return name + ">";
}

}  // namespace

Value Emitter::CallClosure(Value closure, Values arguments) {
  arguments.insert(arguments.begin(), closure);
  return b().Emit(Op::kCallClosure, b().TypeOf(closure)->element, arguments);
}

Value Emitter::BoxFunction(const Operand& function) {
  const Type* type = function.type;
  auto adapt = [&](ir::VariableId typed, Value self, Value arguments) {
    Value given = b().Length(arguments);
    Value wanted = b().Int(std::ssize(type->parameters));
    If(b().Compare(Op::kLess, wanted, given), [&] {
      Trap("too many arguments: the function takes {}, but is given {}", {wanted, given});
    });
    If(b().Compare(Op::kLess, given, wanted),
       [&] { b().Return(BindDynamic(b().Retype(self, types_.dynamic_function()), arguments)); });
    Values values;
    for (const Type* parameter : type->parameters) {
      Value argument = b().LoadElement(arguments, b().Int(std::ssize(values)));
      values.push_back(Convert({Any(), argument}, parameter));
    }
    return Box({type->element, CallClosure(b().Load(typed), std::move(values))});
  };
  return CallHelper(
      HelperName("<box ", type), lowered_.Dynamic(), {function.value}, [&](const Values& outer) {
        ir::VariableId typed = Hold(outer[0]);
        return d().Box(MakeClosure(types_.dynamic_function(),
                                   [&](const Values& in) { return adapt(typed, in[0], in[1]); }));
      });
}

Value Emitter::UnboxFunction(Value value, const Type* type) {
  return CallHelper(HelperName("<unbox ", type), type->lowered, {value}, [&](const Values& outer) {
    RequireSort(outer[0], Sort::kFunction);
    ir::VariableId dynamic = Hold(d().Unbox(outer[0], types_.dynamic_function()));
    return MakeClosure(type->lowered, [&](const Values& in) {
      Values boxed;
      for (size_t i = 1; i < in.size(); ++i) boxed.push_back(Box({type->parameters[i - 1], in[i]}));
      Value arguments = b().NewArray(lowered_.Dynamic(), boxed);
      return Convert({Any(), CallClosure(b().Load(dynamic), {arguments})}, type->element);
    });
  });
}

Value Emitter::CallDynamic(Value callee, Value arguments) {
  RequireSort(callee, Sort::kFunction);
  return CallClosure(d().Unbox(callee, types_.dynamic_function()), {arguments});
}

Value Emitter::BindDynamic(Value function, Value arguments) {
  return CallHelper("<bind>", lowered_.Dynamic(), {function, arguments}, [&](const Values& outer) {
    ir::VariableId target = Hold(outer[0]);
    ir::VariableId first = Hold(outer[1]);
    return d().Box(MakeClosure(types_.dynamic_function(), [&](const Values& in) {
      Value all = b().CallRuntime(RuntimeFunction::kArrayConcat, b().TypeOf(in[1]),
                                  {b().Load(first), in[1]});
      return CallClosure(b().Load(target), {all});
    }));
  });
}

Operand Emitter::Bind(const Operand& function, const Values& arguments) {
  const std::vector<const Type*>& all = function.type->parameters;
  const Type* rest =
      types_.Function({all.begin() + std::ssize(arguments), all.end()}, function.type->element);
  ir::VariableId target = Hold(function.value);
  std::vector<ir::VariableId> held;
  for (Value argument : arguments) held.push_back(Hold(argument));
  return {rest, MakeClosure(rest->lowered, [&](const Values& in) {
            Values values;
            for (ir::VariableId variable : held) values.push_back(b().Load(variable));
            values.insert(values.end(), in.begin() + 1, in.end());
            return CallClosure(b().Load(target), std::move(values));
          })};
}

}  // namespace mog::mochi
