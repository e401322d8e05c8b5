// What the front ends of dynamically typed languages share.
//
// Such a language keeps its operators' rules, its messages and its builtins in a library that is
// written in the language itself, over the intrinsics of intrinsics.h. A module gets only the
// functions of it that are mentioned, so a language costs the worker nothing, and a program needs
// exactly the capabilities that those functions name.

#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "compiler/ir/dynamic.h"
#include "compiler/ir/host.h"
#include "compiler/ir/module.h"

namespace mog::dynamic {

using ir::FunctionId;

class Code;

struct Rules {
  ir::Layout layout;
  bool empty_map_is_true = false;
};

// A module under construction.
class Program {
 public:
  Program(ir::Types& types, ir::Host& host, std::string file, Rules rules);
  virtual ~Program() = default;

  // A function of dynamic values. Line 0 keeps it out of traces.
  FunctionId Declare(std::string_view name, uint32_t line, size_t arity, bool is_closure = false);

  FunctionId LibraryFunction(std::string_view name);

  // Glue that is built once, however often it is asked for. `body` gives the result.
  FunctionId Helper(const std::string& name, size_t arity, const ir::Type* result,
                    const std::function<ir::Value(Code&)>& body, bool is_closure = false);

  // Starts as 0, which is no dynamic value.
  ir::VariableId NewGlobal(std::string name);

  // Builds the library functions that were mentioned, and those that they mention.
  std::unique_ptr<ir::Module> Finish();

  ir::Module& module() { return *module_; }

  ir::Types& types;
  ir::Host& host;
  const Rules rules;

 private:
  virtual size_t LibraryArity(std::string_view name) = 0;
  virtual void BuildLibraryFunction(std::string_view name, FunctionId id) = 0;

  std::unique_ptr<ir::Module> module_;
  std::string file_;
  std::map<std::string, FunctionId, std::less<>> named_;
  std::deque<FunctionId> unbuilt_;
};

}  // namespace mog::dynamic
