#include <fmt/format.h>

#include "compiler/mol/transpile/transpile.h"
#include "compiler/mol/transpile/writer.h"

namespace mog::mol {
namespace {

constexpr std::string_view kRuntime =
#include "mol_python.inc"
    ;

constexpr std::string_view kReserved[] = {
    "False",  "None",     "True",     "as",   "assert", "async",   "await", "break",
    "class",  "continue", "def",      "del",  "except", "finally", "from",  "global",
    "import", "lambda",   "nonlocal", "pass", "raise",  "try",     "yield",
};

// Python's truth is MOL's, since the runtime's maps are always true.
class PythonWriter final : public Writer {
 public:
  PythonWriter(const parsing::Script& script, const ir::Host& host)
      : Writer(script, host, kReserved) {}

 private:
  // Python has one variable for each call of a function, and MOL one for each round of a loop. So
  // what a closure captures from a loop is a list of one item, which it takes as a default.
  static bool IsCell(const Binding& binding) { return binding.is_in_loop && binding.is_captured; }

  std::string Constant(std::string_view text) override {
    return text == "null" ? "None" : text == "true" ? "True" : "False";
  }
  std::string Integer(int64_t value) override { return fmt::to_string(value); }
  std::string Condition(const Node& node) override { return Expression(node); }
  std::string Not(const Node& operand) override { return "(not " + Expression(operand) + ")"; }
  std::string Logic(const Node& node) override {
    return fmt::format("({} {} {})", Expression(*node[0]), node.text, Expression(*node[1]));
  }
  std::string IsSet(const std::string& place) override { return place + " is not _unset"; }
  std::string Choice(const std::string& condition, const std::string& if_true,
                     const std::string& if_false) override {
    return fmt::format("({} if {} else {})", if_true, condition, if_false);
  }
  std::string Lambda(const std::string& parameter, const std::string& result) override {
    return fmt::format("lambda {}: {}", parameter, result);
  }
  std::string Place(const Binding& binding) override {
    return NameOf(binding) + (IsCell(binding) ? "[0]" : "");
  }

  void Simple(const std::string& statement) override { Line(statement); }

  void Open(std::string_view keyword, const std::string& condition) override {
    if (keyword == "elif" || keyword == "else") Close();
    Indent(keyword == "else" ? "else:" : fmt::format("{} {}:", keyword, condition));
  }

  void OpenFor(const Binding& variable, const std::string& items) override {
    Indent(fmt::format("for {} in {}:", NameOf(variable), items));
    if (IsCell(variable)) Line(fmt::format("{0} = [{0}]", NameOf(variable)));
  }

  void Close() override {
    if (out_.ends_with(":\n")) Line("pass");
    --depth_;
  }

  void Announce(const Binding& binding) override {
    if (IsCell(binding)) return Line(NameOf(binding) + " = [_unset]");
    if (binding.is_tested) Line(NameOf(binding) + " = _unset");
  }

  void Declare(const Node& declaration, const std::string& value) override {
    Line(Place(*names_.declared.at(&declaration)) + " = " + value);
  }

  void Unbound(const std::string& name) override { Line(name + ": object"); }
  void Stub(const std::string& name, const std::string& result) override {
    Line(fmt::format("{} = {}", name, Lambda("*_", result)));
  }

  void Temporary(const std::string& value, const std::function<void()>& use) override {
    Line("_value = " + value);
    use();
  }

  void Guard(const Node& node) override {
    Line(fmt::format("assert {}, {}", Expression(*node[0]), dynamic::Quote(GuardMessage(node))));
  }

  void OpenFunction(const Definition& definition) override {
    const Function& function = names_.functions.at(&definition.body);
    Texts parameters = Parameters(definition, "*", "=");
    Texts cells;
    for (size_t index : function.captured) {
      const Binding& binding = names_.bindings[index];
      if (IsCell(binding)) cells.push_back(fmt::format("{0}={0}", NameOf(binding)));
    }
    if (!cells.empty()) parameters.push_back(fmt::format("*, {}", fmt::join(cells, ", ")));
    Indent(fmt::format("def {}({}):", definition.name, fmt::join(parameters, ", ")));
    for (size_t index : function.assigned) {
      if (!IsCell(names_.bindings[index])) Line("nonlocal " + NameOf(names_.bindings[index]));
    }
    if (definition.source != nullptr && Arity(*definition.source).has_rest) {
      Line(fmt::format("{0} = [*{0}]", NameOf(*definition.parameters().back())));
    }
  }

  void CloseFunction(const Node&) override { Close(); }

  void Indent(const std::string& header) {
    Line(header);
    ++depth_;
  }
};

}  // namespace

std::string ToPython(const parsing::Script& script, const ir::Host& host) {
  return PythonWriter(script, host).Write(kRuntime, "_run(_main)");
}

}  // namespace mog::mol
