// A value together with its type, for code that works on any value.

#pragma once

#include <cstdint>

#include "runtime/heap/vector.h"
#include "runtime/run/image.h"

namespace mog::runtime {

struct Typed {
  Kind kind() const { return type->kind; }
  bool operator==(const Typed&) const = default;

  const TypeInfo* type;
  Word word;
};

// What a dynamic value can hold.
inline constexpr TypeInfo kNullType{.kind = Kind::kUnit};
inline constexpr TypeInfo kBoolType{.kind = Kind::kBool};
inline constexpr TypeInfo kIntType{.kind = Kind::kI64};
// Only for integers of 2^63 and above.
inline constexpr TypeInfo kUintType{.kind = Kind::kU64};
inline constexpr TypeInfo kFloatType{.kind = Kind::kF64};
inline constexpr TypeInfo kStringType{.kind = Kind::kString};
inline constexpr TypeInfo kListType{.kind = Kind::kArray,
                                    .element = static_cast<uint32_t>(Kind::kDynamic)};
inline constexpr TypeInfo kObjectType{.kind = Kind::kMap,
                                      .element = static_cast<uint32_t>(Kind::kDynamic),
                                      .key = static_cast<uint32_t>(Kind::kString)};
inline constexpr TypeInfo kFunctionType{.kind = Kind::kFunction};
// An abi::Object. Only DynamicText tells it from a function.
inline constexpr TypeInfo kDescribedType{.kind = Kind::kFunction};

inline Dyn DynamicNull() { return As<Dynamic>(abi::kNullWord); }
inline Dyn DynamicBool(bool value) { return As<Dynamic>(value ? abi::kTrueWord : abi::kFalseWord); }

// For a number, a string, a list or a map.
inline Dyn NewDynamic(const TypeInfo& type, Word word) {
  using abi::Tag;
  const auto tagged = [](Word address, Tag tag) {
    return As<Dynamic>(address + static_cast<Word>(tag));
  };
  if (type.kind == Kind::kString) return tagged(word, Tag::kString);
  if (type.kind == Kind::kArray) return tagged(word, Tag::kList);
  if (type.kind == Kind::kMap) return tagged(word, Tag::kMap);
  if (type.kind == Kind::kF64) return tagged(ToWord(New(word, Content::kLeaf)), Tag::kFloat);
  const auto integer = static_cast<int64_t>(word);
  const bool is_unsigned = type.kind == Kind::kU64 && integer < 0;
  if (!is_unsigned && abi::IsSmallInt(integer)) return As<Dynamic>(abi::SmallIntWord(integer));
  return tagged(ToWord(New(abi::WideInt{word, is_unsigned}, Content::kLeaf)), Tag::kWideInt);
}

inline Typed ContentOf(Dyn value) {
  using abi::Tag;
  const Word word = ToWord(value);
  if (word % 2 != 0) return {&kIntType, static_cast<Word>(static_cast<int64_t>(word) >> 1)};
  const Word address = word & ~abi::kTagMask;
  switch (static_cast<Tag>(word & abi::kTagMask)) {
    case Tag::kString:
      return {&kStringType, address};
    case Tag::kList:
      return {&kListType, address};
    case Tag::kMap:
      return {&kObjectType, address};
    case Tag::kFloat:
      return {&kFloatType, *As<Word>(address)};
    case Tag::kWideInt: {
      const auto* wide = As<abi::WideInt>(address);
      return {wide->is_unsigned != 0 ? &kUintType : &kIntType, wide->bits};
    }
    case Tag::kFunction:
      return {&kFunctionType, address};
    case Tag::kObject:
      return {&kDescribedType, address};
    default:
      return {word == abi::kNullWord ? &kNullType : &kBoolType, word == abi::kTrueWord};
  }
}

// A dynamic value stands for what it holds.
inline Typed Resolve(const TypeInfo& type, Word word) {
  return type.kind == Kind::kDynamic ? ContentOf(As<Dynamic>(word)) : Typed{&type, word};
}

constexpr bool HasChildren(Kind kind) {
  return (kind >= Kind::kArray && kind <= Kind::kResult) || kind == Kind::kColumns;
}

// Without those that a tool's object adds.
inline std::span<const abi::FieldInfo> DeclaredFields(const TypeInfo& record) {
  return Items(record.fields).first(record.declared != 0 ? record.declared : record.fields.count);
}

// Items, a map's values, fields, rows, or what an optional or a result holds.
int64_t CountChildren(Typed parent);

// For all but maps.
Typed ChildAt(Typed parent, int64_t index);

// The containers from a root down to the value being visited. It lies on the heap if it is long,
// so depth is limited only by memory.
class Path {
 public:
  struct Step {
    // Moves on to the next child, if there is one.
    bool Advance();

    Typed container;
    // For the walker's own use.
    Word companion;
    int64_t count;
    // The current child: how many came before it, and its key if it is in a map.
    int64_t index;
    Typed child;
    Word key;
    int64_t map_cursor;
  };

  // `purpose` completes the trap's message: "a cyclic value cannot be ...".
  explicit Path(std::string_view purpose) : purpose_(purpose) {}

  // Traps, soon, once the path has gone round a cycle.
  void Enter(Typed container, Word companion = 0);
  void Leave() { steps_.Pop(); }

  bool empty() const { return steps_.empty(); }
  Step& innermost() const { return steps_.back(); }

 private:
  std::string_view purpose_;
  Vector<Step, 6> steps_;
};

// For a value that is too deep or too large, to tell whether that is because it is endless. Gives
// up quietly after a bounded amount of work.
void TrapIfCyclic(Typed value, std::string_view purpose);

}  // namespace mog::runtime
