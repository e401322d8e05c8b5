// Where this system keeps the certificates that it trusts. libcurl knows only where the system that
// built it did.

#pragma once

#include <string>

namespace mog::providers::http {

// Either may be empty.
struct Authorities {
  std::string file;
  std::string folder;

  bool operator==(const Authorities&) const = default;
};

// Those of `named`, and of the system whose files are below `root`. A named file takes the place of
// a system's bundle.
Authorities FindAuthorities(const std::string& root, Authorities named);

// With `ca_file` or else SSL_CERT_FILE, and SSL_CERT_DIR.
Authorities TrustedAuthorities(const std::string& ca_file);

inline constexpr char kNoAuthorities[] =
    "this system has no CA certificates; install ca-certificates, or set SSL_CERT_FILE or "
    "http.ca_file";

}  // namespace mog::providers::http
