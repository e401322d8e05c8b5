// From a call's checked arguments to the object that its tool takes. Tools may share a struct and
// differ in where they allow null or other members, so this goes by the tool's own schema.

#include <algorithm>

#include "daemon/providers/tools/schema.h"
#include "daemon/providers/tools/toolset.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::tools {
namespace {

using ipc::Type;
using policy::At;

class Fitter : public Schema {
 public:
  Fitter(const v1::Value& root, const policy::Structs& structs) : Schema(root), structs_(structs) {}

  // Adds a property to `out`, unless it is to be left out. `value` has no kind if it was.
  void AddProperty(const v1::Value& object, const std::string& name, const Type& type,
                   v1::Value value, v1::Value& out) {
    const v1::Value& schema = At(At(object, "properties"), name);
    if (policy::IsPresent(value)) {
      Fit(policy::Put(out, name, std::move(value)), type, schema);
    } else if (IsRequired(object, name) || (value.has_null_value() && AllowsNull(schema))) {
      policy::Put(out, name, policy::NullValue());
    }
  }

 private:
  void Fit(v1::Value& value, const Type& type, const v1::Value& written) {
    if (type.kind() == Type::OPTIONAL && policy::IsPresent(value)) {
      Fit(value, type.arguments(0), written);
    } else if (type.kind() == Type::ARRAY && value.has_list_value()) {
      const v1::Value& schema = At(WithoutNull(written), "items");
      for (v1::Value& item : *value.mutable_list_value()->mutable_items()) {
        Fit(item, type.arguments(0), schema);
      }
    } else if (type.kind() == Type::MAP) {
      const v1::Value& schema = At(WithoutNull(written), "additionalProperties");
      for (v1::Map::Entry& entry : *value.mutable_map_value()->mutable_entries()) {
        Fit(*entry.mutable_value(), type.arguments(1), schema);
      }
    } else if (type.kind() == Type::STRUCT) {
      FitStruct(value, *std::ranges::find(structs_, type.name(), &ipc::Struct::name),
                WithoutNull(written));
    }
  }

  // Its declared fields come first, in order.
  void FitStruct(v1::Value& value, const ipc::Struct& declared, const v1::Value& object) {
    auto& entries = *value.mutable_map_value()->mutable_entries();
    auto next = entries.begin();
    v1::Value out = policy::MapValue();
    for (const ipc::Field& field : declared.fields()) {
      const bool given = next != entries.end() && next->key().string_value() == field.name();
      v1::Value member = given ? std::move(*(next++)->mutable_value()) : v1::Value();
      // In the first edition a struct could not tell a gap from a null.
      if (declared.others().empty() && member.has_null_value()) {
        member.Clear();
      }
      AddProperty(object, field.name(), field.type(), std::move(member), out);
    }
    for (; next != entries.end() && OthersOf(object) != Others::kRefused; ++next) {
      *out.mutable_map_value()->add_entries() = std::move(*next);
    }
    value = std::move(out);
  }

  const policy::Structs& structs_;
};

}  // namespace

absl::StatusOr<v1::Value> ToolSet::Arguments(const ipc::Function& function,
                                             const policy::Structs& structs,
                                             policy::Values values) const {
  const Binding& binding = bindings_.at(function.name());
  const int count = static_cast<int>(binding.properties.size());
  if (count < values.size() && !values[count].has_map_value()) {
    return count == 0 ? Invalid("{} takes its arguments as one object", function.name())
                      : Invalid("`{}` must be an object", function.parameters(count).name());
  }
  if (count == 0) {
    return values.empty() ? policy::MapValue() : std::move(values[0]);
  }
  Fitter fitter(*binding.input, structs);
  const v1::Value& schema = fitter.Resolve(*binding.input);
  v1::Value object = policy::MapValue();
  for (int i = 0; i < count; ++i) {
    fitter.AddProperty(schema, binding.properties[i].name, function.parameters(i).type(),
                       std::move(values[i]), object);
  }
  if (count == values.size()) {
    return object;
  }
  for (v1::Map::Entry& other : *values[count].mutable_map_value()->mutable_entries()) {
    const std::string& name = other.key().string_value();
    if (std::ranges::count(binding.properties, name, &Property::name) > 0) {
      return Invalid("\"{}\" is a parameter of its own", policy::Excerpt(name));
    }
    *object.mutable_map_value()->add_entries() = std::move(other);
  }
  return object;
}

}  // namespace mog::providers::tools
