#include "daemon/providers/http/authorities.h"

#include <cstdlib>
#include <filesystem>

namespace mog::providers::http {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFolders[] = {"/etc/ssl/certs", "/etc/pki/tls/certs"};
constexpr const char* kBundles[] = {
    "/etc/ssl/certs/ca-certificates.crt",                 // Debian, Arch, NixOS
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",  // Fedora, Red Hat, Amazon
    "/etc/pki/tls/certs/ca-bundle.crt",                   // Their older name for it
    "/etc/ssl/ca-bundle.pem",                             // SUSE
    "/etc/ssl/cert.pem",                                  // Wolfi, Void
};

// OpenSSL finds a certificate in a folder by a name such as 5ad8a5d6.0.
bool IsIndexed(const std::string& folder) {
  std::error_code error;
  for (fs::directory_iterator at(folder, error), end; at != end; at.increment(error)) {
    if (at->path().extension() == ".0") return true;
  }
  return false;
}

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

Authorities FindAuthorities(const std::string& root, Authorities named) {
  std::error_code ignored;
  // A stale variable must not cost the system's own.
  if (!fs::is_regular_file(named.file, ignored)) named.file.clear();
  std::string folder;
  for (const char* place : kFolders) {
    if (folder.empty() && IsIndexed(root + place)) folder = root + place;
  }
  // A folder is read a certificate at a time, where a whole bundle would stall the loop.
  for (const char* place : kBundles) {
    if (folder.empty() && named.file.empty() && fs::is_regular_file(root + place, ignored)) {
      named.file = root + place;
    } else if (!folder.empty() && fs::equivalent(named.file, root + place, ignored)) {
      named.file.clear();
    }
  }
  if (!folder.empty() && named.folder != folder) {
    named.folder += (named.folder.empty() ? "" : ":") + folder;
  }
  return named;
}

Authorities TrustedAuthorities(const std::string& ca_file) {
  const std::string file = ca_file.empty() ? Variable("SSL_CERT_FILE") : ca_file;
  return FindAuthorities("", {file, Variable("SSL_CERT_DIR")});
}

}  // namespace mog::providers::http
