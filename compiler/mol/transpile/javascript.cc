#include <fmt/format.h>

#include "compiler/mol/transpile/transpile.h"
#include "compiler/mol/transpile/writer.h"

namespace mog::mol {
namespace {

constexpr std::string_view kRuntime =
#include "mol_javascript.inc"
    ;

constexpr std::string_view kReserved[] = {
    "Error",    "arguments", "await",      "break",  "case",       "catch",     "class",  "const",
    "continue", "debugger",  "default",    "delete", "enum",       "eval",      "export", "extends",
    "finally",  "function",  "implements", "import", "instanceof", "interface", "new",    "package",
    "private",  "protected", "public",     "static", "super",      "switch",    "this",   "throw",
    "try",      "typeof",    "undefined",  "var",    "void",       "yield",     "async",  "of",
};

bool GivesBool(const Node& node) {
  if (node.kind == Form::kGroup) return GivesBool(*node[0]);
  if (node.kind == Form::kUnary) return node.text == "not";
  if (node.kind == Form::kConstant) return node.text != "null";
  return node.kind == Form::kBinary && std::string_view("i<>").find(node.text[0]) != node.text.npos;
}

// An integer is a BigInt, and a float a Number.
class JavaScriptWriter final : public Writer {
 public:
  JavaScriptWriter(const parsing::Script& script, const ir::Host& host)
      : Writer(script, host, kReserved) {}

 private:
  std::string Constant(std::string_view text) override { return std::string(text); }
  std::string Integer(int64_t value) override { return fmt::format("{}n", value); }
  std::string Condition(const Node& node) override {
    return GivesBool(node) ? Expression(node) : "_truth(" + Expression(node) + ")";
  }
  std::string Not(const Node& operand) override { return "(!" + Condition(operand) + ")"; }
  std::string Logic(const Node& node) override {
    return fmt::format("_{}({}, {})", node.text, Expression(*node[0]),
                       Lambda("", Expression(*node[1])));
  }
  std::string IsSet(const std::string& place) override { return place + " !== undefined"; }
  std::string Choice(const std::string& condition, const std::string& if_true,
                     const std::string& if_false) override {
    return fmt::format("({} ? {} : {})", condition, if_true, if_false);
  }
  std::string Lambda(const std::string& parameter, const std::string& result) override {
    return fmt::format("({}) => {}", parameter, result);
  }

  void Simple(const std::string& statement) override { Line(statement + ";"); }

  void Open(std::string_view keyword, const std::string& condition) override {
    if (keyword == "if" || keyword == "while") {
      return Indent(fmt::format("{} ({})", keyword, condition));
    }
    --depth_;
    Indent(keyword == "else" ? "} else" : fmt::format("}} else if ({})", condition));
  }

  void OpenFor(const Binding& variable, const std::string& items) override {
    Indent(fmt::format("for (let {} of {})", NameOf(variable), items));
  }

  void Close() override {
    --depth_;
    Line("}");
  }

  void Announce(const Binding& binding) override {
    if (binding.is_tested) Simple("let " + NameOf(binding));
  }

  void Declare(const Node& declaration, const std::string& value) override {
    const Binding& binding = *names_.declared.at(&declaration);
    bool is_new = binding.first == &declaration && !binding.is_tested;
    Simple(fmt::format("{}{} = {}", is_new ? "let " : "", NameOf(binding), value));
  }

  void Unbound(const std::string& name) override { unbound_.push_back(name); }
  void Stub(const std::string& name, const std::string& result) override {
    Simple(fmt::format("const {} = {}", name, Lambda("", result)));
  }

  void Temporary(const std::string& value, const std::function<void()>& use) override {
    Line("{");
    ++depth_;
    Simple("const _value = " + value);
    use();
    Close();
  }

  void Guard(const Node& node) override {
    Simple(fmt::format("if (!({})) throw new Error({})", Condition(*node[0]),
                       dynamic::Quote(GuardMessage(node))));
  }

  void OpenFunction(const Definition& definition) override {
    Indent(fmt::format("function {}({})", definition.name,
                       fmt::join(Parameters(definition, "...", " = "), ", ")));
    const Node* source = definition.source;
    if (source == nullptr) return;
    if (in_library_ && IsPrivate(source->text) && !source->text.starts_with("_method_")) return;
    Arity arity(*source);
    Simple(fmt::format("_arity({}, arguments.length, {}, {})", dynamic::Quote(source->text),
                       arity.least, arity.has_rest ? "null" : fmt::to_string(arity.most)));
  }

  void CloseFunction(const Node& body) override {
    if (body.children.empty() || body.children.back()->kind != Form::kReturn) Simple("return null");
    // Declared too late for any use.
    if (depth_ == 1 && !in_library_ && !unbound_.empty()) {
      Simple(fmt::format("let {}", fmt::join(unbound_, ", ")));
    }
    Close();
  }

  void Indent(const std::string& header) {
    Line(header + " {");
    ++depth_;
  }

  Texts unbound_;
};

}  // namespace

// Everything is inside one function, which starts itself again on a thread with a larger stack.
std::string ToJavaScript(const parsing::Script& script, const ir::Host& host) {
  std::string program = JavaScriptWriter(script, host).Write(kRuntime, "_run(_main);");
  if (program.empty()) return "";
  return fmt::format(R"(function _program() {{
"use strict";

{}}}

import("node:worker_threads").then(({{ Worker }}) => {{
    const options = {{ eval: true, execArgv: [], resourceLimits: {{ stackSizeMb: 64 }} }};
    new Worker(`(${{_program}})()`, options).on("exit", (code) => (process.exitCode = code));
}});
)",
                     program);
}

}  // namespace mog::mol
