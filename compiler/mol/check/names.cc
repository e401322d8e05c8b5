#include "compiler/mol/check/names.h"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "compiler/dynamic/intrinsics.h"

namespace mog::mol {
namespace {

using diagnostics::Code;

constexpr std::string_view kTypeNames[] = {
    "Number", "Text", "Bool",   "List",     "Map",   "Function",  "null",       "Thought",
    "Memory", "Node", "Stream", "Document", "Chunk", "Embedding", "VectorStore"};

// A suggestion takes time in proportion to the names in scope.
constexpr int kMaxWarnings = 20;

bool IsDefinition(const Node& node) {
  return node.kind == Form::kDefine || node.kind == Form::kPipeline;
}

class Resolver {
 public:
  // `script` is null for the library, which has no mistakes to report.
  Resolver(Names& names, const Library& library, const parsing::Script* script)
      : names_(names), library_(library), script_(script) {}

  void ResolveFunction(const Node& body, std::span<const Node* const> parameters, bool can_return) {
    if (parameters.size() >= abi::kMaxParameters) {
      Report(Code::kTooMany, *parameters.back(),
             fmt::format("a function may have {} parameters", abi::kMaxParameters - 1));
    }
    frames_.push_back({&names_.functions[&body], can_return});
    ResolveBlock(body, parameters);
    frames_.pop_back();
  }

 private:
  struct Frame {
    Function* function;
    bool can_return;
    int loops = 0;
  };

  // A binding of a scope that is open.
  struct Visible {
    Binding* binding;
    const Node* scope;
    bool is_reached = false;
    const Node* type = nullptr;
  };

  void Report(Code code, const Node& node, std::string message) {
    if (script_ != nullptr) script_->diagnostics.Report(code, node.span, std::move(message));
  }

  void Announce(const Node& scope, const Node& declaration) {
    std::vector<Visible>& stack = visible_[declaration.text];
    if (stack.empty() || stack.back().scope != &scope) {
      Binding& added = names_.bindings.emplace_back(Binding{
          .name = declaration.text,
          .index = names_.bindings.size(),
          .owner = frames_.back().function,
          .first = &declaration,
          .is_top_level = script_ != nullptr && open_scopes_ == 0,
          .is_in_loop = frames_.back().loops > 0,
      });
      stack.push_back({&added, &scope, false, AnnotationOf(declaration)});
      names_.scopes[&scope].push_back(&added);
      frames_.back().function->bindings.push_back(&added);
    } else if (declaration.kind == Form::kParameter) {
      Report(Code::kDuplicateName, declaration,
             fmt::format("there is already a parameter `{}`", declaration.text));
    }
    Binding& binding = *stack.back().binding;
    ++binding.declarations;
    if (IsDefinition(declaration)) binding.definition = &declaration;
    names_.declared[&declaration] = &binding;
  }

  static const Node* AnnotationOf(const Node& declaration) {
    bool may_have = declaration.kind == Form::kLet || declaration.kind == Form::kParameter;
    return may_have ? declaration[0] : nullptr;
  }

  void Reach(const Node& declaration) {
    Visible& visible = visible_[declaration.text].back();
    visible.is_reached = true;
    visible.type = AnnotationOf(declaration);
    if (visible.type == nullptr || std::ranges::count(kTypeNames, visible.type->text) > 0) return;
    Report(Code::kUnknownType, *visible.type,
           fmt::format("there is no type `{}`{}", visible.type->text,
                       diagnostics::SuggestNearest(
                           visible.type->text, {std::begin(kTypeNames), std::end(kTypeNames)})));
  }

  // `given` are the parameters, or the For, that declare names before the first statement.
  void ResolveBlock(const Node& block, std::span<const Node* const> given = {}) {
    names_.scopes[&block];
    for (const Node* declaration : given) {
      Announce(block, *declaration);
      Reach(*declaration);
    }
    for (const Node* statement : block.children) {
      if (statement->kind == Form::kLet || IsDefinition(*statement)) Announce(block, *statement);
    }
    ++open_scopes_;
    for (const Node* statement : block.children) Resolve(*statement);
    --open_scopes_;
    for (const Binding* binding : names_.scopes[&block]) visible_[binding->name].pop_back();
  }

  void ResolveLoop(const Node& loop, std::span<const Node* const> given) {
    Resolve(*loop[0]);
    ++frames_.back().loops;
    ResolveBlock(*loop[1], given);
    --frames_.back().loops;
  }

  enum class Use : uint8_t { kRead, kCall, kSet };

  void Capture(Binding& binding, Use use) {
    binding.is_captured = true;
    if (use == Use::kSet) frames_.back().function->assigned.insert(binding.index);
    for (Frame& frame : frames_ | std::views::reverse) {
      if (frame.function == binding.owner) break;
      if (!frame.function->captured.insert(binding.index).second) break;
    }
  }

  void Refer(const Node& name, Use use) {
    if (script_ == nullptr && dynamic::IsIntrinsic(name.text)) return;
    Reference& reference = names_.references[&name];
    reference.is_call = use == Use::kCall;
    for (const Visible& visible : visible_[name.text] | std::views::reverse) {
      Binding& binding = *visible.binding;
      bool is_ours = binding.owner == frames_.back().function;
      if (is_ours && !visible.is_reached) continue;
      if (!is_ours) Capture(binding, use);
      binding.is_assigned |= use == Use::kSet;
      binding.escapes |= use == Use::kRead;
      binding.is_tested |= !visible.is_reached;
      reference.candidates.push_back({&binding, visible.type, visible.is_reached});
      if (visible.is_reached) return;
    }
    if (use != Use::kSet && (script_ == nullptr || !IsPrivate(name.text))) {
      reference.builtin = library_.Find(name.text);
    }
    if (reference.builtin == nullptr && reference.candidates.empty()) WarnUndefined(name, use);
  }

  void WarnUndefined(const Node& name, Use use) {
    if (++warnings_ > kMaxWarnings) return;
    std::vector<std::string_view> known = library_.PublicNames();
    for (const auto& [other, stack] : visible_) {
      if (!stack.empty() && other != name.text) known.push_back(other);
    }
    std::ranges::sort(known);
    Report(Code::kUndefinedName, name,
           fmt::format("`{}` is not defined here, so this fails if it runs{}", name.text,
                       use == Use::kSet ? "; declare it with `let`"
                                        : diagnostics::SuggestNearest(name.text, known)));
  }

  void ResolveCallee(const Node& callee) {
    callee.kind == Form::kName ? Refer(callee, Use::kCall) : Resolve(callee);
  }

  void ResolveAll(std::span<const Node* const> nodes) {
    for (const Node* node : nodes) {
      if (node != nullptr) Resolve(*node);
    }
  }

  void Resolve(const Node& node) {
    switch (node.kind) {
      case Form::kBlock:
        return ResolveBlock(node);
      case Form::kLet:
        Resolve(*node[1]);
        return Reach(node);
      case Form::kSet:
        Resolve(*node[0]);
        return Refer(node, Use::kSet);
      case Form::kWhile:
        return ResolveLoop(node, {});
      case Form::kFor:
        return ResolveLoop(node, std::array{&node});
      case Form::kDefine:
      case Form::kPipeline:
        Reach(node);
        return ResolveFunction(*node[0], node.From(1), true);
      case Form::kListen:
        Resolve(*node[1]);
        return ResolveFunction(*node[0], {}, frames_.back().can_return);
      case Form::kName:
        return Refer(node, Use::kRead);
      case Form::kCall:
        ResolveCallee(*node[0]);
        return ResolveAll(node.From(1));
      case Form::kPipe:
        Resolve(*node[0]);
        for (const Node* stage : node.From(1)) ResolveCallee(*stage);
        return;
      case Form::kNumber:
        if (!NumberOf(node)) dynamic::ReportNumber(*script_, node.span, node.text);
        return;
      case Form::kReturn:
        if (!frames_.back().can_return) {
          Report(Code::kStrayJump, node, "`return` belongs inside a function");
        }
        return ResolveAll(node.children);
      default:
        if (!NumberOf(node)) ResolveAll(node.children);
    }
  }

  Names& names_;
  const Library& library_;
  const parsing::Script* script_;
  std::vector<Frame> frames_;
  // Innermost last.
  std::unordered_map<std::string_view, std::vector<Visible>> visible_;
  int open_scopes_ = 0;
  int warnings_ = 0;
};

}  // namespace

void Names::ResolveScript(const parsing::Script& script, const Library& library, const Node& root) {
  Resolver(*this, library, &script).ResolveFunction(root, {}, false);
}

void Names::ResolveLibraryFunction(const Library& library, const Node& function) {
  Resolver(*this, library, nullptr).ResolveFunction(*function[0], function.From(1), true);
}

std::optional<dynamic::Number> NumberOf(const Node& node) {
  if (node.kind == Form::kNumber) return dynamic::ReadNumber(node.text, true);
  if (node.kind != Form::kUnary || node.text != "-" || node[0]->kind != Form::kNumber) return {};
  return dynamic::ReadNumber("-" + std::string(node[0]->text), true);
}

std::string TextOf(const Node& node) {
  if (!node.text.starts_with('"')) return std::string(node.text);
  return dynamic::Unescape(node.text.substr(1, node.text.size() - 2), "ntr\"\\");
}

std::string GuardMessage(const Node& guard) {
  return guard[1] != nullptr ? TextOf(*guard[1]) : "Guard failed";
}

std::string DescribeVariable(std::string_view name, std::string_view builtin) {
  if (builtin.empty()) return fmt::format("`{}`", name);
  return fmt::format("the `{}` of {}()", name, builtin);
}

}  // namespace mog::mol
