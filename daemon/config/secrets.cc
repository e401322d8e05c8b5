#include "daemon/config/secrets.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/str_replace.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::config {
namespace {

constexpr size_t kMaxSecretBytes = 64 << 10;
// Shorter ones are placeholders such as "none", and replacing them would garble ordinary text.
constexpr size_t kMinRedactedBytes = 8;

absl::StatusOr<std::string> FromVariable(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  if (value == nullptr) {
    return Invalid("the variable {} is not set", name);
  }
  return value;
}

}  // namespace

void Secrets::Read(const policy::Setting& reference, std::string& out) {
  if (!reference) {
    return;
  }
  if (reference.Has("env") == reference.Has("file")) {
    reference.Check(Invalid("write a secret as {{ env = \"NAME\" }} or {{ file = \"PATH\" }}"));
    return;
  }
  std::string variable;
  std::string path;
  reference["env"].Read(variable);
  reference["file"].ReadPath(path);
  absl::StatusOr<std::string> secret =
      path.empty() ? FromVariable(variable) : policy::ReadFile(path, kMaxSecretBytes);
  if (secret.ok()) {
    secret = policy::DecodeText(*std::move(secret));
  }
  if (secret.ok() && policy::Trim(*secret).empty()) {
    secret = Invalid("the secret is empty");
  }
  reference.Check(secret.status());
  if (secret.ok()) {
    out = policy::Trim(*secret);
    variables_.push_back(variable);
    Remember(out);
  }
}

void Secrets::Remember(const std::string& secret) {
  if (secret.size() < kMinRedactedBytes) {
    return;
  }
  const std::string quoted = policy::ToJson(policy::StringValue(secret));
  const std::string escaped = quoted.substr(1, quoted.size() - 2);
  for (const std::string& spelling : {secret, escaped, absl::StrReplaceAll(escaped, {{"/", "\\/"}}),
                                      policy::PercentEncode(secret)}) {
    if (std::ranges::find(spellings_, spelling) == spellings_.end()) {
      spellings_.push_back(spelling);
    }
  }
  std::ranges::sort(spellings_, std::greater(), [](const std::string& s) { return s.size(); });
}

bool Secrets::ComesFromVariable(std::string_view name) const {
  return std::ranges::find(variables_, name) != variables_.end();
}

void Secrets::Redact(std::string& text) const {
  for (const std::string& spelling : spellings_) {
    if (text.find(spelling) != text.npos) {
      text = absl::StrReplaceAll(text, {{spelling, "[secret]"}});
    }
  }
}

void Secrets::Redact(v1::Value& value) const {
  if (spellings_.empty()) {
    return;
  }
  if (value.has_string_value()) {
    Redact(*value.mutable_string_value());
  } else if (value.has_bytes_value()) {
    Redact(*value.mutable_bytes_value());
  } else if (value.has_list_value()) {
    for (v1::Value& item : *value.mutable_list_value()->mutable_items()) {
      Redact(item);
    }
  } else if (value.has_map_value()) {
    for (v1::Map::Entry& entry : *value.mutable_map_value()->mutable_entries()) {
      Redact(*entry.mutable_key());
      Redact(*entry.mutable_value());
    }
  }
}

}  // namespace mog::config
