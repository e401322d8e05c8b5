// Names are looked up among variables, then the package's functions, then the builtins.

#include "compiler/mog/check/names.h"

#include <numbers>

#include "compiler/mog/check/builtins.h"
#include "compiler/mog/check/expressions.h"
#include "compiler/mog/check/functions.h"
#include "compiler/mog/check/habits.h"
#include "compiler/mog/check/literals.h"

namespace mog::check {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

constexpr Spelling kForeignNames[] = {
    {"null", "none"},
    {"nil", "none"},
    {"None", "none"},
    {"undefined", "none"},
    {"True", "true"},
    {"False", "false"},
    {"Ok", "ok"},
    {"Err", "err"},
    {"Some", "some"},
    {"String", "str"},
    {"string", "str"},
    {"to_string", "str"},
    {"parseInt", "parse_int"},
    {"parseFloat", "parse_float"},
};

Operand CheckNone(Context& c, const Expr& node, const Type* hint) {
  if (hint == c.error()) return c.Invalid();
  if (hint == nullptr || !hint->Is(Kind::kOptional)) {
    bool is_json = hint != nullptr && hint->Is(Kind::kDynamic);
    hint = c.types.Optional(is_json ? hint : c.program.inference.HoleFor(&node));
  }
  return c.Result(c.b().None(hint));
}

std::optional<Operand> CheckConstant(Context& c, const Expr& node, std::string_view name,
                                     const Type* hint) {
  if (name == "none") return CheckNone(c, node, hint);
  if (name == "true" || name == "false") return c.Result(c.b().Bool(name == "true"));
  if (name != "PI" && name != "E") return std::nullopt;
  const Type* type = hint != nullptr && abi::IsFloat(hint->kind) ? hint : c.types.Float();
  return c.Result(c.b().Float(type, name == "PI" ? std::numbers::pi : std::numbers::e));
}

bool IsCapability(Context& c, std::string_view name) {
  return c.package->capabilities.contains(name) || c.program.host.Find(name) != nullptr;
}

// What `parse` left of a declaration that it has already complained of.
bool NamesInvalidType(Context& c, std::string_view name) {
  auto found = c.package->types.find(name);
  return found != c.package->types.end() && found->second.type == c.error();
}

std::string DescribeNonValue(Context& c, std::string_view name) {
  if (c.package->imports.contains(name)) return "a package; name one of its members";
  if (c.package->capabilities.contains(name)) return "a capability; call one of its functions";
  auto type = c.package->types.find(name);
  if (type != c.package->types.end() && type->second.type->Is(Kind::kRecord)) {
    return fmt::format("a struct; make one with `{} {{ field: value }}`", name);
  }
  if (type != c.package->types.end() || FindPrimitive(c.types, name) != nullptr) {
    return fmt::format("a type; convert with `x as {}`", name);
  }
  return "";
}

// For a name that the current function binds, but not where it can be seen from here.
std::string ExplainOutOfReach(Context& c, std::string_view name) {
  if (++c.program.suggestions > kMaxSuggestions) return "";
  if (name == c.binding) {
    return c.function->outer == nullptr
               ? ""
               : fmt::format("; a closure cannot name itself, so write `fn {}(...) {{ }}`", name);
  }
  for (syntax::List<const syntax::Statement*> block : c.open_blocks) {
    for (const syntax::Statement* statement : block) {
      const auto* nested = As<syntax::NestedFunction>(statement);
      if (nested == nullptr || nested->function->name.text != name) continue;
      return "; a nested function is seen only below its declaration, so move it up";
    }
  }
  if (!c.function->root->ended.contains(name)) return "";
  return "; it was bound in a block that has ended, so bind it before that block and assign with "
         "`=`";
}

}  // namespace

Qualifier ResolveQualifier(Context& c, const Expr& object) {
  using enum Qualifier::Form;
  if (const auto* written = As<syntax::TypeName>(&object)) {
    const Type* type = ResolveType(c.program, *c.package, *written->type);
    return {.form = type->Is(Kind::kTensor) ? kTensorType : kInvalid, .tensor = type};
  }
  const auto* identifier = As<syntax::Identifier>(&object);
  if (identifier == nullptr || c.FindVariable(identifier->name, object.span) != nullptr) return {};
  std::string_view name = identifier->name;
  if (auto import = c.package->imports.find(name); import != c.package->imports.end()) {
    return {import->second != nullptr ? kPackage : kInvalid, import->second};
  }
  if (IsCapability(c, name)) return {.form = kCapability, .capability = name};
  if (name == "tensor" && !c.package->functions.contains(name)) return {kTensorType};
  return {};
}

std::optional<ir::FunctionId> FindExported(Context& c, const Package& package,
                                           const syntax::Name& name) {
  auto found = package.functions.find(name.text);
  if (found != package.functions.end()) {
    if (!c.program.functions[ir::IndexOf(found->second)].syntax->is_public) {
      c.Fail(Code::kPrivateName, name.span,
             fmt::format("`{}` is private to package `{}`; mark it `pub` there", name.text,
                         package.name));
    }
    return found->second;
  }
  if (package.global_names.contains(name.text)) {
    c.Fail(Code::kPrivateName, name.span,
           fmt::format("the variables of package `{}` are private; give `{}` out from a `pub fn`",
                       package.name, name.text));
    return std::nullopt;
  }
  std::string advice =
      c.program.Suggest(name.text, [&](Names& known) { AddKeys(package.functions, known); });
  c.Fail(Code::kUnknownName, name.span,
         fmt::format("package `{}` has no function `{}`{}", package.name, name.text, advice));
  return std::nullopt;
}

bool ReportIfNotYetSet(Context& c, const syntax::Identifier& name) {
  if (name.name == "_" || !c.package->global_names.contains(name.name)) return false;
  c.Fail(
      Code::kUsedBeforeSet, name.span,
      fmt::format("`{}` is used before it is set; top-level statements run in order", name.name));
  return true;
}

std::optional<std::string_view> ReportIfForeign(Context& c, const syntax::Identifier& name) {
  for (auto [foreign, ours] : kForeignNames) {
    if (name.name != foreign) continue;
    c.Fail(Code::kForeignName, name.span, fmt::format("Mog writes `{}` as `{}`", foreign, ours),
           {Replace(name.span, ours, true)});
    return ours;
  }
  return std::nullopt;
}

Operand ReportUnknownName(Context& c, const syntax::Identifier& node) {
  std::string_view name = node.name;
  if (NamesInvalidType(c, name) || ReportIfNotYetSet(c, node)) return c.Invalid();
  std::string advice = ExplainOutOfReach(c, name);
  if (std::string_view ours = AdviceForName(name); advice.empty() && !ours.empty()) {
    advice = fmt::format("; {}", ours);
  }
  if (advice.empty() && !c.interpolation) {
    if (std::string what = DescribeNonValue(c, name); !what.empty()) {
      return c.Fail(Code::kNotAValue, node.span, fmt::format("`{}` is {}", name, what));
    }
  }
  if (advice.empty()) {
    advice = c.program.Suggest(name, [&](Names& known) {
      c.AddVariableNames(known);
      AddKeys(c.package->functions, known);
      AddKeys(c.package->capabilities, known);
      AddBuiltinNames(std::nullopt, known);
    });
  }
  std::vector<Fix> fixes;
  if (c.map_key == &node) {
    advice = fmt::format("; a key is a value, so write `\"{}\"`, or name a struct before the brace",
                         name);
    fixes.push_back(Replace(node.span, fmt::format("\"{}\"", name), false));
  } else if (c.interpolation) {
    advice += advice.ends_with('?') ? " For" : "; for";
    advice += " a literal brace, write `\\{`";
    Span before = {node.span.file, 0, c.interpolation->begin};
    bool is_regex_class = c.program.sources.Text(before).ends_with("\\p");
    fixes.push_back(Replace(*c.interpolation, "\\{", is_regex_class));
  }
  return c.Fail(Code::kUnknownName, node.span, fmt::format("there is no `{}`{}", name, advice),
                std::move(fixes));
}

Operand CheckIdentifier(Context& c, const syntax::Identifier& node, Want want) {
  if (Local* local = c.FindVariable(node.name, node.span)) {
    ++local->uses;
    return c.Result(c.b().Load(local->variable));
  }
  if (auto found = c.package->functions.find(node.name); found != c.package->functions.end()) {
    return FunctionValue(c, found->second);
  }
  if (ReportIfNotYetSet(c, node)) return c.Invalid();
  std::string_view name = ReportIfForeign(c, node).value_or(node.name);
  if (std::optional<Operand> constant = CheckConstant(c, node, name, want.type)) return *constant;
  const Builtin* builtin = FindBuiltin(std::nullopt, name);
  if (builtin == nullptr || c.interpolation) return ReportUnknownName(c, node);
  return BuiltinValue(c, *builtin, node, WithoutOptional(want.type));
}

Operand CheckTypeName(Context& c, const syntax::TypeName& node, Want want) {
  return c.Fail(Code::kNotAValue, node.span,
                "this is a type; make a tensor with `tensor<f32>(shape)` or `.zeros(shape)`");
}

}  // namespace mog::check
