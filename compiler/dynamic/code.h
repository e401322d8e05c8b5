#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "compiler/dynamic/literals.h"
#include "compiler/dynamic/program.h"

namespace mog::dynamic {

using ir::BlockId;
using ir::Value;

// Builds one function. A Value that it takes or gives is dynamic, or else a bool or a string that
// has not needed boxing yet.
class Code : public ir::Builder {
 public:
  using Make = std::function<Value()>;
  using MakeItem = std::function<Value(size_t index)>;

  Code(Program& program, FunctionId id)
      : Builder(program.module(), id), program(program), d(*this) {}

  // Not counting a closure itself.
  Value Argument(size_t position);

  Value Boxed(Value value) { return d.Box(value); }
  // A bool: whether the value counts as true.
  Value Truth(Value value);
  // A string, in the language's layout.
  Value Text(Value value);
  Value Literal(const Number& number);
  // The number, if the value is a constant small integer.
  std::optional<int64_t> KnownInt(Value value);

  // Gives `attempt`'s value, or `fallback`'s if that jumps to the block that it is given.
  Value Try(const ir::Type* type, const std::function<Value(BlockId failed)>& attempt,
            const Make& fallback);
  Value Either(Value condition, const Make& if_true, const Make& if_false);
  // The parts are conditions and blocks in turn, and perhaps a last block.
  void IfChain(size_t parts, const MakeItem& condition, const std::function<void(size_t)>& block);
  // Gives the global's value, which is made the first time.
  Value Once(ir::VariableId global, const Make& make);

  Value CallBoxed(FunctionId callee, std::vector<Value> arguments);
  Value CallLibrary(std::string_view name, std::vector<Value> arguments);

  // The items are made in order.
  Value List(size_t count, const MakeItem& item);
  Value List(const std::vector<Value>& items);
  Value Map(size_t count, const std::function<std::string(size_t)>& key, const MakeItem& value);
  const ir::Type* ListType() { return types().Array(types().Dynamic()); }
  const ir::Type* MapType() { return types().Map(types().String(), types().Dynamic()); }

  struct Loop {
    BlockId next;
    BlockId done;
  };
  // Repeats `body` until it leaves for `done`.
  void Repeat(const std::function<void(Loop)>& body);
  // `body` gets 0, 1 and so on, as an i64.
  void Count(const std::function<void(Loop, Value index)>& body);
  // Over what the library's `_items` makes of the value.
  void ForEach(Value collection, const std::function<void(Loop, Value item)>& body);

  Program& program;
  ir::Dynamics d;
  // Whether the code may run often enough to be worth the size of fast paths.
  bool is_hot = false;

 private:
  // Where values from two paths meet. Each is read straight after it is written.
  std::map<const ir::Type*, ir::VariableId> junctions_;
};

}  // namespace mog::dynamic
