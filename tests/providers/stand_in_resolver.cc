// Preloaded into a daemon in the place of DNS. It notes each name in the file $LOOKUPS, and answers
// 127.0.0.1, except for "missing.test".

#include <dlfcn.h>
#include <netdb.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

// NOLINTNEXTLINE(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" int getaddrinfo(const char* name, const char* service, const addrinfo* hints,
                           addrinfo** found) {
  if (std::FILE* lookups = std::fopen(std::getenv("LOOKUPS"), "a")) {
    std::fprintf(lookups, "%s\n", name);
    std::fclose(lookups);
  }
  if (std::string_view(name) == "missing.test") {
    return EAI_NONAME;
  }
  const auto real = reinterpret_cast<decltype(&getaddrinfo)>(dlsym(RTLD_NEXT, "getaddrinfo"));
  return real("127.0.0.1", service, hints, found);
}
