// Annotations, which are checked where a value enters or leaves a flow.

#include <fmt/format.h>

#include <algorithm>

#include "compiler/cognos/check/lowering.h"
#include "compiler/dynamic/intrinsics.h"

namespace mog::cognos {
namespace {

struct TypeName {
  std::string_view name;
  // The intrinsic that tells a value of it.
  std::string_view test;
  // How many arguments it has, if it has any.
  size_t arguments = 0;
};

constexpr TypeName kTypeNames[] = {
    {"String", "__is_text"}, {"Int", "__is_int"},   {"Float", "__is_float"},
    {"Bool", "__is_bool"},   {"None", "__is_null"}, {"List", "__is_list", 1},
    {"Map", "__is_map", 2},  {"Any", ""},
};

const TypeName* FindType(std::string_view name) {
  const TypeName* found = std::ranges::find(kTypeNames, name, &TypeName::name);
  return found == std::end(kTypeNames) ? nullptr : found;
}

std::vector<std::string_view> AllTypeNames() {
  std::vector<std::string_view> names;
  for (const TypeName& type : kTypeNames) names.push_back(type.name);
  return names;
}

}  // namespace

std::string Spell(const Node& type) {
  if (type.children.empty()) return std::string(type.text);
  std::vector<std::string> arguments;
  for (const Node* argument : type.children) arguments.push_back(Spell(*argument));
  return fmt::format("{}[{}]", type.text, fmt::join(arguments, ", "));
}

bool Lowering::IsValid(const Node& type) {
  if (in_library_) return type.text != "Rest";
  const TypeName* known = FindType(type.text);
  if (known == nullptr) {
    unit_.Report(diagnostics::Code::kUnknownType, type,
                 fmt::format("unknown type '{}'\nhint: the types are {}", type.text,
                             fmt::join(AllTypeNames(), ", ")));
    return false;
  }
  if (type.children.empty()) return true;
  bool has_keys = known->arguments != 2 || type[0]->text == "String" || type[0]->text == "Any";
  if (type.children.size() != known->arguments || !has_keys) {
    unit_.Report(
        diagnostics::Code::kInvalidType, type,
        fmt::format("'{}' is not a type\nhint: only List[T] and Map[String, T] have brackets",
                    Spell(type)));
    return false;
  }
  return std::ranges::all_of(type.children, [&](const Node* part) { return IsValid(*part); });
}

// [name], or [name, the descriptor of its items].
Value Lowering::Descriptor(const Node& type) {
  Values parts = {String(std::string(type.text))};
  if (!type.children.empty()) parts.push_back(Descriptor(*type.children.back()));
  return List(parts);
}

Value Lowering::Conform(Value value, const Node& type, const std::string& what) {
  if (type.text == "Any") return value;
  if (!type.children.empty()) {
    return CallLibrary("_conform", {value, Descriptor(type), String(Spell(type)), String(what)});
  }
  Value fits = type.text == "Int"
                   ? d.IsSmallInt(Boxed(value))
                   : dynamic::CallIntrinsic(*this, FindType(type.text)->test, {value});
  return Either(
      fits, [&] { return value; },
      [&] { return CallLibrary("_expect", {value, String(Spell(type)), String(what)}); });
}

}  // namespace mog::cognos
