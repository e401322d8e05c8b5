// Shared libraries that are loaded when first needed. curl and libpq bring some twenty-five others,
// and binding those would take a fifth of the time of a `mog run` that uses neither.

#pragma once

#include <atomic>

#include "absl/status/status.h"

namespace mog::libraries {

inline constexpr char kCurl[] = "libcurl.so.4";
inline constexpr char kLibpq[] = "libpq.so.5";

// For a daemon that stays, so that no request waits for this or finds a library missing.
absl::Status LoadAll();

// Ends the process, with the reason, if it cannot be had.
void* Find(const char* library, const char* symbol);

// Stands for a library's function, under that function's name. Any thread may call it.
template <typename Function>
class Deferred {
 public:
  constexpr Deferred(const char* library, const char* symbol)
      : library_(library), symbol_(symbol) {}

  operator Function*() const {
    if (address_ == nullptr) address_ = Find(library_, symbol_);
    return reinterpret_cast<Function*>(address_.load());
  }

 private:
  const char* library_;
  const char* symbol_;
  mutable std::atomic<void*> address_ = nullptr;
};

}  // namespace mog::libraries

#define MOG_DEFER(library, name) \
  inline constinit const libraries::Deferred<decltype(::name)> name { libraries::library, #name }
