#pragma once

#include <string_view>
#include <vector>

#include "compiler/mog/check/context.h"

namespace mog::check {

// Collects text and values for one call that renders or prints them all.
class Template {
 public:
  explicit Template(Context& c) : c_(c) {}

  void AddText(std::string_view text) { pieces_.back().literal += text; }
  void AddValue(const Operand& value, abi::Format format = {});
  // Joined by spaces, as `print` joins them.
  void AddArguments(syntax::List<syntax::Argument> arguments);
  // Adds a string's own text and values, so that it is never built apart.
  void AddString(const syntax::String& string);

  Value Render();
  void Print();

 private:
  Value Finish(RuntimeFunction function);

  Context& c_;
  std::vector<ir::Piece> pieces_ = {{}};
  std::vector<Value> values_;
};

}  // namespace mog::check
