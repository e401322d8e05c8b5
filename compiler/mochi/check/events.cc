// Streams and handlers. An `on` registers its handler when it is reached, and the events of the
// request are delivered once the top level has run.

#include "compiler/mochi/check/checker.h"

namespace mog::mochi {

const Type* Checker::ResolveFields(const Node& block) {
  Type* event = types_.NewEvent();
  for (const Node* field : block.children) {
    if (field->kind == kField &&
        !event->fields.emplace(field->text, ResolveType(*(*field)[0])).second) {
      Fail(Code::kDuplicateName, field->span, "there is already a field `{}`", field->text);
    }
  }
  return event;
}

void Checker::CheckStream(const Node& node, const Opening& opening) {
  Binding binding = NewVariable(node, Any(), opening, IsEarly(opening));
  Initialize(binding, d().Box(b().String(fmt::format("<stream {}>", node.text))));
  Declare(node, binding);
  CheckBlock(*node[0]);
}

void Checker::CheckHandler(const Node& node) {
  const Type* const* declared = streams_.Find(node.text);
  Value handler = CheckDetached(fmt::format("<on {}>", node.text), node,
                                declared != nullptr ? *declared : Any());
  if (!handlers_) {
    Amend(top_level_, [&](ir::Builder& start) {
      auto new_array = [&](const ir::Type* element) {
        ir::VariableId array = start.NewVariable(lowered_.Array(element));
        module_[array].is_global = true;
        start.Define(array, start.NewArray(element, {}));
        return array;
      };
      handlers_ = {new_array(lowered_.String()), new_array(b().TypeOf(handler))};
    });
  }
  if (!handlers_) return;
  b().Push(b().Load(handlers_->streams), b().String(std::string(node.text)));
  b().Push(b().Load(handlers_->closures), handler);
}

void Checker::DeliverEvents() {
  if (!handlers_) return;
  Value streams = b().Load(handlers_->streams);
  Value closures = b().Load(handlers_->closures);
  Value names = b().CallRuntime(RuntimeFunction::kEventStreams, b().TypeOf(streams));
  ForRange(b().Int(0), b().Length(names), [&](Value index) {
    Value name = b().LoadElement(names, index);
    Value event = b().CallRuntime(RuntimeFunction::kEventData, lowered_.Dynamic(), {index});
    ir::VariableId is_handled = Hold(b().Bool(false));
    ForRange(b().Int(0), b().Length(streams), [&](Value i) {
      If(Calculate("==", b().LoadElement(streams, i), name), [&] {
        b().Store(is_handled, b().Bool(true));
        CallClosure(b().LoadElement(closures, i), {event});
      });
    });
    If(b().Not(b().Load(is_handled)), [&] {
      b().CallRuntime(RuntimeFunction::kHostTrace, lowered_.Unit(),
                      {Render("no handler for an event on the stream `{}`", {name})});
    });
  });
}

}  // namespace mog::mochi
