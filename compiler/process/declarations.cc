#include "compiler/process/declarations.h"

#include <unordered_map>
#include <unordered_set>

#include "runtime/abi/image.h"

namespace mog::compiler {
namespace {

using ir::Kind;

class CapabilityDecoder {
 public:
  CapabilityDecoder(const ipc::Capability& message, ir::Types& types)
      : message_(message), types_(types) {}

  ir::HostCapability Decode() {
    ir::HostCapability capability;
    for (const ipc::Struct& declared : message_.structs()) {
      records_[declared.name()] = types_.NewRecord(message_.name() + "." + declared.name());
      capability.records.push_back(records_[declared.name()]);
    }
    for (const ipc::Struct& declared : message_.structs()) {
      for (const ipc::Field& field : declared.fields()) {
        records_[declared.name()]->AddField(field.name(), TypeOf(field.type()));
      }
      if (!declared.others().empty()) MakeObject(declared, *records_[declared.name()]);
    }
    for (const ipc::Function& function : message_.functions()) {
      capability.functions.push_back(FunctionOf(function));
    }
    return capability;
  }

 private:
  void MakeObject(const ipc::Struct& declared, ir::Type& record) {
    record.declared = declared.fields_size();
    record.is_open = declared.open();
    record.AddField(declared.others(), types_.Dynamic());
    // No script can write these names.
    for (uint64_t first = 0; first < record.declared; first += abi::kGivenBits) {
      record.AddField("\xFF" + std::to_string(first), types_.Primitive(Kind::kU64));
    }
  }

  // A tensor without a dtype is of any type where it is `whole`, and f32 inside another type.
  const ir::Type* TypeOf(const ipc::Type& type, bool whole = false) {
    auto argument = [&](int position) { return TypeOf(type.arguments(position)); };
    const ir::Type* dtype = types_.Primitive(static_cast<Kind>(type.dtype()));
    switch (type.kind()) {
      case ipc::Type::BOOL:
        return types_.Bool();
      case ipc::Type::NUMBER:
        return dtype;
      case ipc::Type::STRING:
        return types_.String();
      case ipc::Type::JSON:
        return types_.Dynamic();
      case ipc::Type::ARRAY:
        return types_.Array(argument(0));
      case ipc::Type::MAP:
        return types_.Map(argument(0), argument(1));
      case ipc::Type::OPTIONAL:
        return types_.Optional(argument(0));
      case ipc::Type::RESULT:
        return types_.Result(argument(0));
      case ipc::Type::STRUCT:
        return records_.at(type.name());
      case ipc::Type::TENSOR:
        return types_.Tensor(whole || dtype != types_.Unit() ? dtype
                                                             : types_.Primitive(Kind::kF32));
      case ipc::Type::EXPECTED:
        return argument(0);
      default:
        return types_.Unit();
    }
  }

  ir::HostFunction FunctionOf(const ipc::Function& message) {
    using Failure = ir::HostFunction::Failure;
    ir::HostFunction function = {
        .name = message.name(),
        .result = TypeOf(message.result(), true),
        .result_is_expected = message.result().kind() == ipc::Type::EXPECTED,
        .failure = message.failure() == ipc::Function::RESULT  ? Failure::kResult
                   : message.failure() == ipc::Function::PLAIN ? Failure::kPlain
                                                               : Failure::kNever,
        .is_async = message.is_async(),
        .variadic = message.variadic(),
        .scope = message.scope(),
        .member = message.member(),
        .doc = message.doc(),
    };
    for (const ipc::Field& parameter : message.parameters()) {
      function.parameters.push_back({parameter.name(), TypeOf(parameter.type(), true),
                                     parameter.has_default(), parameter.doc()});
    }
    return function;
  }

  const ipc::Capability& message_;
  ir::Types& types_;
  std::unordered_map<std::string, ir::Type*> records_;
};

class TypeEncoder {
 public:
  TypeEncoder(const ir::Module& module, ipc::Interface& interface)
      : module_(module), interface_(interface) {}

  void Encode(const ir::Type* type, ipc::Type& out) {
    if (abi::IsNumber(type->kind)) {
      out.set_kind(ipc::Type::NUMBER);
      out.set_dtype(static_cast<v1::DType>(type->kind));
    } else if (type->kind == Kind::kTensor) {
      out.set_kind(ipc::Type::TENSOR);
      out.set_dtype(static_cast<v1::DType>(type->element->kind));
    } else if (type->kind == Kind::kRecord) {
      out.set_kind(ipc::Type::STRUCT);
      out.set_name(NameOf(type));
    } else {
      out.set_kind(KindOf(type->kind));
      if (type->kind == Kind::kMap) Encode(type->key(), *out.add_arguments());
      if (type->element != nullptr) Encode(type->element, *out.add_arguments());
    }
  }

  // Adds the structs that were named, and those that they name.
  void Finish() {
    for (size_t i = 0; i < records_.size(); ++i) {
      const ir::Type* record = records_[i];
      ipc::Struct& out = *interface_.add_structs();
      out.set_name(names_[record]);
      if (record->declared != 0) out.set_others(record->fields()[record->declared].name);
      for (const ir::Field& field : record->declared_fields()) {
        ipc::Field& encoded = *out.add_fields();
        encoded.set_name(field.name);
        bool is_filled = module_.field_defaults.contains({record, out.fields_size() - 1});
        encoded.set_has_default(is_filled || field.type->kind == Kind::kOptional);
        if (is_filled) encoded.mutable_default_value();
        Encode(field.type, *encoded.mutable_type());
      }
    }
  }

 private:
  static ipc::Type::Kind KindOf(Kind kind) {
    switch (kind) {
      case Kind::kBool:
        return ipc::Type::BOOL;
      case Kind::kString:
        return ipc::Type::STRING;
      case Kind::kDynamic:
        return ipc::Type::JSON;
      case Kind::kArray:
      case Kind::kColumns:
        return ipc::Type::ARRAY;
      case Kind::kMap:
        return ipc::Type::MAP;
      case Kind::kOptional:
        return ipc::Type::OPTIONAL;
      case Kind::kResult:
        return ipc::Type::RESULT;
      default:
        return ipc::Type::UNIT;
    }
  }

  // Two packages may each have a struct of the same name.
  const std::string& NameOf(const ir::Type* record) {
    auto [slot, is_new] = names_.try_emplace(record, record->name);
    if (!is_new) return slot->second;
    if (!taken_.insert(record->name).second) slot->second += "#" + std::to_string(records_.size());
    records_.push_back(record);
    return slot->second;
  }

  const ir::Module& module_;
  ipc::Interface& interface_;
  std::vector<const ir::Type*> records_;
  std::unordered_map<const ir::Type*, std::string> names_;
  std::unordered_set<std::string> taken_;
};

void DescribeEntry(const ir::Entry& entry, const ir::Function& function, TypeEncoder& types,
                   ipc::Entry& out) {
  out.set_name(entry.name);
  for (size_t i = 0; i < entry.parameters.size(); ++i) {
    ipc::Field& parameter = *out.add_parameters();
    parameter.set_name(entry.parameters[i].name);
    parameter.set_has_default(entry.parameters[i].default_value.has_value());
    types.Encode(function.parameters[i], *parameter.mutable_type());
  }
  const ir::Type* result = function.result;
  types.Encode(result->kind == Kind::kResult ? result->element : result, *out.mutable_result());
}

}  // namespace

std::vector<std::string_view> RequestHost::Names() const {
  std::vector<std::string_view> names;
  for (const ipc::EncodedCapability& encoded : request_.capabilities()) {
    names.push_back(encoded.name());
  }
  return names;
}

const ir::HostCapability* RequestHost::Find(std::string_view name) {
  if (auto found = decoded_.find(name); found != decoded_.end()) return &found->second;
  for (const ipc::EncodedCapability& encoded : request_.capabilities()) {
    if (encoded.name() != name) continue;
    ipc::Capability message;
    if (!message.ParseFromString(encoded.capability())) return nullptr;
    return &(decoded_[encoded.name()] = CapabilityDecoder(message, types_).Decode());
  }
  return nullptr;
}

void DescribeInterface(const ir::Module& module, ipc::Interface& interface) {
  interface.set_expects_main(module.expects_main);
  interface.set_names_capabilities(module.names_capabilities);
  TypeEncoder types(module, interface);
  for (const ir::CapabilityUse& use : module.capabilities) {
    ipc::CapabilityUse& out = *interface.add_capabilities();
    out.set_name(use.name);
    out.set_required(use.required);
  }
  for (const ir::Import& import : module.imports) {
    ipc::Import& out = *interface.add_imports();
    out.set_capability(import.capability);
    out.set_function(import.function);
    if (import.result_is_expected) types.Encode(import.result, *out.mutable_expected());
  }
  for (const ir::Entry& entry : module.entries) {
    if (entry.is_default) interface.set_default_entry(interface.entries_size());
    DescribeEntry(entry, module[entry.function], types, *interface.add_entries());
  }
  types.Finish();
}

}  // namespace mog::compiler
