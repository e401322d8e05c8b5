#include "daemon/config/providers.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_replace.h"
#include "policy/declaration.h"
#include "policy/json.h"
#include "policy/text.h"
#include "policy/values.h"

namespace mog::config {
namespace {

using policy::Setting;
using policy::Unit;

constexpr uint64_t kDayMs = 86'400'000;

void ReadTimeout(const Setting& setting, uint64_t& out) {
  setting.Read(out, Unit::kMilliseconds, 1, kDayMs);
}

void ReadUrl(const Setting& setting, std::string& out) {
  setting.Read(out);
  if (!out.starts_with("http://") && !out.starts_with("https://")) {
    setting.Check(Invalid("expected a URL that starts with http:// or https://"));
  }
}

void ReadExisting(const Setting& setting, std::string& out) {
  setting.ReadPath(out);
  if (std::error_code ignored; !std::filesystem::exists(out, ignored)) {
    setting.Check(Invalid("{} does not exist", out));
  }
}

void ReadAddress(const Setting& setting, std::string& out) {
  setting.Read(out);
  if (out.find(':') == out.npos || out.starts_with("http://") || out.starts_with("https://")) {
    setting.Check(Invalid("expected unix:PATH, HOST:PORT or tls://HOST:PORT"));
  }
  out = setting.AnchorSocket(out);
}

void RequireOneOf(const Setting& table, std::string_view first, std::string_view second) {
  if (table.Has(first) == table.Has(second)) {
    table.CheckLast(Invalid("needs exactly one of the keys \"{}\" and \"{}\"", first, second));
  }
}

// Plain text, or a secret with an optional `prefix` such as "Bearer ".
void ReadTextOrSecret(const Setting& setting, Secrets& secrets, std::string& out) {
  if (!setting.is_table()) {
    setting.Read(out);
    return;
  }
  std::string secret;
  setting["prefix"].Read(out);
  secrets.Read(setting, secret);
  out += secret;
}

void ReadStrings(const Setting& table, Secrets& secrets, Strings& out) {
  for (const Setting& entry : table.Entries()) {
    ReadTextOrSecret(entry, secrets, out[entry.key()]);
  }
}

void RequireOneLine(const Setting& setting, std::string_view header) {
  if (header.find_first_of("\r\n") != header.npos) {
    setting.Check(Invalid("a header cannot hold a line break"));
  }
}

void ReadCredential(const Setting& table, Secrets& secrets, HttpCredential& out) {
  std::string host;
  table.Required("host").Read(host);
  absl::StatusOr<policy::Scope> scope = policy::Scope::Parse(policy::Notation::kUrl, host);
  table["host"].Check(scope.status());
  out.scope = std::move(scope).value_or(policy::Scope());
  table["header"].Read(out.header);
  std::string secret;
  table["prefix"].Read(out.value);
  secrets.Read(table.Required("secret"), secret);
  out.value += secret;
  table["plaintext"].Read(out.plaintext);
  RequireOneLine(table, out.header + out.value);
}

void ReadHttp(const Setting& table, Secrets& secrets, Http& out) {
  ReadTimeout(table["timeout"], out.timeout_ms);
  table["max_redirects"].Read(out.max_redirects, Unit::kCount, 0, 100);
  table["max_connections"].Read(out.max_connections, Unit::kCount, 1, 65536);
  ReadUrl(table["proxy"], out.proxy);
  secrets.Read(table["proxy_login"], out.proxy_login);
  ReadExisting(table["ca_file"], out.ca_file);
  for (const Setting& item : table["credentials"].Items()) {
    ReadCredential(item, secrets, out.credentials.emplace_back());
  }
}

void ReadParameters(const Setting& table, v1::Value& out) {
  // The call sets these, or they would change the reply's form or get round the budget.
  constexpr std::string_view kOwn[] = {"background",
                                       "encoding_format",
                                       "input",
                                       "instructions",
                                       "max_completion_tokens",
                                       "max_output_tokens",
                                       "max_tokens",
                                       "messages",
                                       "model",
                                       "n",
                                       "stream",
                                       "system",
                                       "tools"};
  for (const Setting& entry : table.Entries()) {
    if (std::ranges::count(kOwn, entry.key()) > 0) {
      entry.Check(Invalid("the daemon decides this parameter itself"));
    }
    std::string text;
    entry.ReadJson(text);
    policy::Put(out, entry.key(),
                entry.is_string() ? policy::StringValue(text)
                                  : policy::ParseJson(text).value_or(v1::Value()));
  }
}

void ReadModel(const Setting& table, Secrets& secrets, Model& out) {
  table["api"].ReadChoice(out.api, {"openai", "responses", "anthropic", "provider"});
  ReadTimeout(table["timeout"], out.timeout_ms);
  if (out.api == "provider") {
    ReadAddress(table.Required("address"), out.url);
    return;
  }
  out.url = out.api == "anthropic" ? "https://api.anthropic.com" : "https://api.openai.com/v1";
  ReadUrl(table["url"], out.url);
  out.url.erase(out.url.find_last_not_of('/') + 1);
  table["model"].Read(out.model);
  secrets.Read(table["api_key"], out.api_key);
  RequireOneLine(table["api_key"], out.api_key);
  table["max_tokens"].Read(out.max_tokens, Unit::kCount, 1);
  table["retries"].Read(out.retries, Unit::kCount, 0, 20);
  ReadParameters(table["parameters"], out.parameters);
  if (out.api != "anthropic") {
    table["embedding_model"].Read(out.embedding_model);
    table["embedding_batch"].Read(out.embedding_batch, Unit::kCount, 1, 1'000'000);
    ReadParameters(table["embedding_parameters"], out.embedding_parameters);
  }
  if (out.api == "openai") {
    table["response_format"].ReadChoice(out.response_format, {"json_schema", "json_object"});
    // OpenAI's newer models refuse the old name, and several other servers ignore the new one.
    const bool official = out.url.starts_with("https://api.openai.com");
    out.max_tokens_field = official ? "max_completion_tokens" : "max_tokens";
    table["max_tokens_field"].ReadChoice(out.max_tokens_field,
                                         {"max_tokens", "max_completion_tokens"});
  }
  if (out.embedding_model.empty()) {
    table.Required("model");
  }
}

void ReadDatabase(const Setting& table, Secrets& secrets, Database& out) {
  RequireOneOf(table, "sqlite", "postgres");
  table["sqlite"].ReadPath(out.sqlite);
  table["postgres"].Read(out.postgres);
  const size_t at = out.postgres.rfind('@');
  const size_t login = out.postgres.find("//");
  if (absl::StrReplaceAll(out.postgres, {{" ", ""}}).find("password=") != std::string::npos ||
      (at != std::string::npos && login < at && out.postgres.find(':', login) < at)) {
    table["postgres"].Check(Invalid("give the password as a secret, under the key \"password\""));
  }
  secrets.Read(table["password"], out.password);
  table["writable"].Read(out.writable);
  table["connections"].Read(out.connections, Unit::kCount, 1, 256);
  ReadTimeout(table["timeout"], out.timeout_ms);
}

void ReadMcpServer(const Setting& table, Secrets& secrets, McpServer& out) {
  RequireOneOf(table, "command", "url");
  table["command"].Read(out.command);
  if (out.command.empty()) {
    table["command"].Check(Invalid("expected a program and its arguments"));
  }
  out.directory = table.Folder();
  ReadExisting(table["directory"], out.directory);
  // A program's path starts at the file's folder too, unless it is only found in `directory`.
  if (!out.command.empty() && out.command[0].find('/') != std::string::npos) {
    std::error_code ignored;
    if (!std::filesystem::exists(std::filesystem::path(out.directory) / out.command[0], ignored)) {
      out.command[0] = std::filesystem::path(table.Folder()) / out.command[0];
    }
  }
  table["elicitation"].ReadChoice(out.elicitation, {"none", "defaults"});
  ReadStrings(table["env"], secrets, out.env);
  ReadUrl(table["url"], out.url);
  ReadStrings(table["headers"], secrets, out.headers);
  for (const auto& [name, value] : out.headers) {
    RequireOneLine(table["headers"][name], name + value);
  }
  ReadTimeout(table["timeout"], out.timeout_ms);
  ReadTimeout(table["start_timeout"], out.start_timeout_ms);
}

// Entries whose keys appear in scopes.
std::vector<Setting> Named(const Setting& table) {
  std::vector<Setting> entries = table.Entries();
  for (const Setting& entry : entries) {
    const std::string& name = entry.key();
    if (name.empty() || name[0] == '.' || name.find_first_of("/:*, ") != name.npos) {
      entry.Check(Invalid("a name cannot start with \".\" or hold a space or any of / : * ,"));
    }
  }
  return entries;
}

void CheckCapabilityName(const Setting& entry, const Providers& providers) {
  constexpr std::string_view kBuiltIn[] = {"db", "env",   "fs",      "http", "log",
                                           "ml", "model", "process", "tools"};
  if (!policy::IsIdentifier(entry.key())) {
    entry.Check(Invalid("scripts use this name, so it can hold only letters, digits and \"_\""));
  } else if (std::ranges::count(kBuiltIn, entry.key()) > 0 || providers.mcp.contains(entry.key())) {
    entry.Check(Invalid("there is already a capability with this name"));
  }
}

}  // namespace

void ReadProviders(const Setting& root, Secrets& secrets, Providers& out) {
  ReadHttp(root["http"], secrets, out.http);
  for (const Setting& entry : Named(root["models"])) {
    ReadModel(entry, secrets, out.models[entry.key()]);
  }
  for (const Setting& entry : Named(root["fs"])) {
    ReadExisting(entry.Required("path"), out.fs[entry.key()].path);
    if (std::error_code ignored;
        !std::filesystem::is_directory(out.fs[entry.key()].path, ignored)) {
      entry["path"].Check(Invalid("{} is not a folder", out.fs[entry.key()].path));
    }
    entry["writable"].Read(out.fs[entry.key()].writable);
  }
  for (const Setting& entry : Named(root["db"])) {
    ReadDatabase(entry, secrets, out.db[entry.key()]);
  }
  for (const Setting& entry : root["env"].Entries()) {
    entry.Read(out.env[entry.key()]);
  }
  root["ml"]["max_processes"].Read(out.ml.max_processes, Unit::kCount, 1, 1024);
  for (const Setting& entry : Named(root["ml"]["datasets"])) {
    ReadExisting(entry.Required("images"), out.ml.datasets[entry.key()].images);
    ReadExisting(entry.Required("labels"), out.ml.datasets[entry.key()].labels);
  }
  for (const Setting& entry : root["mcp"].Entries()) {
    CheckCapabilityName(entry, out);
    ReadMcpServer(entry, secrets, out.mcp[entry.key()]);
  }
  for (const Setting& entry : root["providers"].Entries()) {
    CheckCapabilityName(entry, out);
    ReadAddress(entry.Required("address"), out.external[entry.key()].address);
    ReadTimeout(entry["timeout"], out.external[entry.key()].timeout_ms);
  }
}

}  // namespace mog::config
