#include "daemon/libraries/deferred.h"

#include <dlfcn.h>
#include <sysexits.h>
#include <unistd.h>

#include "daemon/log/log.h"
#include "policy/text.h"

namespace mog::libraries {

absl::Status LoadAll() {
  for (const char* library : {kCurl, kLibpq}) {
    if (dlopen(library, RTLD_NOW) == nullptr) return Failed("cannot load {}", dlerror());
  }
  return absl::OkStatus();
}

void* Find(const char* library, const char* symbol) {
  void* handle = dlopen(library, RTLD_NOW);
  if (void* address = handle != nullptr ? dlsym(handle, symbol) : nullptr) return address;
  log::Error("cannot load {}", dlerror());
  _exit(EX_UNAVAILABLE);
}

}  // namespace mog::libraries
