#include "daemon/run/log_line.h"

#include "daemon/log/log.h"
#include "daemon/log/trace.h"
#include "policy/text.h"

namespace mog::run {

void LogEnd(const v1::AuditRecord& identity, std::string_view traceparent, std::string_view outcome,
            std::string_view fault, const v1::Usage& usage) {
  const log::Level level = !fault.empty()                          ? log::Level::kWarn
                           : log::IsJson() || !traceparent.empty() ? log::Level::kInfo
                                                                   : log::Level::kDebug;
  if (!log::Enabled(level)) return;
  std::string message =
      fmt::format("run {} of {}: {}", identity.run_id(), identity.principal(), outcome);
  if (!fault.empty()) message += ": " + policy::Excerpt(fault, 1000);
  if (!traceparent.empty() && !log::IsJson()) {
    message += fmt::format(" (traceparent {})", traceparent);
  }
  log::Write(level, message,
             {{"run_id", identity.run_id()},
              {"principal", identity.principal()},
              {"outcome", outcome},
              {"traceparent", traceparent},
              {"trace_id", log::TraceId(traceparent)},
              {"queue_us", usage.queue_us()},
              {"compile_us", usage.compile_us()},
              {"wall_us", usage.wall_us()},
              {"cpu_us", usage.cpu_us()},
              {"calls", usage.calls()}});
}

}  // namespace mog::run
