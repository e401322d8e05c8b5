#include "daemon/run/warnings.h"

#include <algorithm>

#include "policy/text.h"

namespace mog::run {
namespace {

constexpr int kMaxPerCode = 5;
constexpr size_t kMaxMessageBytes = 1000;

bool IsSlipForMain(const ipc::Entry& entry) {
  const std::string name = policy::Lower(entry.name());
  return name.starts_with('m') && std::ranges::is_permutation(name, std::string_view("main"));
}

}  // namespace

void AddWarning(Diagnostics& warnings, std::string_view code, std::string_view message) {
  std::string text = policy::Excerpt(message, kMaxMessageBytes);
  if (std::ranges::count(warnings, code, &v1::Diagnostic::code) >= kMaxPerCode ||
      std::ranges::count(warnings, text, &v1::Diagnostic::message) > 0) {
    return;
  }
  v1::Diagnostic& warning = *warnings.Add();
  warning.set_code(std::string(code));
  warning.set_severity(v1::SEVERITY_WARNING);
  warning.set_message(std::move(text));
}

void WarnIfMainIsMissing(Diagnostics& warnings, const ipc::Interface& interface, bool idle) {
  if (!interface.expects_main()) return;
  const auto& entries = interface.entries();
  const auto slip = std::ranges::find_if(entries, IsSlipForMain);
  if (slip != entries.end()) {
    AddWarning(warnings, "no-main",
               fmt::format("the script has no `main`; is `{}` meant to be it?", slip->name()));
  } else if (idle && !entries.empty()) {
    AddWarning(warnings, "no-main",
               fmt::format("the script has no `main`, and did nothing; call `{}` from the top "
                           "level, rename it, or name it as the entry",
                           entries.rbegin()->name()));
  }
}

}  // namespace mog::run
