#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "mog/v1/value.pb.h"
#include "policy/status.h"

namespace mog::policy {

// A parsed TOML or JSON value, as Document holds it.
struct DocumentNode {
  // A scalar, or an empty list or map that says what `children` are.
  v1::Value value;
  std::vector<DocumentNode> children;
  std::string key;
  // From the root: "http.credentials[0].header".
  std::string path;
  // 0 in JSON.
  uint32_t line = 0;
  bool read = false;
  // The keys that were looked for in this table.
  std::vector<std::string> known_keys;

  DocumentNode& AddChild(std::string_view child_key);
};

// An error starts with "LINE: ".
absl::Status ParseToml(std::string_view text, DocumentNode& root);

}  // namespace mog::policy
