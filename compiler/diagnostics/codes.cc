#include "compiler/diagnostics/codes.h"

#include <cstddef>

namespace mog::diagnostics {
namespace {

struct Entry {
  const char* name;
  Severity severity;
};

constexpr Entry kEntries[] = {
#define MOG_ENTRY(name, code, severity) {code, Severity::severity},
    MOG_DIAGNOSTICS(MOG_ENTRY)
#undef MOG_ENTRY
};

}  // namespace

const char* NameOf(Code code) { return kEntries[static_cast<size_t>(code)].name; }

Severity SeverityOf(Code code) { return kEntries[static_cast<size_t>(code)].severity; }

}  // namespace mog::diagnostics
