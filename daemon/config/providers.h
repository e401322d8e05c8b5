#pragma once

// The providers' part of the configuration, with its secrets resolved.

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "daemon/config/secrets.h"
#include "mog/v1/value.pb.h"
#include "policy/document.h"
#include "policy/scope.h"

namespace mog::config {

using Strings = std::map<std::string, std::string>;

struct HttpCredential {
  policy::Scope scope;
  std::string header = "Authorization";
  std::string value;
  // Whether it may go over plain http to a host that is not this machine.
  bool plaintext = false;
};

struct Http {
  uint64_t timeout_ms = 30'000;
  uint64_t max_redirects = 10;
  uint64_t max_connections = 256;
  std::string proxy;
  std::string proxy_login;
  std::string ca_file;
  std::vector<HttpCredential> credentials;
};

struct Model {
  // "openai", "responses", "anthropic" or "provider".
  std::string api = "openai";
  std::string url;
  std::string model;
  std::string embedding_model;
  std::string api_key;
  std::string max_tokens_field;
  std::string response_format = "json_schema";
  // Added to each request for text, and for embeddings.
  v1::Value parameters;
  v1::Value embedding_parameters;
  uint64_t embedding_batch = 2048;
  uint64_t max_tokens = 4096;
  uint64_t retries = 3;
  uint64_t timeout_ms = 120'000;
};

struct FsRoot {
  std::string path;
  bool writable = false;
};

struct Database {
  // Exactly one of these two is set.
  std::string sqlite;
  std::string postgres;
  std::string password;
  bool writable = false;
  uint64_t connections = 8;
  uint64_t timeout_ms = 30'000;
};

struct Dataset {
  std::string images;
  std::string labels;
};

struct Ml {
  uint64_t max_processes = 16;
  std::map<std::string, Dataset> datasets;
};

struct McpServer {
  // Exactly one of these two is set.
  std::vector<std::string> command;
  std::string url;
  std::string directory;
  Strings env;
  Strings headers;
  uint64_t timeout_ms = 60'000;
  uint64_t start_timeout_ms = 90'000;
  // "none", or "defaults" to answer the server's forms with their own defaults.
  std::string elicitation = "none";
};

struct External {
  std::string address;
  uint64_t timeout_ms = 60'000;
};

struct Providers {
  Http http;
  std::map<std::string, Model> models;
  std::map<std::string, FsRoot> fs;
  std::map<std::string, Database> db;
  Strings env;
  Ml ml;
  std::map<std::string, McpServer> mcp;
  std::map<std::string, External> external;
};

void ReadProviders(const policy::Setting& root, Secrets& secrets, Providers& out);

}  // namespace mog::config
