// Magma's types, and how their values lie in memory.
//
// An array or a struct is one flat run of bytes on the heap, with its parts in line as in C. The IR
// value for it is its address, and so is a pointer's. The collector keeps an object alive for any
// address inside it, which is what makes a pointer to a local, a field or an element safe.

#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "compiler/ir/type.h"
#include "compiler/source/span.h"

namespace mog::magma {

struct Type;

struct Field {
  std::string_view name;
  const Type* type;
  source::Span span;
  uint64_t offset = 0;
};

// Two types are the same exactly if their addresses are.
struct Type {
  enum class Sort : uint8_t {
    kError,  // Of what has been reported. It fits anywhere.
    kVoid,
    kBool,
    kInteger,
    kUntyped,  // Of integer literals, until their context is known.
    kFloat,
    kString,
    kNull,
    kPointer,
    kFunction,
    kArray,
    kStruct,
  };

  bool Is(Sort other) const { return sort == other; }
  bool IsInteger() const { return Is(Sort::kInteger) || Is(Sort::kUntyped); }
  bool IsNumber() const { return IsInteger() || Is(Sort::kFloat); }
  bool IsPrintable() const { return IsNumber() || Is(Sort::kBool) || Is(Sort::kString); }
  bool IsAggregate() const { return Is(Sort::kArray) || Is(Sort::kStruct); }

  Sort sort;
  const ir::Type* lowered;
  std::string_view name;
  // What a pointer points to, an array holds or a function gives.
  const Type* element = nullptr;
  uint64_t length = 0;
  std::vector<const Type*> parameters;
  std::vector<Field> fields;
  std::unordered_map<std::string_view, size_t> field_indices;
};

using Sort = Type::Sort;

struct Layout {
  // No memory limit comes near it. Sizes saturate here.
  static constexpr uint64_t kTooLarge = uint64_t{1} << 40;

  uint64_t size = 0;
  uint64_t alignment = 1;
  bool holds_addresses = false;
};

class Types {
 public:
  explicit Types(ir::Types& lowered);

  // A built-in type, or null.
  const Type* Named(std::string_view name) const;
  std::vector<std::string_view> Names() const;
  // The built-in type that is this type of the IR, or null.
  const Type* Raise(const ir::Type* type) const;

  const Type* Pointer(const Type* target) { return Compose(Sort::kPointer, target, 0, {}); }
  const Type* Array(const Type* element, uint64_t length) {
    return Compose(Sort::kArray, element, length, {});
  }
  const Type* Function(std::vector<const Type*> parameters, const Type* result) {
    return Compose(Sort::kFunction, result, 0, std::move(parameters));
  }
  // The caller adds the fields, and then its layout.
  Type* NewStruct(std::string_view name) { return Add(Sort::kStruct, address_, name); }

  // A struct has a size of 0 until it is laid out.
  Layout LayoutOf(const Type* type);
  // Sets the offsets. The structs that it holds have been laid out.
  void LayOut(Type& record);

  const ir::Type* address() const { return address_; }
  const Type* Error() const { return &types_[0]; }
  const Type* Untyped() const { return &types_[1]; }
  const Type* Null() const { return &types_[2]; }
  const Type* Void() const { return Named("void"); }
  const Type* Bool() const { return Named("Bool"); }
  const Type* Int() const { return Named("I32"); }
  const Type* Float() const { return Named("float"); }
  const Type* String() const { return Named("string"); }

 private:
  using Key = std::tuple<Sort, const Type*, uint64_t, std::vector<const Type*>>;

  Type* Add(Sort sort, const ir::Type* lowered, std::string_view name);
  const Type* Compose(Sort sort, const Type* element, uint64_t length,
                      std::vector<const Type*> parameters);

  ir::Types& lowered_;
  const ir::Type* address_;
  std::deque<Type> types_;
  std::map<std::string_view, const Type*> named_;
  std::map<Key, const Type*> composed_;
  std::unordered_map<const Type*, Layout> layouts_;
};

// As the author would write it, cut short if it is very long.
std::string Spell(const Type* type);
std::string SpellLowered(const ir::Type* type);

}  // namespace mog::magma
