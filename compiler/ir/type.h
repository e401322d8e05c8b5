// The types that every front end shares.

#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "runtime/abi/values.h"

namespace mog::ir {

using abi::Kind;

struct Type;

struct Field {
  std::string name;
  const Type* type;
};

// Records and placeholders are nominal. Other types are equal exactly if their addresses are.
struct Type {
  Kind kind = Kind::kUnit;
  // What an array, tensor, optional, result or future holds; a map's value; a function's result;
  // the record of columns.
  const Type* element = nullptr;
  // A map's key, or a function's parameters.
  std::vector<const Type*> inputs;
  std::string name;
  // A stand-in that means something only to the front end. To the back end it is the unit.
  bool is_placeholder = false;
  bool has_placeholder = false;
  // The number of nodes if it were written out, saturating. A record counts as one.
  uint32_t size = 1;
  // As in abi::TypeInfo: for a tool's JSON object, how many fields are declared.
  uint32_t declared = 0;
  // Whether a literal of that object may have other members.
  bool is_open = false;

  bool Is(Kind other) const { return kind == other && !is_placeholder; }
  const Type* key() const { return inputs[0]; }

  const std::vector<Field>& fields() const { return fields_; }
  std::span<const Field> declared_fields() const {
    return {fields_.data(), declared != 0 ? declared : fields_.size()};
  }
  std::optional<int> FindField(std::string_view field) const;
  // Gives false, and adds nothing, if the name is taken.
  bool AddField(std::string field, const Type* type);

 private:
  std::vector<Field> fields_;
  std::unordered_map<std::string, int> field_indices_;
};

// Owns the types of one compilation.
class Types {
 public:
  Types();
  Types(const Types&) = delete;
  Types& operator=(const Types&) = delete;

  // For the kinds up to kDynamic.
  const Type* Primitive(Kind kind) const { return &types_[static_cast<size_t>(kind)]; }
  const Type* Unit() const { return Primitive(Kind::kUnit); }
  const Type* Bool() const { return Primitive(Kind::kBool); }
  const Type* Int() const { return Primitive(Kind::kI64); }
  const Type* Float() const { return Primitive(Kind::kF64); }
  const Type* String() const { return Primitive(Kind::kString); }
  const Type* Dynamic() const { return Primitive(Kind::kDynamic); }

  const Type* Compose(Kind kind, const Type* element, std::vector<const Type*> inputs = {});
  const Type* Array(const Type* element) { return Compose(Kind::kArray, element); }
  const Type* Optional(const Type* element) { return Compose(Kind::kOptional, element); }
  const Type* Result(const Type* element) { return Compose(Kind::kResult, element); }
  const Type* Future(const Type* element) { return Compose(Kind::kFuture, element); }
  const Type* Tensor(const Type* element) { return Compose(Kind::kTensor, element); }
  const Type* Map(const Type* key, const Type* value) { return Compose(Kind::kMap, value, {key}); }
  const Type* Function(std::vector<const Type*> parameters, const Type* result) {
    return Compose(Kind::kFunction, result, std::move(parameters));
  }
  // The type of a bare address: of code, or of a closure as the closure itself sees it.
  const Type* Code() { return Function({}, Unit()); }

  // The caller adds the fields, which may mention the record itself.
  Type* NewRecord(std::string name);
  const Type* NewPlaceholder(std::string name);

 private:
  std::deque<Type> types_;
  std::map<std::tuple<Kind, const Type*, std::vector<const Type*>>, const Type*> composed_;
};

// Whether no function or future can be reached from a value of this type, so that it can be
// copied out of the script.
bool IsData(const Type* type);

}  // namespace mog::ir
