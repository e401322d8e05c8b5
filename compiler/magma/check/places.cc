// Variables, fields, elements and what pointers point to.

#include "compiler/magma/check/checker.h"

namespace mog::magma {

void Checker::FindAddressed(const Node* node) {
  if (node == nullptr) return;
  if (node->kind == kUnary && node->text == "&" && (*node)[0]->kind == kName) {
    addressed_.insert((*node)[0]->text);
  }
  for (const Node* child : node->children) FindAddressed(child);
}

// Without a value, it starts as zero.
Binding& Checker::Bind(const Node& node, const Type* type, std::optional<Operand> value,
                       bool is_mutable) {
  bool in_memory = type->IsAggregate() || addressed_.contains(node.text);
  Value held{};
  if (value && value->is_fresh && type->IsAggregate()) {
    held = value->value;
  } else if (in_memory) {
    held = Allocate(type);
    if (value) Write(held, *value);
  } else if (value) {
    held = value->value;
  } else {
    held = type->Is(Sort::kString) ? b().String("") : b().Constant(type->lowered, 0);
  }
  ir::VariableId variable = b().NewVariable(b().TypeOf(held), std::string(node.text));
  b().Define(variable, held);
  return Declare(node, {type, variable, in_memory, is_mutable});
}

Place Checker::CheckPlace(const Node& node, bool overwrites) {
  if (node.kind == kName) return NamedPlace(node, overwrites);
  if (node.kind == kMember) return CheckMember(node);
  if (node.kind == kIndex) return CheckIndex(node);
  if (node.kind == kUnary && node.text == "*") {
    return Dereference(CheckExpression(*node[0]), node.span);
  }
  return Temporary(Concrete(CheckExpression(node)));
}

Place Checker::Temporary(const Operand& operand) {
  Place place = {.type = operand.type, .is_temporary = true};
  if (operand.type->IsAggregate()) {
    place.address = operand.value;
  } else {
    place.variable = b().NewVariable(operand.type->lowered);
    b().Define(place.variable, operand.value);
  }
  return place;
}

Place Checker::NamedPlace(const Node& node, bool overwrites) {
  Binding* binding = scopes_.Find(node.text);
  if (binding == nullptr) {
    bool prints = node.text == "print" || node.text == "println";
    return Temporary(
        Fail(Code::kUnknownName, node.span, "`{}` is not declared{}", node.text,
             prints ? fmt::format("; write `io::{}`", node.text) : scopes_.Suggest(node.text)));
  }
  if (binding->function) return Temporary(FunctionValue(*binding, *binding->function));
  bool is_captured = binding->owner != b().id();
  if (!assigned_.Has(binding->variable) && b().reachable() && (is_captured || !overwrites)) {
    Fail(Code::kUsedBeforeSet, node.span, "`{}` is not assigned on every path to {}", node.text,
         is_captured ? "the function that captures it" : "here");
  }
  Place place = {binding->type, {}, binding->variable, binding->is_mutable ? "" : node.text};
  if (binding->in_memory) place.address = b().Load(binding->variable);
  return place;
}

Place Checker::Dereference(const Operand& pointer, Span span) {
  if (pointer.type->Is(Sort::kError)) return Temporary(pointer);
  if (!pointer.type->Is(Sort::kPointer)) {
    return Temporary(
        Fail(Code::kInvalidOperands, span, "`*` needs a pointer, not `{}`", Spell(pointer.type)));
  }
  SetLine(span);
  TrapUnlessPresent(pointer.value, "a null pointer is dereferenced");
  return {pointer.type->element, pointer.value};
}

void Checker::TrapUnlessPresent(Value reference, const std::string& message) {
  b().Emit(Op::kCheckSet, lowered_.Unit(), {b().IsPresent(reference), b().String(message)});
}

// What `.field` or `[index]` is applied to. Either looks through a pointer to an aggregate.
Place Checker::CheckOwner(const Node& node) {
  Place owner = CheckPlace(*node[0]);
  bool is_indirect = owner.type->Is(Sort::kPointer) && owner.type->element->IsAggregate();
  return is_indirect ? Dereference(Read(owner), node.span) : owner;
}

const Field* Checker::FindField(const Type* type, const Node& node) {
  auto found = type->field_indices.find(node.text);
  if (found != type->field_indices.end()) return &type->fields[found->second];
  if (type->Is(Sort::kError)) return nullptr;
  constexpr size_t kMaxCandidates = 100;
  std::vector<std::string_view> names;
  for (size_t i = 0; i < std::min(type->fields.size(), kMaxCandidates); ++i) {
    names.push_back(type->fields[i].name);
  }
  Fail(Code::kUnknownMember, node.span, "`{}` has no field `{}`{}", Spell(type), node.text,
       diagnostics::SuggestNearest(node.text, names));
  return nullptr;
}

Place Checker::CheckMember(const Node& node) {
  Place place = CheckOwner(node);
  const Field* field = FindField(place.type, node);
  if (field == nullptr || !place.address) return Temporary(Invalid());
  place.type = field->type;
  place.address = Offset(*place.address, field->offset);
  return place;
}

Place Checker::CheckIndex(const Node& node) {
  Place place = CheckOwner(node);
  Operand index = CheckExpression(*node[1]);
  if (index.type->Is(Sort::kUntyped)) Settle(index, types_.Named("I64"));
  if (!index.type->IsInteger() && !index.type->Is(Sort::kError)) {
    Fail(Code::kTypeMismatch, index.span, "an index is an integer, not `{}`", Spell(index.type));
  }
  if (place.type->Is(Sort::kError)) return place;
  if (!place.type->Is(Sort::kArray) || !place.address) {
    return Temporary(
        Fail(Code::kNotIndexable, node.span, "`{}` is not an array", Spell(place.type)));
  }
  SetLine(node[1]->span);
  Value position = b().Convert(index.value, lowered_.Int());
  b().CheckIndex(position, b().Constant(lowered_.Int(), place.type->length));
  place.type = place.type->element;
  Value stride = b().Constant(lowered_.Int(), types_.LayoutOf(place.type).size);
  Value bytes = b().Arithmetic(Op::kMultiply, {position, stride}, ir::Overflow::kImpossible);
  place.address = b().Emit(Op::kOffset, types_.address(), {*place.address, bytes});
  return place;
}

Operand Checker::CheckAssign(const Node& node) {
  bool is_plain = node.text == "=";
  Place place = CheckPlace(*node[0], is_plain);
  if (place.is_temporary && !place.type->Is(Sort::kError)) {
    Fail(Code::kNotAssignable, node[0]->span,
         "only a variable, a field, an element or `*pointer` can be assigned");
  } else if (!place.immutable.empty()) {
    Fail(Code::kNotAssignable, node[0]->span,
         "`{}` is immutable; only what is declared with `let mut` or `var`, or without a value, "
         "can be assigned",
         place.immutable);
  }
  std::optional<Operand> old = is_plain ? std::nullopt : std::optional(Read(place));
  Operand value = CheckExpression(*node[1], place.type);
  SetLine(node.span);
  if (old) value = Apply(node.text.substr(0, 1), *old, std::move(value), node.span);
  value = Require(std::move(value), place.type);
  if (place.address) {
    Write(*place.address, value);
  } else {
    b().Store(place.variable, value.value);
  }
  if (node[0]->kind == kName) assigned_.Add(place.variable);
  return value.type->IsAggregate() ? Read(place) : value;
}

Operand Checker::CheckAddress(const Node& node) {
  Place place = CheckPlace(*node[0]);
  if (place.type->Is(Sort::kError)) return Invalid();
  if (place.is_temporary || !place.address) {
    return Fail(Code::kNotAssignable, node.span,
                "`&` needs a variable, a field, an element or `*pointer`");
  }
  return {types_.Pointer(place.type), *place.address};
}

Operand Checker::Read(const Place& place) {
  if (!place.address) return {place.type, b().Load(place.variable)};
  if (place.type->IsAggregate()) return {place.type, *place.address};
  Value value = b().Emit(Op::kLoadAt, place.type->lowered, {*place.address});
  if (!place.type->Is(Sort::kString)) return {place.type, value};
  // Memory starts as zeros, which for a string stands for the empty one.
  return {place.type,
          b().Emit(Op::kSelect, lowered_.String(), {b().IsPresent(value), value, b().String("")})};
}

void Checker::Write(Value address, const Operand& operand) {
  if (!operand.type->IsAggregate()) {
    b().Emit(Op::kStoreAt, lowered_.Unit(), {address, operand.value});
    return;
  }
  Value size = b().Constant(lowered_.Int(), types_.LayoutOf(operand.type).size);
  b().CallRuntime(RuntimeFunction::kCMemmove, types_.address(), {address, operand.value, size});
}

// A value that nothing evaluated later can change.
Operand Checker::Own(Operand operand) {
  if (!operand.type->IsAggregate() || operand.is_fresh) return operand;
  Value copy = Allocate(operand.type);
  Write(copy, operand);
  return {operand.type, copy, operand.span, true};
}

Value Checker::Allocate(const Type* type) {
  Layout layout = types_.LayoutOf(type);
  return b().CallRuntime(
      layout.holds_addresses ? RuntimeFunction::kAllocate : RuntimeFunction::kAllocateLeaf,
      types_.address(), {b().Constant(lowered_.Int(), layout.size)});
}

Value Checker::Offset(Value address, uint64_t bytes) {
  if (bytes == 0) return address;
  return b().Emit(Op::kOffset, types_.address(), {address, b().Constant(lowered_.Int(), bytes)});
}

}  // namespace mog::magma
