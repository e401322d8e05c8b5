// What is known of a value before it is computed. Only the last two sorts are dynamic values.

#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/ir/type.h"

namespace mog::mochi {

struct Type {
  enum class Sort : uint8_t {
    kError,  // Of what has been reported. It fits anywhere.
    kNull,
    kBool,
    kInt,
    kFloat,
    kString,
    kList,  // Its items are kAny.
    kFunction,
    kMaybe,  // Null, or its `element`.
    kAny,
  };

  bool Is(Sort other) const { return sort == other; }
  bool IsNumber() const { return Is(Sort::kInt) || Is(Sort::kFloat); }
  bool IsScalar() const { return sort >= Sort::kBool && sort <= Sort::kString; }
  bool IsDynamic() const { return sort >= Sort::kMaybe; }
  // What it is unless it is null.
  const Type* Present() const { return Is(Sort::kMaybe) ? element : this; }

  Sort sort;
  const ir::Type* lowered;
  // Also a function's result.
  const Type* element = nullptr;
  std::vector<const Type*> parameters;
  // For the kAny of an event: what its stream declares.
  std::unordered_map<std::string_view, const Type*> fields;
};

using Sort = Type::Sort;

class Types {
 public:
  explicit Types(ir::Types& lowered);

  // Not for kFunction or kMaybe.
  const Type* Of(Sort sort) const { return &types_[static_cast<size_t>(sort)]; }
  // A type that a program can name, or null.
  const Type* Named(std::string_view name) const;
  const Type* Function(std::vector<const Type*> parameters, const Type* result);
  const Type* Maybe(const Type* type);
  // The narrowest type that holds the values of both.
  const Type* Either(const Type* a, const Type* b);
  // The caller adds the fields.
  Type* NewEvent() { return &types_.emplace_back(*Of(Sort::kAny)); }

  // What the word of a dynamic function points to: a closure from a list of arguments.
  const ir::Type* dynamic_function() const { return dynamic_function_; }

 private:
  ir::Types& lowered_;
  std::deque<Type> types_;
  const ir::Type* dynamic_function_;
  // By their parameters and then their result.
  std::map<std::vector<const Type*>, const Type*> functions_;
  std::map<const Type*, const Type*> maybes_;
};

// Whether a value of the one type might be of the other. If either is dynamic, only a run can tell.
bool MayFit(const Type* from, const Type* to);

// What messages at run time call a value of this sort.
std::string_view NameOf(Sort sort);
std::string Spell(const Type* type);
std::string SpellLowered(const ir::Type* type);

}  // namespace mog::mochi
