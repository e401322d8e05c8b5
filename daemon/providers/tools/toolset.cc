#include "daemon/providers/tools/toolset.h"

#include <algorithm>

#include "daemon/providers/tools/schema.h"
#include "policy/declaration.h"
#include "policy/json.h"
#include "policy/tensor.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::providers::tools {
namespace {

using ipc::Type;
using policy::At;

constexpr int kMaxProperties = 256;
constexpr size_t kMaxDocBytes = 4000;
constexpr size_t kMaxNameBytes = 128;

// A name that a script can write.
std::string ScriptName(std::string_view name) {
  constexpr std::string_view kReserved[] = {
      "and",   "as",  "async",  "await",  "break",  "catch", "continue", "else",
      "false", "fn",  "for",    "if",     "import", "in",    "is",       "match",
      "or",    "pub", "return", "struct", "true",   "try",   "while",    "_"};
  const std::string plain = policy::ToIdentifierCharacters(name);
  const std::string identifier = policy::IsIdentifier(plain) ? plain : "_" + plain;
  return std::ranges::count(kReserved, identifier) > 0 ? identifier + "_" : identifier;
}

// "get_user" gives "GetUser".
std::string TypeName(std::string_view name) {
  const std::string plain = policy::ToIdentifierCharacters(name.substr(0, kMaxNameBytes));
  std::string out;
  for (const std::string_view word : policy::Split(plain, '_')) {
    out += policy::Upper(word.substr(0, 1)).append(word.substr(word.empty() ? 0 : 1));
  }
  return out;
}

Type TypeOf(Type::Kind kind, std::initializer_list<Type> arguments = {}) {
  Type type;
  type.set_kind(kind);
  type.mutable_arguments()->Add(arguments.begin(), arguments.end());
  return type;
}

Type Number(v1::DType dtype) {
  Type type = TypeOf(Type::NUMBER);
  type.set_dtype(dtype);
  return type;
}

// "bytes", "tensor" or "tensor<DTYPE>": the types that JSON Schema lacks.
std::optional<Type> OwnType(std::string_view name) {
  constexpr std::string_view kOpening = "tensor<";
  Type tensor = TypeOf(Type::TENSOR);
  if (name.starts_with(kOpening) && name.ends_with('>')) {
    name.remove_suffix(1);
    tensor.set_dtype(policy::DTypeNamed(name.substr(kOpening.size())));
  }
  if (name == "tensor" || tensor.dtype() != v1::D_TYPE_UNSPECIFIED) {
    return tensor;
  }
  return name == "bytes" ? std::optional(TypeOf(Type::ARRAY, {Number(v1::D_TYPE_U8)}))
                         : std::nullopt;
}

Type Nullable(const Type& type) {
  const bool already = type.kind() == Type::JSON || type.kind() == Type::OPTIONAL;
  return already ? type : TypeOf(Type::OPTIONAL, {type});
}

// For what holds the members that are not declared.
std::string FreeName(const google::protobuf::RepeatedPtrField<ipc::Field>& fields) {
  std::string name = "others";
  while (std::ranges::count(fields, name, &ipc::Field::name) > 0) {
    name += '_';
  }
  return name;
}

// An object that may be left out.
void MakeWhole(ipc::Field& parameter) {
  parameter.mutable_type()->set_kind(Type::JSON);
  parameter.set_has_default(true);
  *parameter.mutable_default_value() = policy::MapValue();
}

std::string DocOf(const v1::Value& schema, const v1::Value& resolved) {
  const v1::Value& own = At(schema, "description");
  std::string doc = (own.has_string_value() ? own : At(resolved, "description")).string_value();
  if (const v1::Value& choices = At(resolved, "enum"); choices.has_list_value()) {
    doc += "\nOne of " + policy::ToJson(choices);
  }
  if (const v1::Value& fallback = At(schema, "default"); policy::IsPresent(fallback)) {
    doc += "\nDefault: " + policy::ToJson(fallback);
  }
  return policy::Excerpt(policy::Trim(doc), kMaxDocBytes);
}

}  // namespace

// Turns one schema into types. Whatever has no type that fits becomes `json`.
class ToolSet::Translator : public Schema {
 public:
  Translator(ToolSet& set, const v1::Value& root) : Schema(root), set_(set) {}

  // Required ones first. None if the object is not simply a set of properties with distinct names.
  std::optional<std::vector<Property>> PropertiesOf(const v1::Value& schema) const {
    const auto& entries = At(schema, "properties").map_value().entries();
    std::set<std::string> names;
    std::vector<Property> properties;
    int required_count = 0;
    for (const v1::Map::Entry& entry : entries) {
      const std::string& name = entry.key().string_value();
      if (!names.insert(ScriptName(name)).second || entries.size() > kMaxProperties) {
        return std::nullopt;
      }
      const bool needed = IsRequired(schema, name);
      properties.insert(needed ? properties.begin() + required_count++ : properties.end(),
                        {name, needed});
    }
    const bool closed = At(schema, "additionalProperties").has_bool_value() &&
                        !At(schema, "additionalProperties").bool_value();
    if ((entries.empty() && !closed) || At(schema, "allOf").has_list_value()) {
      return std::nullopt;
    }
    return properties;
  }

  ipc::Field FieldFor(const v1::Value& object, const Property& property, const std::string& owner,
                      int depth) {
    const v1::Value& schema = At(At(object, "properties"), property.name);
    const Type type = Translate(schema, owner + TypeName(property.name), depth + 1);
    ipc::Field field;
    field.set_name(ScriptName(property.name));
    field.set_doc(DocOf(schema, Resolve(schema)));
    *field.mutable_type() = type;
    if (!property.required) {
      // In a struct only a `?T` may be missing, even where T is json.
      *field.mutable_type() =
          type.kind() == Type::JSON && depth > 0 ? TypeOf(Type::OPTIONAL, {type}) : Nullable(type);
    }
    if (!property.required || (depth > 0 && type.kind() == Type::OPTIONAL)) {
      field.set_has_default(true);
      // A parameter that is left out stays so, since a null may mean something of its own.
      *field.mutable_default_value() = depth > 0 ? policy::NullValue() : v1::Value();
    }
    return field;
  }

  Type Translate(const v1::Value& written, std::string name, int depth) {
    if (depth > kMaxDepth || ++steps_ > kMaxSteps) {
      return TypeOf(Type::JSON);
    }
    const v1::Value& schema = Resolve(written);
    if (const std::string& path = At(written, "$ref").string_value(); path.size() > 1) {
      name = TypeName(path.substr(path.rfind('/') + 1));
    }
    if (const auto own = OwnType(At(schema, "x-mog-type").string_value())) {
      return *own;
    }
    std::set<std::string_view> types = JsonTypesOf(schema);
    const bool nullable = types.erase("null") > 0;
    if (types == std::set<std::string_view>{"integer", "number"}) {
      types.erase("integer");
    }
    const Type type = types.size() == 1 ? TranslateOne(schema, *types.begin(), name, depth)
                                        : TranslateUnion(schema, name, depth);
    return nullable ? Nullable(type) : type;
  }

 private:
  // References let a small schema stand for a very large one.
  static constexpr int kMaxSteps = 4096;

  Type TranslateUnion(const v1::Value& schema, const std::string& name, int depth) {
    std::vector<const v1::Value*> options;
    std::set<std::string_view> types;
    for (const v1::Value& option : OptionsOf(schema).items()) {
      std::set<std::string_view> own = JsonTypesOf(Resolve(option));
      if (own != std::set<std::string_view>{"null"}) {
        options.push_back(&option);
      }
      types.merge(own.empty() ? own = {"any"} : own);
    }
    const bool nullable = types.erase("null") > 0;
    const bool one_scalar = types.size() == 1 && !types.contains("object") &&
                            !types.contains("array") && !types.contains("any");
    if (options.empty() || (options.size() > 1 && !one_scalar)) {
      return TypeOf(Type::JSON);
    }
    const Type type = Translate(*options[0], name, depth + 1);
    return nullable ? Nullable(type) : type;
  }

  Type TranslateOne(const v1::Value& schema, std::string_view type, const std::string& name,
                    int depth) {
    if (type == "string" || type == "boolean") {
      return TypeOf(type == "string" ? Type::STRING : Type::BOOL);
    }
    if (type == "integer" || type == "number") {
      return Number(type == "integer" ? v1::D_TYPE_I64 : v1::D_TYPE_F64);
    }
    if (type == "array") {
      const bool tuple = At(schema, "prefixItems").has_list_value();
      return TypeOf(
          Type::ARRAY,
          {tuple ? TypeOf(Type::JSON) : Translate(At(schema, "items"), name + "Item", depth + 1)});
    }
    if (type != "object") {
      return TypeOf(Type::JSON);
    }
    const v1::Value& others = At(schema, "additionalProperties");
    if (At(schema, "properties").map_value().entries().empty() &&
        JsonTypesOf(Resolve(others)).size() > 0) {
      return TypeOf(Type::MAP,
                    {TypeOf(Type::STRING), Translate(others, name + "Value", depth + 1)});
    }
    return TranslateStruct(schema, name, depth);
  }

  Type TranslateStruct(const v1::Value& schema, const std::string& wanted_name, int depth) {
    Type type = TypeOf(Type::STRUCT);
    if (const auto known = struct_names_.find(&schema); known != struct_names_.end()) {
      type.set_name(known->second);
      return type;
    }
    // A struct's fields travel under their own names, so each must be one that a script can write.
    const std::optional<std::vector<Property>> properties = PropertiesOf(schema);
    const auto fits = [](const Property& property) {
      return ScriptName(property.name) == property.name;
    };
    if (!properties || properties->empty() || !std::ranges::all_of(*properties, fits)) {
      return TypeOf(Type::JSON);
    }
    const int index = set_.declaration_.structs_size();
    const bool usable = policy::IsIdentifier(wanted_name) && wanted_name != "Result";
    std::string name = (usable ? "" : "T") + wanted_name.substr(0, kMaxNameBytes);
    while (set_.structs_.contains(name)) {
      name += std::to_string(index);
    }
    set_.structs_[name] = {index, std::ranges::count(*properties, true, &Property::required)};
    struct_names_[&schema] = name;
    ipc::Struct& declared = *set_.declaration_.add_structs();
    declared.set_name(name);
    for (const Property& property : *properties) {
      *declared.add_fields() = FieldFor(schema, property, name, depth + 1);
    }
    declared.set_others(FreeName(declared.fields()));
    type.set_name(struct_names_[&schema] = Merge(index));
    if (OthersOf(schema) == Others::kInvited) {
      set_.declaration_.mutable_structs(set_.structs_[type.name()].first)->set_open(true);
    }
    return type;
  }

  static void Unname(Type& type, const std::string& name) {
    if (type.name() == name) {
      type.clear_name();
    }
    for (Type& argument : *type.mutable_arguments()) {
      Unname(argument, name);
    }
  }

  // Equal objects are one type, so that what one tool gives can be passed to another. Gives the
  // name to use for the struct just finished.
  std::string Merge(int index) {
    ipc::Struct shape = set_.declaration_.structs(index);
    const std::string name = std::exchange(*shape.mutable_name(), "");
    for (ipc::Field& field : *shape.mutable_fields()) {
      Unname(*field.mutable_type(), name);
    }
    const std::string key =
        fmt::format("{} {}", set_.structs_[name].second, shape.SerializeAsString());
    const std::string& first = set_.shapes_.try_emplace(key, name).first->second;
    // A later struct lies within this one, and may refer to it.
    if (first == name || index + 1 != set_.declaration_.structs_size()) {
      return name;
    }
    set_.declaration_.mutable_structs()->RemoveLast();
    set_.structs_.erase(name);
    return first;
  }

  ToolSet& set_;
  int steps_ = 0;
  std::map<const v1::Value*, std::string> struct_names_;
};

ToolSet::ToolSet(std::string capability, std::string doc) {
  declaration_.set_name(std::move(capability));
  declaration_.set_doc(policy::Excerpt(doc, kMaxDocBytes));
}

absl::Status ToolSet::Add(const std::string& name, const std::string& description,
                          const v1::Value& input, const v1::Value& output, Traits traits) {
  if (name.empty() || name.size() > kMaxNameBytes) {
    return Invalid("a tool's name has from 1 to {} bytes", kMaxNameBytes);
  }
  const auto [entry, added] = bindings_.try_emplace(
      ScriptName(name), Binding{.tool = name, .input = std::make_shared<v1::Value>(input)});
  if (!added) {
    return Invalid("the tools \"{}\" and \"{}\" would both be called {}.{}", entry->second.tool,
                   name, declaration_.name(), entry->first);
  }
  ipc::Function& function = *declaration_.add_functions();
  function.set_name(entry->first);
  function.set_doc(policy::Excerpt(policy::Trim(description), kMaxDocBytes));
  function.set_is_async(true);
  function.set_idempotent(traits.idempotent);
  function.set_failure(ipc::Function::RESULT);
  *function.mutable_result() =
      Translator(*this, output).Translate(output, TypeName(name) + "Result", 0);
  if (traits.gives_text && !output.has_map_value()) {
    *function.mutable_result() = TypeOf(Type::EXPECTED, {TypeOf(Type::JSON)});
  }

  Translator translator(*this, input);
  const v1::Value& object = translator.Resolve(input);
  if (auto properties = translator.PropertiesOf(object)) {
    for (const Property& property : *properties) {
      *function.add_parameters() = translator.FieldFor(object, property, TypeName(name), 0);
    }
    if (OthersOf(object) == Others::kInvited && !properties->empty()) {
      const std::string free = FreeName(function.parameters());
      ipc::Field& others = *function.add_parameters();
      others.set_name(free);
      others.set_since(2);
      MakeWhole(others);
    }
    entry->second.properties = *std::move(properties);
    return absl::OkStatus();
  }
  ipc::Field& whole = *function.add_parameters();
  whole.set_name("arguments");
  MakeWhole(whole);
  return absl::OkStatus();
}

const std::string& ToolSet::ToolName(const ipc::Function& function) const {
  return bindings_.at(function.name()).tool;
}

}  // namespace mog::providers::tools
