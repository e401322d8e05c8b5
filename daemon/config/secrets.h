#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "mog/v1/value.pb.h"
#include "policy/document.h"

namespace mog::config {

// The secrets that the configuration refers to, kept so that none is ever passed on, even by a
// server that echoes it.
class Secrets {
 public:
  // Reads `{ env = "NAME" }` or `{ file = "PATH" }`.
  void Read(const policy::Setting& reference, std::string& out);

  bool ComesFromVariable(std::string_view name) const;

  // Each replaces every occurrence of a secret by "[secret]". With no secrets they cost nothing.
  void Redact(std::string& text) const;
  void Redact(v1::Value& value) const;

 private:
  void Remember(const std::string& secret);

  // Longest first, so that a secret that contains another goes as a whole.
  std::vector<std::string> spellings_;
  std::vector<std::string> variables_;
};

}  // namespace mog::config
