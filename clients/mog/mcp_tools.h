#pragma once

#include <atomic>
#include <string>
#include <string_view>

#include "clients/mog/connection.h"
#include "mog/v1/manifest.pb.h"

namespace mog::cli {

// The tools of `mog mcp`. The command line fixes the manifest, and no argument of a tool reaches
// it. Any thread may use this.
class McpTools {
 public:
  struct Settings {
    v1::Manifest manifest;
    // For a call that names none.
    std::string language;
    bool auto_fix = false;
  };

  McpTools(Connection& connection, Settings settings)
      : connection_(connection), settings_(std::move(settings)) {}

  // The `tools` of an answer to tools/list.
  v1::Value List() const;
  static bool Has(std::string_view name);
  // The answer to tools/call. Whatever goes wrong is in it, for the model to read.
  v1::Value Call(std::string_view name, v1::Value arguments,
                 const std::atomic<bool>& cancelled) const;

  static v1::Value Failure(std::string text);

 private:
  std::string LanguageIn(const v1::Value& arguments) const;
  v1::Program ProgramIn(v1::Value& arguments) const;
  absl::StatusOr<v1::Value> Run(v1::Value arguments, const std::atomic<bool>& cancelled) const;
  absl::StatusOr<v1::Value> Check(v1::Value arguments) const;
  absl::StatusOr<v1::Value> Describe(const v1::Value& arguments) const;

  Connection& connection_;
  Settings settings_;
};

}  // namespace mog::cli
