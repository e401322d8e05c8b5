#include "compiler/diagnostics/diagnostics.h"

#include <algorithm>
#include <utility>

namespace mog::diagnostics {
namespace {

// Messages quote names and types, which a script can make as long as it likes.
constexpr size_t kMaxMessageBytes = 1000;

void Shorten(std::string& message) {
  if (message.size() <= kMaxMessageBytes) return;
  size_t end = kMaxMessageBytes;
  while (source::IsContinuationByte(message[end])) --end;
  message.resize(end);
  message += "...";
  message.shrink_to_fit();
}

}  // namespace

void Diagnostics::Report(Code code, source::Span span, std::string message,
                         std::vector<Fix> fixes) {
  bool is_error = SeverityOf(code) == Severity::kError;
  now_.has_errors |= is_error;
  bool fixable = SafeFix(fixes) != nullptr;
  size_t& unfixable = is_error ? now_.unfixable_errors : now_.unfixable_warnings;
  size_t repairs = now_.kept - now_.unfixable_errors - now_.unfixable_warnings;
  if (fixable ? repairs >= kMaxRepairs : unfixable >= kMaxShown) return;
  if (!seen_.insert(KeyOf(code, span)).second) return;
  if (!fixable) ++unfixable;
  ++now_.kept;
  Shorten(message);
  for (Fix& fix : fixes) Shorten(fix.description);
  kept_.push_back({code, span, std::move(message), std::move(fixes)});
}

void Diagnostics::Rewind(Mark mark) {
  while (kept_.size() > mark.kept) {
    seen_.erase(KeyOf(kept_.back().code, kept_.back().span));
    kept_.pop_back();
  }
  now_ = mark;
}

std::vector<Diagnostic> Diagnostics::Sorted() const {
  auto position = [](const Diagnostic* d) { return std::tuple(d->span.file, d->span.begin, d); };
  auto urgency = [&](const Diagnostic* d) {
    return std::tuple(SeverityOf(d->code), SafeFix(d->fixes) != nullptr, position(d));
  };
  std::vector<const Diagnostic*> chosen;
  for (const Diagnostic& diagnostic : kept_) chosen.push_back(&diagnostic);
  if (chosen.size() > kMaxShown) {
    std::ranges::sort(chosen, {}, urgency);
    chosen.resize(kMaxShown);
  }
  std::ranges::sort(chosen, {}, position);
  std::vector<Diagnostic> sorted;
  for (const Diagnostic* diagnostic : chosen) sorted.push_back(*diagnostic);
  return sorted;
}

const Fix* SafeFix(const std::vector<Fix>& fixes) {
  auto found = std::ranges::find_if(fixes, &Fix::safe);
  return found == fixes.end() ? nullptr : &*found;
}

}  // namespace mog::diagnostics
