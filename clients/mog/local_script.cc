#include "clients/mog/local_script.h"

#include <unistd.h>

#include "clients/mog/report.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::cli {

absl::StatusOr<LocalScript> LocalScript::Load(const std::string& path) {
  const v1::Limits most = policy::MaximumLimits();
  LocalScript script{.max_nesting = static_cast<uint32_t>(most.nesting())};
  MOG_ASSIGN_OR_RETURN(script.bytes, path == "-" ? policy::ReadAll(STDIN_FILENO, "standard input",
                                                                   most.source_bytes())
                                                 : policy::ReadFile(path, most.source_bytes()));
  script.sources.Add(path == "-" ? kStandardInput : policy::ToValidUtf8(path), script.bytes);
  return script;
}

void LocalScript::ReportFound() const {
  DiagnosticList list;
  for (const diagnostics::Diagnostic& diagnostic : found.Sorted()) {
    const source::Position start = sources[kFile].PositionOf(diagnostic.span.begin);
    const bool is_error = SeverityOf(diagnostic.code) == diagnostics::Severity::kError;
    v1::Diagnostic& out = *list.Add();
    out.set_code(NameOf(diagnostic.code));
    out.set_severity(is_error ? v1::SEVERITY_ERROR : v1::SEVERITY_WARNING);
    out.set_message(diagnostic.message);
    out.set_file(sources[kFile].path());
    out.set_line(start.line);
    out.set_column(start.column);
    out.set_excerpt(diagnostics::Excerpt(sources, diagnostic.span));
    for (const diagnostics::Fix& fix : diagnostic.fixes) {
      v1::Fix& shown = *out.add_fixes();
      shown.set_description(fix.description);
      shown.set_safe(fix.safe);
    }
  }
  ReportDiagnostics(list, Project{});
}

}  // namespace mog::cli
