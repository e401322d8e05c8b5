#include "compiler/ir/type.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

namespace mog::ir {

std::optional<int> Type::FindField(std::string_view field) const {
  auto found = field_indices_.find(std::string(field));
  if (found == field_indices_.end()) return std::nullopt;
  return found->second;
}

bool Type::AddField(std::string field, const Type* type) {
  if (!field_indices_.emplace(field, static_cast<int>(fields_.size())).second) return false;
  fields_.push_back({std::move(field), type});
  return true;
}

Types::Types() {
  for (size_t kind = 0; kind <= static_cast<size_t>(Kind::kDynamic); ++kind) {
    types_.emplace_back().kind = static_cast<Kind>(kind);
  }
}

const Type* Types::Compose(Kind kind, const Type* element, std::vector<const Type*> inputs) {
  auto [slot, is_new] = composed_.try_emplace({kind, element, inputs});
  if (!is_new) return slot->second;
  Type& type = types_.emplace_back();
  type.kind = kind;
  type.element = element;
  type.inputs = std::move(inputs);
  type.has_placeholder = element->has_placeholder;
  uint64_t size = uint64_t{1} + element->size;
  for (const Type* input : type.inputs) {
    type.has_placeholder |= input->has_placeholder;
    size += input->size;
  }
  type.size = static_cast<uint32_t>(std::min<uint64_t>(size, UINT32_MAX));
  return slot->second = &type;
}

Type* Types::NewRecord(std::string name) {
  Type& type = types_.emplace_back();
  type.kind = Kind::kRecord;
  type.name = std::move(name);
  return &type;
}

const Type* Types::NewPlaceholder(std::string name) {
  Type& type = types_.emplace_back();
  type.name = std::move(name);
  type.is_placeholder = true;
  type.has_placeholder = true;
  return &type;
}

bool IsData(const Type* type) {
  std::vector<const Type*> pending = {type};
  std::unordered_set<const Type*> records;
  while (!pending.empty()) {
    const Type* next = pending.back();
    pending.pop_back();
    if (next->kind == Kind::kFunction || next->kind == Kind::kFuture) return false;
    if (next->element != nullptr) pending.push_back(next->element);
    if (next->kind != Kind::kRecord || !records.insert(next).second) continue;
    for (const Field& field : next->fields()) pending.push_back(field.type);
  }
  return true;
}

}  // namespace mog::ir
