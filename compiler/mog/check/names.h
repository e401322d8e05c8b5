#pragma once

#include <optional>
#include <string_view>

#include "compiler/mog/check/context.h"

namespace mog::check {

// What the `x` of `x.name` stands for, if not a value.
struct Qualifier {
  enum class Form { kValue, kPackage, kCapability, kTensorType, kInvalid };

  Form form = Form::kValue;
  Package* package = nullptr;
  std::string_view capability;
  // For `tensor<T>`, the whole type. Null for bare `tensor`.
  const Type* tensor = nullptr;
};

Qualifier ResolveQualifier(Context& c, const Expr& object);

// Finds a function of an imported package, or reports why it cannot.
std::optional<ir::FunctionId> FindExported(Context& c, const Package& package,
                                           const syntax::Name& name);

// Reports a global that top-level code names above its binding.
bool ReportIfNotYetSet(Context& c, const syntax::Identifier& name);

// Reports another language's word for a builtin, and gives ours.
std::optional<std::string_view> ReportIfForeign(Context& c, const syntax::Identifier& name);

Operand ReportUnknownName(Context& c, const syntax::Identifier& name);

}  // namespace mog::check
