#pragma once

#include <deque>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "compiler/mol/check/names.h"

namespace mog::mol {

// Writes a script in another language. A subclass supplies what the languages spell differently.
//
// The script becomes the body of one function, `_main`, so that its names hide nothing that the
// library needs. Every binding gets a name that no other in reach has, and so needs no scope of its
// own. Names that start with an underscore are kept for the library and the runtime.
class Writer {
 public:
  Writer(const parsing::Script& script, const ir::Host& host,
         std::span<const std::string_view> reserved);
  virtual ~Writer() = default;

  // Empty if it reported an error.
  std::string Write(std::string_view runtime, std::string_view start);

 protected:
  using Texts = std::vector<std::string>;

  // Where MOL's function becomes a statement of the target.
  struct Definition {
    std::string name;
    const Node& body;
    // A Define or a Pipeline, or null.
    const Node* source = nullptr;

    std::span<const Node* const> parameters() const {
      return source != nullptr ? source->From(1) : std::span<const Node* const>();
    }
  };

  virtual std::string Constant(std::string_view text) = 0;
  virtual std::string Integer(int64_t value) = 0;
  virtual std::string Condition(const Node& node) = 0;
  virtual std::string Not(const Node& operand) = 0;
  virtual std::string Logic(const Node& node) = 0;
  // Whether a binding that is tested has been declared.
  virtual std::string IsSet(const std::string& place) = 0;
  virtual std::string Choice(const std::string& condition, const std::string& if_true,
                             const std::string& if_false) = 0;
  virtual std::string Lambda(const std::string& parameter, const std::string& result) = 0;
  // What reads or writes the binding.
  virtual std::string Place(const Binding& binding) { return NameOf(binding); }

  virtual void Simple(const std::string& statement) = 0;
  // `keyword` is if, elif, else or while. Close ends the whole statement.
  virtual void Open(std::string_view keyword, const std::string& condition) = 0;
  virtual void OpenFor(const Binding& variable, const std::string& items) = 0;
  virtual void Close() = 0;
  // At the start of its scope.
  virtual void Announce(const Binding& binding) = 0;
  virtual void Declare(const Node& declaration, const std::string& value) = 0;
  // Makes a name local to `_main` that is never given a value.
  virtual void Unbound(const std::string& name) = 0;
  // Defines a function that takes any arguments.
  virtual void Stub(const std::string& name, const std::string& result) = 0;
  // The statements that `use` writes find the value in `_value`.
  virtual void Temporary(const std::string& value, const std::function<void()>& use) = 0;
  virtual void Guard(const Node& node) = 0;
  // Up to the first statement of its body.
  virtual void OpenFunction(const Definition& definition) = 0;
  virtual void CloseFunction(const Node& body) = 0;

  void Line(const std::string& text);
  std::string Expression(const Node& node);
  const std::string& NameOf(const Binding& binding) const { return spelled_.at(&binding); }
  const std::string& NameOf(const Node& declaration) const {
    return NameOf(*names_.declared.at(&declaration));
  }
  // `rest` goes before a Rest, and `equals` before a default.
  Texts Parameters(const Definition& definition, std::string_view rest, std::string_view equals);

  Names names_;
  std::string out_;
  size_t depth_ = 0;
  bool in_library_ = false;

 private:
  // Asks for the library's function, and gives its name.
  std::string Need(std::string_view name);
  void WriteFunction(const Definition& definition, const std::function<void()>& prologue = {});
  void WriteBlock(const Node& block);
  void WriteStatement(const Node& node);
  void WriteSet(const Node& node);
  void WriteIf(const Node& node);
  void WriteDefinition(const Node& node);
  std::string Checked(const std::string& value, const Node* type, std::string_view name);

  bool IsFree(const std::string& name) const;
  std::string FreshName(std::string_view wanted);
  std::string Name(const Node& name);
  std::string Call(const Node& callee, std::span<const Node* const> arguments, Texts piped = {});
  std::string Method(const Node& node, Texts piped = {});
  std::string Stage(const Node& stage, const std::string& input);
  std::string Binary(const Node& node);
  Texts Expressions(std::span<const Node* const> nodes, Texts texts = {});

  const parsing::Script& script_;
  const ir::Host& host_;
  const Library library_;
  std::span<const std::string_view> reserved_;
  std::unordered_map<const Binding*, std::string> spelled_;
  // The names of the open functions' bindings, and how often each wanted name has clashed.
  std::unordered_set<std::string> taken_;
  std::unordered_map<std::string, int> clashes_;
  std::set<std::string, std::less<>> needed_;
  std::deque<const Node*> unwritten_;
  std::unordered_map<std::string_view, std::string> undefined_;
  std::string_view builtin_;
  int unnamed_ = 0;
};

}  // namespace mog::mol
