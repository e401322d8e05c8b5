// What is known of a program before any function's body is checked.

#pragma once

#include <fmt/core.h>

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "compiler/diagnostics/diagnostics.h"
#include "compiler/ir/host.h"
#include "compiler/ir/module.h"
#include "compiler/mog/check/inference.h"
#include "compiler/mog/syntax/tree.h"

namespace mog::check {

using diagnostics::Code;
using diagnostics::Fix;
using ir::Kind;
using ir::Type;
using source::Span;

// The most nodes that a type may have. It bounds every walk over one.
inline constexpr uint32_t kMaxTypeSize = 1024;
// A list of names in a message stops at about this many bytes.
inline constexpr size_t kMaxListLength = 300;
inline constexpr int kMaxSuggestions = 200;

using Names = std::vector<std::string_view>;

struct Package;

struct Parameter {
  std::string_view name;
  const Type* type;
  // May be null.
  const syntax::Expr* default_value;
};

struct Signature {
  const syntax::Function* syntax;
  Package* package;
  std::vector<Parameter> parameters;
  // Without the Future around an async function's. Null if a closure's is still to be inferred.
  const Type* result;
};

struct TypeSymbol {
  // Null for an alias that has not been resolved yet.
  const Type* type = nullptr;
  const syntax::Alias* alias = nullptr;
  bool is_public = false;
  bool is_resolving = false;
};

struct StructSymbol {
  const syntax::Struct* syntax;
  Package* package;
  // By field; null where there is none.
  std::vector<const syntax::Expr*> defaults;
};

struct Package {
  bool is_main() const { return name == "main"; }

  std::string_view name;
  std::vector<std::unique_ptr<syntax::Tree>> trees;
  // Null for an import that could not be found.
  std::map<std::string_view, Package*> imports;
  // Indices into Program::capabilities.
  std::map<std::string_view, uint32_t> capabilities;
  std::unordered_map<std::string_view, TypeSymbol> types;
  std::unordered_map<std::string_view, ir::FunctionId> functions;
  // What its top-level statements bind.
  std::unordered_set<std::string_view> global_names;
};

struct Program {
  void Report(Code code, Span span, std::string message, std::vector<Fix> fixes = {}) {
    diagnostics.Report(code, span, std::move(message), std::move(fixes));
  }
  // Like SuggestNearest, for the names that `list` adds. A search takes time in proportion to the
  // program, and only the first errors are shown, so only those get one.
  std::string Suggest(std::string_view name, const std::function<void(Names&)>& list) {
    Names names;
    if (++suggestions <= kMaxSuggestions) list(names);
    return diagnostics::SuggestNearest(name, names);
  }

  const source::SourceSet& sources;
  uint32_t max_nesting;
  ir::Types& types;
  ir::Host& host;
  diagnostics::Diagnostics& diagnostics;
  Inference inference{types};
  int suggestions = 0;

  // By folder.
  std::map<std::string, Package, std::less<>> folders;
  // The packages in use, each after those that it imports, so that main is last.
  std::vector<Package*> packages;
  std::vector<ir::CapabilityUse> capabilities;
  // By ir::FunctionId.
  std::deque<Signature> functions;
  std::unordered_map<const Type*, StructSymbol> structs;
};

// Parses the main package and all that it imports.
void LoadPackages(Program& program);

// Enters every package's capabilities, types and functions.
void DeclareAll(Program& program);

// A parameter or a result that has no type written takes it from `hint`, if that is a function
// type.
Signature ResolveSignature(Program& program, Package& package, const syntax::Function& function,
                           const Type* hint = nullptr);

const Type* ResolveType(Program& program, Package& package, const syntax::TypeExpr& type);
const Type* ResolveAlias(Program& program, Package& package, TypeSymbol& symbol);
// Null if the name is not that of a number, bool, string or json.
const Type* FindPrimitive(const ir::Types& types, std::string_view name);
// These give the error type, and report why, for a type that cannot be.
const Type* MapType(Program& program, const Type* key, const Type* value, Span key_span);
const Type* ColumnsType(Program& program, const Type* record, Span span);
const Type* LimitSize(Program& program, const Type* type, Span span);

// Fixes
inline Fix Replace(Span span, std::string_view text, bool safe) {
  return {fmt::format("write `{}`", text), {{span, std::string(text)}}, safe};
}

inline Fix Surround(std::string description, Span span, std::string before, std::string after,
                    bool safe) {
  Fix fix = {std::move(description), {}, safe};
  if (!before.empty()) fix.edits.push_back({span.Start(), std::move(before)});
  if (!after.empty()) fix.edits.push_back({span.End(), std::move(after)});
  return fix;
}

template <typename Map>
void AddKeys(const Map& map, Names& names) {
  for (const auto& entry : map) names.push_back(entry.first);
}

}  // namespace mog::check
