#include "compiler/magma/check/types.h"

#include <algorithm>

namespace mog::magma {
namespace {

using ir::Kind;

constexpr size_t kMaxSpelling = 200;

struct BuiltIn {
  std::string_view name;
  Sort sort;
  Kind kind;
};

constexpr BuiltIn kBuiltIns[] = {
    {"void", Sort::kVoid, Kind::kUnit},  {"Bool", Sort::kBool, Kind::kBool},
    {"I8", Sort::kInteger, Kind::kI8},   {"I16", Sort::kInteger, Kind::kI16},
    {"I32", Sort::kInteger, Kind::kI32}, {"I64", Sort::kInteger, Kind::kI64},
    {"U8", Sort::kInteger, Kind::kU8},   {"U16", Sort::kInteger, Kind::kU16},
    {"U32", Sort::kInteger, Kind::kU32}, {"U64", Sort::kInteger, Kind::kU64},
    {"float", Sort::kFloat, Kind::kF64}, {"string", Sort::kString, Kind::kString},
};

uint64_t RoundUp(uint64_t size, uint64_t alignment) {
  return (size + alignment - 1) / alignment * alignment;
}

void Append(const Type* type, std::string& out) {
  if (out.size() > kMaxSpelling) {
    out += out.ends_with("...") ? "" : "...";
  } else if (type->Is(Sort::kPointer)) {
    Append(type->element, out += '*');
  } else if (type->Is(Sort::kArray)) {
    Append(type->element, out += '[');
    out += "; " + std::to_string(type->length) + "]";
  } else if (type->Is(Sort::kFunction)) {
    out += "fn(";
    for (size_t i = 0; i < type->parameters.size(); ++i) {
      Append(type->parameters[i], out += i == 0 ? "" : ", ");
    }
    out += ')';
    if (!type->element->Is(Sort::kVoid)) Append(type->element, out += " -> ");
  } else {
    out += type->name;
  }
}

}  // namespace

Types::Types(ir::Types& lowered) : lowered_(lowered), address_(lowered.NewRecord("address")) {
  Add(Sort::kError, lowered.Unit(), "?");
  Add(Sort::kUntyped, lowered.Primitive(Kind::kI32), "I32");
  Add(Sort::kNull, address_, "null");
  for (const BuiltIn& type : kBuiltIns) {
    named_[type.name] = Add(type.sort, lowered.Primitive(type.kind), type.name);
  }
  named_["int"] = Int();
  named_["bool"] = Bool();
}

Type* Types::Add(Sort sort, const ir::Type* lowered, std::string_view name) {
  return &types_.emplace_back(Type{sort, lowered, name});
}

const Type* Types::Named(std::string_view name) const {
  auto found = named_.find(name);
  return found == named_.end() ? nullptr : found->second;
}

std::vector<std::string_view> Types::Names() const {
  std::vector<std::string_view> names;
  for (const auto& [name, type] : named_) names.push_back(name);
  return names;
}

const Type* Types::Raise(const ir::Type* type) const { return Named(SpellLowered(type)); }

const Type* Types::Compose(Sort sort, const Type* element, uint64_t length,
                           std::vector<const Type*> parameters) {
  if (element == Error() || std::ranges::count(parameters, Error()) > 0) return Error();
  const Type*& known = composed_[{sort, element, length, parameters}];
  if (known != nullptr) return known;
  Type* type = Add(sort, address_, {});
  type->element = element;
  type->length = length;
  type->parameters = std::move(parameters);
  if (sort == Sort::kFunction) {
    std::vector<const ir::Type*> inputs;
    for (const Type* parameter : type->parameters) inputs.push_back(parameter->lowered);
    type->lowered = lowered_.Function(std::move(inputs), element->lowered);
  }
  return known = type;
}

Layout Types::LayoutOf(const Type* type) {
  if (!type->IsAggregate()) {
    auto size = static_cast<uint64_t>(abi::ElementSize(type->lowered->kind));
    return {size, size, abi::IsReference(type->lowered->kind)};
  }
  if (auto known = layouts_.find(type); known != layouts_.end()) return known->second;
  if (type->Is(Sort::kStruct)) return {};
  Layout layout = LayoutOf(type->element);
  if (layout.size == 0) return layout;
  bool fits = type->length < Layout::kTooLarge / layout.size;
  layout.size = fits ? layout.size * type->length : Layout::kTooLarge;
  return layouts_[type] = layout;
}

void Types::LayOut(Type& record) {
  Layout whole;
  for (Field& field : record.fields) {
    Layout part = LayoutOf(field.type);
    field.offset = RoundUp(whole.size, part.alignment);
    whole.size = std::min(field.offset + part.size, Layout::kTooLarge);
    whole.alignment = std::max(whole.alignment, part.alignment);
    whole.holds_addresses |= part.holds_addresses;
  }
  // Even an empty struct takes a byte, so that each has an address of its own.
  whole.size = RoundUp(std::max<uint64_t>(whole.size, 1), whole.alignment);
  layouts_[&record] = whole;
}

std::string Spell(const Type* type) {
  std::string out;
  Append(type, out);
  return out;
}

std::string SpellLowered(const ir::Type* type) {
  const BuiltIn* found = std::ranges::find(kBuiltIns, type->kind, &BuiltIn::kind);
  if (found != std::end(kBuiltIns)) return std::string(found->name);
  return type->kind == Kind::kFunction ? "fn" : "address";
}

}  // namespace mog::magma
