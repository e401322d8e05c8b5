#include "compiler/mochi/check/types.h"

#include <algorithm>
#include <utility>

namespace mog::mochi {
namespace {

using ir::Kind;

struct SortInfo {
  std::string_view name;
  Kind kind;
};

// In the order of Sort.
constexpr SortInfo kSorts[] = {
    {"null", Kind::kUnit},   {"null", Kind::kUnit},    {"bool", Kind::kBool},
    {"int", Kind::kI64},     {"float", Kind::kF64},    {"string", Kind::kString},
    {"list", Kind::kArray},  {"fun", Kind::kFunction}, {"any", Kind::kDynamic},
    {"any", Kind::kDynamic},
};

}  // namespace

Types::Types(ir::Types& lowered) : lowered_(lowered) {
  const ir::Type* list = lowered.Array(lowered.Dynamic());
  dynamic_function_ = lowered.Function({list}, lowered.Dynamic());
  for (const SortInfo& info : kSorts) {
    const ir::Type* composed = info.kind == Kind::kArray ? list : dynamic_function_;
    types_.push_back({static_cast<Sort>(types_.size()),
                      info.kind <= Kind::kDynamic ? lowered.Primitive(info.kind) : composed});
  }
}

const Type* Types::Named(std::string_view name) const {
  for (Sort sort : {Sort::kBool, Sort::kInt, Sort::kFloat, Sort::kString}) {
    if (name == NameOf(sort)) return Of(sort);
  }
  return nullptr;
}

const Type* Types::Function(std::vector<const Type*> parameters, const Type* result) {
  std::vector<const Type*> key = parameters;
  key.push_back(result);
  if (std::ranges::count(key, Of(Sort::kError)) > 0) return Of(Sort::kError);
  const Type*& known = functions_[std::move(key)];
  if (known != nullptr) return known;
  std::vector<const ir::Type*> inputs;
  for (const Type* parameter : parameters) inputs.push_back(parameter->lowered);
  return known = &types_.emplace_back(Type{Sort::kFunction,
                                           lowered_.Function(std::move(inputs), result->lowered),
                                           result, std::move(parameters)});
}

const Type* Types::Maybe(const Type* type) {
  if (type->IsDynamic() || type->Is(Sort::kError) || type->Is(Sort::kNull)) return type;
  const Type*& known = maybes_[type];
  if (known == nullptr) known = &types_.emplace_back(Type{Sort::kMaybe, lowered_.Dynamic(), type});
  return known;
}

const Type* Types::Either(const Type* a, const Type* b) {
  if (a == b) return a;
  if (a->Is(Sort::kError) || b->Is(Sort::kError)) return Of(Sort::kError);
  if (a->Is(Sort::kNull)) return Maybe(b);
  if (b->Is(Sort::kNull) || a->Present() == b->Present()) return Maybe(a);
  return Of(Sort::kAny);
}

bool MayFit(const Type* from, const Type* to) {
  auto is_open = [](const Type* type) { return type->Is(Sort::kAny) || type->Is(Sort::kError); };
  if (from == to || is_open(from) || is_open(to)) return true;
  if (from->Is(Sort::kNull)) return to->Is(Sort::kMaybe);
  from = from->Present();
  to = to->Present();
  if (!from->Is(Sort::kFunction) || !to->Is(Sort::kFunction)) return from == to;
  return std::ranges::equal(from->parameters, to->parameters, MayFit) &&
         MayFit(from->element, to->element);
}

std::string_view NameOf(Sort sort) { return kSorts[static_cast<size_t>(sort)].name; }

std::string Spell(const Type* type) {
  constexpr size_t kMaxLength = 200;
  std::string out;
  for (type = type->Present(); type->Is(Sort::kFunction); type = type->element->Present()) {
    out += "fun(";
    for (size_t i = 0; i < type->parameters.size(); ++i) {
      out += (i == 0 ? "" : ", ") + Spell(type->parameters[i]);
    }
    out += ")";
    if (out.size() > kMaxLength) return out.substr(0, kMaxLength) + "...";
    if (type->element->Is(Sort::kAny) || type->element->Is(Sort::kNull)) return out;
    out += ": ";
  }
  return out.append(NameOf(type->sort));
}

std::string SpellLowered(const ir::Type* type) {
  const SortInfo* found = std::ranges::find(kSorts, type->kind, &SortInfo::kind);
  return std::string(found == std::end(kSorts) ? "object" : found->name);
}

}  // namespace mog::mochi
