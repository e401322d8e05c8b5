// Top-level declarations. Every name is entered before any is resolved, so their order is free.

#include <algorithm>

#include "compiler/mog/check/program.h"

namespace mog::check {
namespace {

void ReportDuplicate(Program& program, const char* what, const syntax::Name& name) {
  program.Report(Code::kDuplicateName, name.span,
                 fmt::format("there is already a {} named `{}`", what, name.text));
}

class Declarer {
 public:
  Declarer(Program& program, Package& package) : program_(program), package_(package) {}

  void Run() {
    for (const auto& tree : package_.trees) EnterNames(*tree);
    for (const auto& tree : package_.trees) {
      for (const syntax::Alias& alias : tree->aliases) {
        ResolveAlias(program_, package_, package_.types[alias.name.text]);
      }
    }
    for (Type* record : records_) ResolveFields(*record);
    for (const Type* record : records_) RejectEndless(record);
    for (const auto& tree : package_.trees) {
      for (const syntax::Function* function : tree->functions) DeclareFunction(*function);
    }
  }

 private:
  void EnterNames(const syntax::Tree& tree) {
    for (const syntax::Requirement& requirement : tree.requirements) Require(requirement);
    for (const syntax::Struct& declared : tree.structs) {
      std::string name(declared.name.text);
      Type* record = program_.types.NewRecord(name);
      records_.push_back(record);
      program_.structs[record] = {&declared, &package_};
      EnterType(declared.name, {.type = record, .is_public = declared.is_public});
    }
    for (const syntax::Alias& alias : tree.aliases) {
      EnterType(alias.name, {.alias = &alias, .is_public = alias.is_public});
    }
    for (const syntax::Statement* statement : tree.statements) {
      if (const auto* bind = syntax::As<syntax::Bind>(statement)) {
        package_.global_names.insert(bind->name.text);
      }
    }
  }

  void Require(const syntax::Requirement& requirement) {
    std::vector<ir::CapabilityUse>& uses = program_.capabilities;
    auto use = std::ranges::find(uses, requirement.name.text, &ir::CapabilityUse::name);
    if (use == uses.end()) {
      if (uses.size() == kMaxCapabilities) {
        return program_.Report(
            Code::kTooMany, requirement.name.span,
            fmt::format("a program may declare at most {} capabilities", kMaxCapabilities));
      }
      use = uses.insert(use, {std::string(requirement.name.text)});
    }
    use->required |= !requirement.optional;
    package_.capabilities[requirement.name.text] = static_cast<uint32_t>(use - uses.begin());
  }

  void EnterType(const syntax::Name& name, TypeSymbol symbol) {
    if (!package_.types.emplace(name.text, symbol).second) ReportDuplicate(program_, "type", name);
  }

  void ResolveFields(Type& record) {
    StructSymbol& symbol = program_.structs[&record];
    for (const syntax::Parameter& field : symbol.syntax->fields) {
      const Type* type = field.type != nullptr ? ResolveType(program_, package_, *field.type)
                                               : program_.inference.error();
      if (record.AddField(std::string(field.name.text), type)) {
        symbol.defaults.push_back(field.default_value);
      } else {
        ReportDuplicate(program_, "field", field.name);
      }
    }
  }

  // No value could ever be made of a struct that directly contains itself.
  void RejectEndless(const Type* record) {
    auto symbol = program_.structs.find(record);
    if (symbol == program_.structs.end() || symbol->second.package != &package_) return;
    auto [is_open, is_new] = visiting_.try_emplace(record, true);
    if (!is_new) {
      if (!is_open->second) return;
      return program_.Report(Code::kInvalidType, symbol->second.syntax->name.span,
                             fmt::format("`{0}` contains itself, so none could be made; hold it as "
                                         "`?{0}` or `[{0}]`",
                                         record->name));
    }
    for (const ir::Field& field : record->fields()) RejectEndless(field.type);
    visiting_[record] = false;
  }

  void DeclareFunction(const syntax::Function& function) {
    auto id = static_cast<ir::FunctionId>(program_.functions.size());
    program_.functions.push_back(ResolveSignature(program_, package_, function));
    if (!package_.functions.emplace(function.name.text, id).second) {
      ReportDuplicate(program_, "function", function.name);
    }
  }

  static constexpr size_t kMaxCapabilities = 256;

  Program& program_;
  Package& package_;
  std::vector<Type*> records_;
  std::unordered_map<const Type*, bool> visiting_;
};

const Type* ParameterType(Program& program, Package& package, const syntax::Function& function,
                          size_t position, const Type* hint) {
  const syntax::Parameter& parameter = function.parameters[position];
  if (parameter.type != nullptr) return ResolveType(program, package, *parameter.type);
  bool is_hinted = hint != nullptr && hint->Is(Kind::kFunction);
  if (is_hinted && position < hint->inputs.size()) return hint->inputs[position];
  if (!is_hinted && (hint == nullptr || !hint->is_placeholder) && !function.damaged) {
    program.Report(Code::kCannotInfer, parameter.name.span,
                   fmt::format("nothing here tells the type of `{0}`; write it, as in `{0}: int`",
                               parameter.name.text));
  }
  return program.inference.error();
}

}  // namespace

void DeclareAll(Program& program) {
  for (Package* package : program.packages) Declarer(program, *package).Run();
}

Signature ResolveSignature(Program& program, Package& package, const syntax::Function& function,
                           const Type* hint) {
  Signature signature = {&function, &package};
  // One place is kept for a closure's own address.
  constexpr size_t kMost = abi::kMaxParameters - 1;
  if (function.parameters.size() > kMost) {
    program.Report(Code::kTooMany, function.parameters[kMost].name.span,
                   fmt::format("a function may have at most {} parameters; pass a struct", kMost));
  }
  std::unordered_set<std::string_view> names;
  for (size_t i = 0; i < function.parameters.size(); ++i) {
    const syntax::Parameter& parameter = function.parameters[i];
    if (parameter.name.text != "_" && !names.insert(parameter.name.text).second) {
      ReportDuplicate(program, "parameter", parameter.name);
    }
    signature.parameters.push_back({parameter.name.text,
                                    ParameterType(program, package, function, i, hint),
                                    parameter.default_value});
  }

  if (function.result != nullptr && program.sources.Text(function.result->span) == "Result" &&
      !package.types.contains("Result")) {
    signature.result = program.types.Result(program.inference.HoleFor(function.result));
  } else if (function.result != nullptr) {
    signature.result = ResolveType(program, package, *function.result);
    // TypeScript's habit of writing the future in the signature has only one reading.
    if (function.is_async && signature.result->Is(Kind::kFuture)) {
      signature.result = signature.result->element;
    }
  } else if (!function.name.text.empty()) {
    signature.result = function.damaged ? program.inference.error() : program.types.Unit();
  } else if (hint != nullptr && hint->Is(Kind::kFunction)) {
    const Type* result = hint->element;
    if (function.is_async && result->Is(Kind::kFuture)) result = result->element;
    if (!result->is_placeholder) signature.result = result;
  }
  return signature;
}

}  // namespace mog::check
