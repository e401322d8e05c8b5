#include <fmt/format.h>

#include <algorithm>

#include "policy/declaration.h"
#include "policy/json.h"
#include "policy/tensor.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::policy {
namespace {

using ipc::Function;
using ipc::Type;
using Fields = google::protobuf::RepeatedPtrField<ipc::Field>;

std::string PrintDoc(std::string_view doc, std::string_view indent) {
  std::string out;
  if (!doc.empty()) {
    for (const std::string_view line : Split(doc, '\n')) {
      out += fmt::format("{}///{}{}\n", indent, line.empty() ? "" : " ", Printable(Trim(line)));
    }
  }
  return out;
}

// On one line, unless a field has a doc comment.
std::string PrintFields(const Fields& fields, bool parameters, const std::string& others = "") {
  const bool tall = std::ranges::any_of(fields, [](const auto& f) { return !f.doc().empty(); });
  std::vector<std::string> printed;
  for (const ipc::Field& field : fields) {
    std::string text = field.name() + ": " + PrintType(field.type());
    if (parameters && field.has_default()) {
      const v1::Value& value = field.default_value();
      text += " = " + (IsPresent(value) ? ToJson(value) : "none");
    }
    printed.push_back(tall ? PrintDoc(field.doc(), "    ") + "    " + text + ",\n" : text);
  }
  if (!others.empty()) {
    printed.push_back(tall ? "    ..." + others + "\n" : "..." + others);
  }
  if (tall) {
    return fmt::format("\n{}  ", fmt::join(printed, ""));
  }
  return fmt::format("{0}{1}{0}", parameters ? "" : " ", fmt::join(printed, ", "));
}

std::string PrintFunction(const Function& function) {
  std::string result = PrintType(function.result());
  if (function.failure() == Function::RESULT) {
    result = "Result<" + result + ">";
  }
  return fmt::format("{}  {}{}{}{}{}fn {}({}){};\n", PrintDoc(function.doc(), "  "),
                     function.idempotent() ? "idempotent " : "", function.scope() ? "scope " : "",
                     function.member() ? "member " : "",
                     function.failure() == Function::PLAIN ? "plain " : "",
                     function.is_async() ? "async " : "", function.name(),
                     function.variadic() ? "..." : PrintFields(function.parameters(), true),
                     result == "()" ? "" : " -> " + result);
}

}  // namespace

std::string PrintType(const Type& type) {
  const auto argument = [&](int index) {
    return index < type.arguments_size() ? PrintType(type.arguments(index)) : "()";
  };
  const std::string dtype(DTypeName(type.dtype()));
  switch (type.kind()) {
    case Type::BOOL:
      return "bool";
    case Type::NUMBER:
      return dtype == "i64" ? "int" : dtype == "f64" ? "float" : dtype;
    case Type::STRING:
      return "string";
    case Type::JSON:
      return "json";
    case Type::ARRAY:
      return "[" + argument(0) + "]";
    case Type::MAP:
      return "map[" + argument(0) + "]" + argument(1);
    case Type::OPTIONAL:
      return "?" + argument(0);
    case Type::RESULT:
      return "Result<" + argument(0) + ">";
    case Type::STRUCT:
      return type.name();
    case Type::TENSOR:
      return dtype.empty() ? "tensor" : "tensor<" + dtype + ">";
    case Type::EXPECTED:
      return "expected<" + argument(0) + ">";
    default:
      return "()";
  }
}

std::string PrintDeclaration(const ipc::Capability& capability, Reader reader) {
  std::string out = PrintDoc(capability.doc(), "") + "capability " + capability.name() + " {\n";
  for (const ipc::Struct& declared : capability.structs()) {
    const bool shows_others = declared.open() || reader == Reader::kParser;
    out +=
        fmt::format("{}  struct {} {{{}}}\n", PrintDoc(declared.doc(), "  "), declared.name(),
                    PrintFields(declared.fields(), false, shows_others ? declared.others() : ""));
  }
  for (const Function& function : capability.functions()) {
    out += PrintFunction(function);
  }
  return out + "}\n";
}

}  // namespace mog::policy
