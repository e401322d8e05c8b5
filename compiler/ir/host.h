// The capabilities that a script may declare, as a front end sees them.

#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/ir/type.h"

namespace mog::ir {

struct HostParameter {
  std::string name;
  // A tensor of the unit stands for a tensor of any element type, here and in a result.
  const Type* type;
  bool has_default = false;
  std::string doc;
};

// The fields mean what those of mog.ipc.Function do.
struct HostFunction {
  enum class Failure { kNever, kResult, kPlain };

  std::string name;
  std::vector<HostParameter> parameters;
  const Type* result = nullptr;
  // Whether the context chooses the result type, with `result` as the fallback.
  bool result_is_expected = false;
  Failure failure = Failure::kNever;
  bool is_async = false;
  bool variadic = false;
  bool scope = false;
  bool member = false;
  std::string doc;
};

struct HostCapability {
  // Each is named "capability.Struct".
  std::vector<const Type*> records;
  std::vector<HostFunction> functions;

  // A provider that has never answered has one function, which stands for all. Its `err` says why.
  bool is_stand_in() const { return functions.size() == 1 && functions[0].name == "_"; }
};

// A setting that a language accepts.
struct OptionInfo {
  std::string_view name;
  // Whether its value is "true" or "false", and not any text.
  bool is_switch;
};

class Host {
 public:
  virtual ~Host() = default;

  virtual std::vector<std::string_view> Names() const = 0;
  // Null if there is none. The same name always gives the same object.
  virtual const HostCapability* Find(std::string_view name) = 0;

  // Empty if it is not set.
  std::string_view Option(std::string_view name) const {
    auto found = options.find(name);
    return found == options.end() ? std::string_view() : found->second;
  }

  // The settings that the request has for its language.
  std::map<std::string, std::string, std::less<>> options;
  // That of the run's journal; see policy/edition.h.
  uint32_t edition = UINT32_MAX;
};

}  // namespace mog::ir
