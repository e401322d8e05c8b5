#include "compiler/mochi/check/emitter.h"

namespace mog::mochi {

Emitter::Values Emitter::Parameters() {
  Values values;
  for (const ir::Type* type : b().function().parameters) {
    values.push_back(b().Emit(Op::kParameter, type, {}, values.size()));
  }
  return values;
}

// The function has no lines, so a trace blames whatever called it.
void Emitter::Fill(ir::FunctionId function, const Body& body) {
  Inside inside(*this, function);
  b().Return(body(Parameters()));
}

Value Emitter::CallHelper(const std::string& name, const ir::Type* result, Values arguments,
                          const Body& body) {
  std::vector<const ir::Type*> parameters;
  for (Value argument : arguments) parameters.push_back(b().TypeOf(argument));
  auto [slot, is_new] = helpers_.try_emplace({name, lowered_.Function(parameters, result)});
  if (is_new) {
    slot->second = module_.Add({.name = name, .parameters = parameters, .result = result});
    Fill(slot->second, body);
  }
  return b().Call(slot->second, std::move(arguments));
}

Value Emitter::MakeClosure(const ir::Type* type, const Body& body) {
  ir::Function function = {.name = "<glue>", .parameters = type->inputs, .result = type->element};
  function.parameters.insert(function.parameters.begin(), lowered_.Code());
  ir::FunctionId id = module_.Add(std::move(function));
  Fill(id, body);
  return b().Emit(Op::kClosure, type, {}, IndexOf(id));
}

ir::VariableId Emitter::Hold(Value value) {
  ir::VariableId variable = b().NewVariable(b().TypeOf(value));
  b().Define(variable, value);
  return variable;
}

void Emitter::If(Value condition, const std::function<void()>& then) {
  ir::BlockId done = b().NewBlock();
  b().Require(condition, done);
  then();
  b().Jump(done);
  b().Enter(done);
}

void Emitter::ForRange(Value start, Value end, const std::function<void(Value)>& body) {
  ir::VariableId counter = Hold(start);
  ir::BlockId head = b().NewBlock();
  ir::BlockId done = b().NewBlock();
  b().Jump(head);
  b().Enter(head);
  Value index = b().Load(counter);
  b().Require(b().Compare(Op::kLess, index, end), done);
  body(index);
  b().Store(counter, b().Increment(index));
  b().Jump(head);
  b().Enter(done);
}

Value Emitter::Render(std::string_view text, const Values& values) {
  std::vector<ir::Piece> pieces;
  for (Value value : values) {
    size_t hole = text.find("{}");
    pieces.push_back({std::string(text.substr(0, hole)), b().TypeOf(value)});
    text.remove_prefix(hole + 2);
  }
  pieces.push_back({std::string(text)});
  return b().FillTemplate(RuntimeFunction::kRender, std::move(pieces), values);
}

void Emitter::Trap(std::string_view text, const Values& values) {
  b().CallRuntime(RuntimeFunction::kPanic, lowered_.Unit(),
                  {values.empty() ? b().String(std::string(text)) : Render(text, values)});
}

}  // namespace mog::mochi
