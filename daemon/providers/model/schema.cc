#include "daemon/providers/model/schema.h"

#include <algorithm>
#include <set>

#include "policy/declaration.h"
#include "policy/tensor.h"
#include "policy/values.h"

namespace mog::providers::model {
namespace {

using ipc::Type;
using policy::MapValue;
using policy::Put;

constexpr int kMaxDepth = 32;
constexpr int kMaxTypes = 4096;

// Structs are written in place, which small models follow best. Only recursion needs a reference.
class Writer {
 public:
  explicit Writer(const policy::Structs& structs) : structs_(structs) {}

  absl::StatusOr<Schema> WriteRoot(const Type& type) {
    Schema schema{.wrapped = type.kind() != Type::STRUCT};
    ipc::Struct wrapper;
    wrapper.add_fields()->set_name("value");
    *wrapper.mutable_fields(0)->mutable_type() = type;
    schema.json = schema.wrapped ? WriteObject(wrapper, 0) : Write(type, 0);
    v1::Value definitions;
    for (size_t i = 0; i < recursive_.size(); ++i) {
      const ipc::Struct& declared = *recursive_[i];
      open_ = {recursive_.begin(), recursive_.end()};
      Put(definitions, declared.name(), WriteObject(declared, 0));
    }
    if (!recursive_.empty()) {
      Put(schema.json, "$defs", std::move(definitions));
    }
    MOG_RETURN_IF_ERROR(status_);
    schema.strict = closed_ && recursive_.empty();
    return schema;
  }

 private:
  v1::Value Write(const Type& type, int depth) {
    if (depth > kMaxDepth || ++types_ > kMaxTypes) {
      status_ = Invalid("the expected type is too large to ask a model for");
      return {};
    }
    const auto inner = [&] {
      return Write(type.arguments().empty() ? Type() : *type.arguments().rbegin(), depth + 1);
    };
    v1::Value schema = MapValue();
    switch (type.kind()) {
      case Type::BOOL:
        return MapValue({{"type", "boolean"}});
      case Type::NUMBER:
        return MapValue({{"type", policy::IsFloat(type.dtype()) ? "number" : "integer"}});
      case Type::STRING:
        return MapValue({{"type", "string"}});
      case Type::JSON:
        closed_ = false;
        return schema;
      case Type::ARRAY:
        schema = MapValue({{"type", "array"}});
        Put(schema, "items", inner());
        return schema;
      case Type::MAP:
        closed_ = false;
        schema = MapValue({{"type", "object"}});
        Put(schema, "additionalProperties", inner());
        return schema;
      case Type::OPTIONAL: {
        v1::Value& options = Put(schema, "anyOf", policy::ListValue());
        policy::Append(options, inner());
        policy::Append(options, MapValue({{"type", "null"}}));
        return schema;
      }
      case Type::STRUCT:
        if (const auto found = std::ranges::find(structs_, type.name(), &ipc::Struct::name);
            found != structs_.end()) {
          return WriteStruct(*found, depth);
        }
        [[fallthrough]];
      default:
        status_ = Invalid("a model cannot be asked for {}", policy::PrintType(type));
        return {};
    }
  }

  v1::Value WriteStruct(const ipc::Struct& declared, int depth) {
    if (!open_.insert(&declared).second) {
      if (std::ranges::count(recursive_, &declared) == 0) {
        recursive_.push_back(&declared);
      }
      return MapValue({{"$ref", "#/$defs/" + declared.name()}});
    }
    v1::Value schema = WriteObject(declared, depth);
    open_.erase(&declared);
    return schema;
  }

  // Strict mode wants every field required, so a `?T` one is required and may be null.
  v1::Value WriteObject(const ipc::Struct& declared, int depth) {
    v1::Value schema = MapValue({{"type", "object"}});
    v1::Value& properties = Put(schema, "properties", MapValue());
    v1::Value& required = Put(schema, "required", policy::ListValue());
    Put(schema, "additionalProperties", policy::BoolValue(false));
    for (const ipc::Field& field : declared.fields()) {
      Put(properties, field.name(), Write(field.type(), depth + 1));
      policy::Append(required, policy::StringValue(field.name()));
    }
    return schema;
  }

  const policy::Structs& structs_;
  std::set<const ipc::Struct*> open_;
  std::vector<const ipc::Struct*> recursive_;
  int types_ = 0;
  bool closed_ = true;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<Schema> SchemaOf(const Type& type, const policy::Structs& structs) {
  if (type.kind() == Type::JSON) {
    return Schema{.strict = false};
  }
  return Writer(structs).WriteRoot(type);
}

}  // namespace mog::providers::model
