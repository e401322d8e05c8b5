#include "policy/conform.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "policy/declaration.h"
#include "policy/json.h"
#include "policy/names/names.h"
#include "policy/tensor.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::policy {
namespace {

using ipc::Type;

std::string Describe(const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::KIND_NOT_SET:
      return "nothing";
    case v1::Value::kStringValue:
      return ToJson(StringValue(Excerpt(value.string_value(), 40)));
    case v1::Value::kBytesValue:
      return "bytes";
    case v1::Value::kListValue:
      return "a list";
    case v1::Value::kMapValue:
      return "a map";
    case v1::Value::kTensorValue:
      return fmt::format("tensor<{}>", DTypeName(value.tensor_value().dtype()));
    default:
      return ToJson(value);
  }
}

Type TypeOfKind(Type::Kind kind, v1::DType dtype = v1::D_TYPE_UNSPECIFIED) {
  Type type;
  type.set_kind(kind);
  type.set_dtype(dtype);
  return type;
}

// A missing argument reads as the unit type, so a malformed type is only a mismatch.
const Type& ArgumentOf(const Type& type, int index) {
  return index < type.arguments_size() ? type.arguments(index) : Type::default_instance();
}

bool ConformNumber(v1::Value& value, v1::DType dtype) {
  const std::optional<double> number = AsNumber(value);
  if (!number || DTypeSize(dtype) == 0) {
    return false;
  }
  if (IsFloat(dtype)) {
    value.set_float_value(*number);
    return true;
  }
  // Past 2^53 a float may be some other integer, rounded.
  if (value.has_float_value()) {
    if (std::trunc(*number) != *number || std::abs(*number) >= 0x1p53) {
      return false;
    }
    value.set_int_value(static_cast<int64_t>(*number));
  } else if (value.has_uint_value()) {
    value = UnsignedValue(value.uint_value());
  }
  const __int128 integer =
      value.has_uint_value() ? __int128{value.uint_value()} : value.int_value();
  const __int128 count = __int128{1} << (8 * DTypeSize(dtype));
  const __int128 least = DTypeName(dtype).starts_with('i') ? -count / 2 : 0;
  return integer >= least && integer < least + count;
}

std::string ListNames(const v1::Value& map) {
  std::string names;
  size_t count = 0;
  for (const v1::Map::Entry& entry : map.map_value().entries()) {
    if (++count > kMaxListedNames) {
      return names + ", ...";
    }
    names += (names.empty() ? "" : ", ") + Describe(entry.key());
  }
  return names.empty() ? "no name" : names;
}

bool HasField(const ipc::Struct& declared, const std::string& name) {
  return std::ranges::count(declared.fields(), name, &ipc::Field::name) > 0;
}

// An empty default stands for one that somebody else fills in.
bool StaysLeftOut(const ipc::Field& field) {
  return field.has_default() && field.default_value().kind_case() == v1::Value::KIND_NOT_SET;
}

// Each check gives false on a mismatch. The path is built on the way out, so success costs none.
class Checker {
 public:
  explicit Checker(const TypeContext& context) : context_(context) {}

  absl::Status Run(v1::Value& value, const Type& type, std::string_view root) {
    if (Check(value, type, 0) && (filled_any_ || unmatched_.empty() || Fail(unmatched_))) {
      return absl::OkStatus();
    }
    return Invalid("{}: {}", Excerpt(std::string(root) + path_), problem_);
  }

 private:
  bool Fail(std::string problem) {
    problem_ = std::move(problem);
    return false;
  }

  bool Mismatch(const v1::Value& value, const Type& type) {
    return Fail(fmt::format("expected {}, found {}", Excerpt(PrintType(type)), Describe(value)));
  }

  bool Under(const std::string& step) {
    path_.insert(0, step);
    return false;
  }

  bool UnderKey(const v1::Value& key) {
    return Under(IsIdentifier(key.string_value()) ? "." + Excerpt(key.string_value(), 40)
                                                  : "[" + Describe(key) + "]");
  }

  bool Check(v1::Value& value, const Type& type, uint64_t depth) {
    if ((value.has_list_value() || value.has_map_value()) && depth >= context_.max_nesting) {
      return Fail(fmt::format("deeper than the nesting limit of {}", context_.max_nesting));
    }
    switch (type.kind()) {
      case Type::UNIT:
        return !IsPresent(value) ? value.mutable_null_value() != nullptr : Mismatch(value, type);
      case Type::BOOL:
        return value.has_bool_value() || Mismatch(value, type);
      case Type::NUMBER:
        return ConformNumber(value, type.dtype()) || Mismatch(value, type);
      case Type::STRING:
        return value.has_string_value() || Mismatch(value, type);
      case Type::JSON:
        return CheckJson(value, type, depth);
      case Type::ARRAY:
        return CheckArray(value, type, depth);
      case Type::MAP:
        return value.has_map_value()
                   ? CheckEntries(value, ArgumentOf(type, 0), ArgumentOf(type, 1), depth)
                   : Mismatch(value, type);
      case Type::OPTIONAL:
        return Check(value, IsPresent(value) ? ArgumentOf(type, 0) : Type::default_instance(),
                     depth);
      case Type::RESULT:
        return CheckResult(value, type, depth);
      case Type::STRUCT:
        return CheckStruct(value, type, depth);
      case Type::TENSOR:
        return CheckTensorValue(value, type);
      case Type::EXPECTED:
        return Check(value, ArgumentOf(type, 0), depth);
      default:
        return Fail("the type is malformed");
    }
  }

  bool CheckItems(v1::Value& list, const Type& item, uint64_t depth) {
    auto& items = *list.mutable_list_value()->mutable_items();
    for (int i = 0; i < items.size(); ++i) {
      if (!Check(items[i], item, depth + 1)) {
        return Under(fmt::format("[{}]", i));
      }
    }
    return true;
  }

  bool CheckEntries(v1::Value& map, const Type& key_type, const Type& value_type, uint64_t depth) {
    for (v1::Map::Entry& entry : *map.mutable_map_value()->mutable_entries()) {
      v1::Value& key = *entry.mutable_key();
      // JSON has only string keys.
      if (key_type.kind() == Type::STRING && (AsNumber(key) || key.has_bool_value()) &&
          value_type.kind() == Type::JSON) {
        key = StringValue(ToJson(key));
      } else if (key_type.kind() != Type::STRING && key.has_string_value()) {
        key = ParseJson(key.string_value(), 0).value_or(key);
      }
      if (!Check(key, key_type, depth + 1) ||
          !Check(*entry.mutable_value(), value_type, depth + 1)) {
        return UnderKey(key);
      }
    }
    return true;
  }

  bool CheckJson(v1::Value& value, const Type& json, uint64_t depth) {
    switch (value.kind_case()) {
      case v1::Value::KIND_NOT_SET:
        value = NullValue();
        return true;
      case v1::Value::kListValue:
        return CheckItems(value, json, depth);
      case v1::Value::kMapValue:
        return CheckEntries(value, TypeOfKind(Type::STRING), json, depth);
      case v1::Value::kTensorValue:
        return CheckTensorValue(value, TypeOfKind(Type::TENSOR));
      default:
        return true;
    }
  }

  bool CheckArray(v1::Value& value, const Type& type, uint64_t depth) {
    const Type& item = ArgumentOf(type, 0);
    const bool bytes = item.kind() == Type::NUMBER && item.dtype() == v1::D_TYPE_U8;
    if (!value.has_list_value()) {
      return (bytes && value.has_bytes_value()) || Mismatch(value, type);
    }
    if (!CheckItems(value, item, depth)) {
      return false;
    }
    if (bytes) {
      std::string packed;
      for (const v1::Value& byte : value.list_value().items()) {
        packed += static_cast<char>(byte.int_value());
      }
      value.set_bytes_value(std::move(packed));
    }
    return true;
  }

  bool CheckResult(v1::Value& value, const Type& type, uint64_t depth) {
    if (value.map_value().entries_size() == 1) {
      v1::Map::Entry& entry = *value.mutable_map_value()->mutable_entries(0);
      const std::string& key = entry.key().string_value();
      if (key == "ok" || key == "err") {
        const Type text = TypeOfKind(Type::STRING);
        return Check(*entry.mutable_value(), key == "ok" ? ArgumentOf(type, 0) : text, depth + 1) ||
               UnderKey(entry.key());
      }
    }
    return Fail(fmt::format("expected a map with the one key \"ok\" or \"err\", found {}",
                            Describe(value)));
  }

  // Gives each field that no key names exactly the one key that is alike.
  bool MatchNames(v1::Value& value, const ipc::Struct& declared) {
    bool filled = false;
    for (const ipc::Field& field : declared.fields()) {
      v1::Value* alike = nullptr;
      if (At(value, field.name()).kind_case() != v1::Value::KIND_NOT_SET) {
        filled = true;
        continue;
      }
      for (v1::Map::Entry& entry : *value.mutable_map_value()->mutable_entries()) {
        const std::string& key = entry.key().string_value();
        if (!NamesAlike(key, field.name()) || HasField(declared, key)) {
          continue;
        }
        if (alike != nullptr) {
          return Fail(fmt::format("both {} and {} could be the field \"{}\"", Describe(*alike),
                                  Describe(entry.key()), field.name()));
        }
        alike = entry.mutable_key();
      }
      if (alike != nullptr) {
        alike->set_string_value(field.name());
        filled = true;
      }
    }
    filled_any_ |= filled;
    if (!filled_any_ && unmatched_.empty() && !value.map_value().entries().empty() &&
        declared.fields_size() > 1 &&
        std::ranges::none_of(declared.fields(), &ipc::Field::has_default_value)) {
      unmatched_ = fmt::format("no field of {} is among {}", declared.name(), ListNames(value));
    }
    return true;
  }

  bool CheckStruct(v1::Value& value, const Type& type, uint64_t depth) {
    const auto found = std::ranges::find(context_.structs, type.name(), &ipc::Struct::name);
    if (found == context_.structs.end() || !value.has_map_value()) {
      return Mismatch(value, type);
    }
    const bool is_object = !found->others().empty();
    if (context_.match_names && !is_object && !MatchNames(value, *found)) {
      return false;
    }
    auto& entries = *value.mutable_map_value()->mutable_entries();
    // Entries before `placed` are in declared order.
    int placed = 0;
    for (const ipc::Field& field : found->fields()) {
      int at = placed;
      while (at < entries.size() && entries[at].key().string_value() != field.name()) {
        ++at;
      }
      if (at == entries.size()) {
        const bool optional = field.type().kind() == Type::OPTIONAL;
        if (StaysLeftOut(field) || (optional && is_object)) {
          continue;
        }
        if (!optional) {
          return Fail(fmt::format("{} needs the field \"{}\"; the data has {}", type.name(),
                                  field.name(), ListNames(value)));
        }
        Put(value, field.name(), NullValue());
      }
      // The rest keep their order.
      std::rotate(entries.pointer_begin() + placed, entries.pointer_begin() + at,
                  entries.pointer_begin() + at + 1);
      if (!Check(*entries[placed].mutable_value(), field.type(), depth + 1)) {
        return UnderKey(entries[placed].key());
      }
      ++placed;
    }
    if (is_object) {
      return CheckOthers(value, placed, *found, depth);
    }
    if (placed < entries.size() && !context_.drop_unknown_fields) {
      return Fail(fmt::format("{} has no field {}, or has it twice", type.name(),
                              Describe(entries[placed].key())));
    }
    entries.DeleteSubrange(placed, entries.size() - placed);
    return true;
  }

  bool CheckOthers(v1::Value& value, int first, const ipc::Struct& declared, uint64_t depth) {
    auto& entries = *value.mutable_map_value()->mutable_entries();
    for (v1::Map::Entry& entry : std::ranges::subrange(entries.begin() + first, entries.end())) {
      if (!entry.key().has_string_value() || HasField(declared, entry.key().string_value())) {
        return Fail(fmt::format("{} has {} twice", declared.name(), Describe(entry.key())));
      }
      if (!Check(*entry.mutable_value(), TypeOfKind(Type::JSON), depth + 1)) {
        return UnderKey(entry.key());
      }
    }
    return true;
  }

  bool CheckTensorValue(v1::Value& value, const Type& type) {
    const bool any_dtype = type.dtype() == v1::D_TYPE_UNSPECIFIED;
    if (value.has_tensor_value()) {
      if (const absl::Status status = CheckTensor(value.tensor_value()); !status.ok()) {
        return Fail(std::string(MessageOf(status)));
      }
      return any_dtype || value.tensor_value().dtype() == type.dtype() || Mismatch(value, type);
    }
    if (!value.has_list_value() && !AsNumber(value)) {
      return Mismatch(value, type);
    }
    v1::Tensor tensor;
    tensor.set_dtype(any_dtype ? v1::D_TYPE_F64 : type.dtype());
    for (const v1::Value* row = &value; row->has_list_value(); row = &At(*row, 0)) {
      tensor.add_shape(row->list_value().items_size());
    }
    if (tensor.shape_size() > kMaxTensorAxes) {
      return Fail(fmt::format("a tensor has at most {} axes", kMaxTensorAxes));
    }
    if (!Flatten(value, 0, tensor)) {
      return false;
    }
    *value.mutable_tensor_value() = std::move(tensor);
    return true;
  }

  bool Flatten(v1::Value& value, int axis, v1::Tensor& tensor) {
    if (axis == tensor.shape_size()) {
      if (!ConformNumber(value, tensor.dtype())) {
        return Mismatch(value, TypeOfKind(Type::NUMBER, tensor.dtype()));
      }
      AppendElement(tensor, value);
      return true;
    }
    if (!value.has_list_value() || value.list_value().items_size() != tensor.shape(axis)) {
      return Fail(fmt::format("expected a list of {}, like the first row", tensor.shape(axis)));
    }
    for (int i = 0; i < tensor.shape(axis); ++i) {
      if (!Flatten(*value.mutable_list_value()->mutable_items(i), axis + 1, tensor)) {
        return Under(fmt::format("[{}]", i));
      }
    }
    return true;
  }

  const TypeContext& context_;
  std::string problem_;
  std::string path_;
  bool filled_any_ = false;
  // What to say if no name at all has filled a field.
  std::string unmatched_;
};

bool IsLeftOut(const v1::Value& value) { return value.kind_case() == v1::Value::KIND_NOT_SET; }

std::string Signature(const ipc::Entry& entry) {
  std::vector<std::string> parameters;
  for (const ipc::Field& parameter : entry.parameters()) {
    parameters.push_back(parameter.name() + ": " + PrintType(parameter.type()));
  }
  return Excerpt(fmt::format("{}({})", entry.name(), fmt::join(parameters, ", ")), 400);
}

}  // namespace

absl::Status Conform(v1::Value& value, const Type& type, const TypeContext& context,
                     std::string_view root) {
  return Checker(context).Run(value, type, root);
}

absl::Status BindCall(const ipc::Function& function, Values& arguments,
                      const TypeContext& context) {
  const int wanted = function.variadic() ? 1 : function.parameters_size();
  if (arguments.size() != wanted) {
    return Invalid("{} takes {} arguments, not {}", function.name(), wanted, arguments.size());
  }
  if (function.variadic()) {
    return Conform(arguments[0], TypeOfKind(Type::STRING), context, function.name());
  }
  for (int i = 0; i < wanted; ++i) {
    const ipc::Field& parameter = function.parameters(i);
    if (IsLeftOut(arguments[i]) && StaysLeftOut(parameter)) {
      continue;
    }
    if (IsLeftOut(arguments[i]) && parameter.has_default()) {
      arguments[i] = parameter.default_value();
    }
    MOG_RETURN_IF_ERROR(Conform(arguments[i], parameter.type(), context, parameter.name()));
  }
  return absl::OkStatus();
}

absl::StatusOr<Values> BindEntry(const ipc::Entry& entry, v1::Arguments arguments,
                                 const TypeContext& context) {
  const auto& parameters = entry.parameters();
  Values bound = std::move(*arguments.mutable_positional());
  if (bound.size() > parameters.size()) {
    return Invalid("{} was given {} arguments", Signature(entry), bound.size());
  }
  while (bound.size() < parameters.size()) {
    bound.Add();
  }
  for (auto& [name, value] : *arguments.mutable_named()) {
    const auto index = std::ranges::find(parameters, name, &ipc::Field::name) - parameters.begin();
    if (index == parameters.size()) {
      return Invalid("{} has no parameter \"{}\"", Signature(entry), Excerpt(name));
    }
    if (!IsLeftOut(bound[static_cast<int>(index)])) {
      return Invalid("{} was given \"{}\" twice", Signature(entry), name);
    }
    bound[static_cast<int>(index)] = std::move(value);
  }
  for (int i = 0; i < parameters.size(); ++i) {
    const ipc::Field& parameter = parameters[i];
    if (IsLeftOut(bound[i]) && parameter.has_default()) {
      continue;
    }
    if (IsLeftOut(bound[i]) && parameter.type().kind() != Type::OPTIONAL) {
      return Invalid("{} needs the argument \"{}\"", Signature(entry), parameter.name());
    }
    MOG_RETURN_IF_ERROR(Conform(bound[i], parameter.type(), context, parameter.name()));
  }
  return bound;
}

}  // namespace mog::policy
