#include "compiler/process/compile.h"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "compiler/ir/print.h"
#include "compiler/ir/variables.h"
#include "compiler/ir/verify.h"
#include "compiler/languages/syntaxes.h"
#include "compiler/parsing/token.h"
#include "compiler/process/declarations.h"
#include "compiler/process/languages.h"

namespace mog::compiler {
namespace {

// A fix can uncover another, but not without end.
constexpr int kMaxRepairRounds = 64;
constexpr int kMaxReportedRepairs = 1'000;

template <typename Message>
void SetRange(const source::SourceSet& sources, source::Span span, Message& out) {
  source::Position begin = sources[span.file].PositionOf(span.begin);
  source::Position end = sources[span.file].PositionOf(span.end);
  out.set_line(begin.line);
  out.set_column(begin.column);
  out.set_end_line(end.line);
  out.set_end_column(end.column);
}

void Encode(const source::SourceSet& sources, const diagnostics::Diagnostic& diagnostic,
            v1::Diagnostic& out) {
  bool is_error = SeverityOf(diagnostic.code) == diagnostics::Severity::kError;
  out.set_code(NameOf(diagnostic.code));
  out.set_severity(is_error ? v1::SEVERITY_ERROR : v1::SEVERITY_WARNING);
  out.set_message(diagnostic.message);
  out.set_file(sources[diagnostic.span.file].path());
  out.set_excerpt(diagnostics::Excerpt(sources, diagnostic.span));
  SetRange(sources, diagnostic.span, out);
  for (const diagnostics::Fix& fix : diagnostic.fixes) {
    v1::Fix& encoded = *out.add_fixes();
    encoded.set_description(fix.description);
    encoded.set_safe(fix.safe);
    for (const diagnostics::Edit& edit : fix.edits) {
      SetRange(sources, edit.span, *encoded.add_edits());
      encoded.mutable_edits()->rbegin()->set_text(edit.text);
    }
  }
}

// A mistake in the request has no place in the source, so it is reported at the start.
void CheckOptions(const Language& language, const ir::Host& host, diagnostics::Diagnostics& found) {
  for (const auto& [name, value] : host.options) {
    auto known = std::ranges::find(language.options, name, &ir::OptionInfo::name);
    std::string problem;
    if (known == language.options.end()) {
      problem = fmt::format("{} has no option {}", language.name, parsing::Quoted(name));
      for (const ir::OptionInfo& option : language.options) {
        problem.append(&option == language.options.data() ? "; it has " : ", ") += option.name;
      }
    } else if (known->is_switch && value != "true" && value != "false") {
      problem = fmt::format("the option {} is true or false, not {}", name, parsing::Quoted(value));
    }
    if (!problem.empty()) found.Report(diagnostics::Code::kInvalidOption, {}, problem);
  }
}

// One run of a front end, and all that its module points into.
struct Attempt {
  Attempt(const ipc::CompileRequest& request, const Language& language, source::SourceSet files)
      : sources(std::move(files)), host(request, types) {
    CheckOptions(language, host, diagnostics);
    if (diagnostics.has_errors()) return;
    module = language.check(sources, request.max_nesting(), types, host, diagnostics);
  }

  source::SourceSet sources;
  ir::Types types;
  RequestHost host;
  diagnostics::Diagnostics diagnostics;
  std::unique_ptr<ir::Module> module;
};

// Gives the sources with one round of safe fixes applied, or nothing if there is none to apply.
std::optional<source::SourceSet> Repair(const Attempt& attempt, ipc::CompileResponse& response) {
  const source::SourceSet& sources = attempt.sources;
  diagnostics::Repaired repaired = diagnostics::ApplySafeFixes(sources, attempt.diagnostics);
  if (repaired.applied.empty()) return std::nullopt;
  v1::Repair& report = *response.mutable_repair();
  for (const diagnostics::Diagnostic& applied : repaired.applied) {
    if (report.applied_size() < kMaxReportedRepairs)
      Encode(sources, applied, *report.add_applied());
  }
  source::SourceSet next;
  for (source::FileId id = 0; id < sources.size(); ++id) {
    const std::string& text = repaired.texts[id];
    // Decoding this text again would let a file that was badly encoded pass for sound.
    if (text == sources[id].text()) {
      next.Add(sources[id]);
      continue;
    }
    next.Add(sources[id].path(), text);
    (*report.mutable_files())[sources[id].path()] = text;
  }
  return next;
}

bool Transpiles(const ipc::CompileRequest& request) {
  return request.goal() == ipc::CompileRequest::PRINT_PYTHON ||
         request.goal() == ipc::CompileRequest::PRINT_JAVASCRIPT;
}

std::string Transpile(const ipc::CompileRequest& request, const Language& language,
                      Attempt& attempt) {
  auto* write = request.goal() == ipc::CompileRequest::PRINT_PYTHON ? language.to_python
                                                                    : language.to_javascript;
  if (write != nullptr) {
    return write({attempt.sources, request.max_nesting(), attempt.diagnostics}, attempt.host);
  }
  attempt.diagnostics.Report(diagnostics::Code::kUnsupportedFeature, {},
                             fmt::format("{} cannot be transpiled", language.name));
  return "";
}

void Generate(const ipc::CompileRequest& request, ir::Module& module, backend::Backend& backend,
              ipc::CompileResponse& response) {
  ir::ResolveVariables(module);
  if (std::optional<std::string> fault = request.verify() ? ir::Verify(module) : std::nullopt) {
    return response.set_internal_error(*fault);
  }
  if (request.goal() == ipc::CompileRequest::PRINT_IR)
    return response.set_printed(ir::Print(module));
  auto tier = request.tier() == v1::TIER_OPTIMIZED ? backend::Tier::kOptimized
              : request.portable()                 ? backend::Tier::kPortable
                                                   : backend::Tier::kQuick;
  bool prints = request.goal() == ipc::CompileRequest::PRINT_LLVM;
  backend::Output output =
      prints ? backend.PrintLlvm(module, tier) : backend.Compile(module, tier, request.verify());
  response.set_internal_error(std::move(output.error));
  *(prints ? response.mutable_printed() : response.mutable_image()) = std::move(output.bytes);
}

}  // namespace

ipc::CompileResponse Compile(const ipc::CompileRequest& request, backend::Backend& backend) {
  ipc::CompileResponse response;
  // In a project, every other file is in the default language too.
  const languages::Syntax* syntax = languages::ChooseSyntax(
      request.language(), request.files_size() == 1 ? request.files(0).path() : "");
  if (request.files().empty()) {
    response.set_internal_error("the request has no source");
    return response;
  }
  if (syntax == nullptr) {
    v1::Diagnostic& unknown = *response.add_diagnostics();
    unknown.set_code(NameOf(diagnostics::Code::kUnsupportedFeature));
    unknown.set_severity(v1::SEVERITY_ERROR);
    unknown.set_file(request.files(0).path());
    unknown.set_message("there is no language \"" + request.language() + "\"; the languages are " +
                        languages::SyntaxNames());
    return response;
  }
  auto language = std::ranges::find(Languages(), syntax->name, &Language::name);

  source::SourceSet sources;
  for (const ipc::SourceFile& file : request.files()) sources.Add(file.path(), file.content());
  auto attempt = std::make_unique<Attempt>(request, *language, std::move(sources));
  for (int round = 0; request.auto_fix() && round < kMaxRepairRounds; ++round) {
    std::optional<source::SourceSet> repaired = Repair(*attempt, response);
    if (!repaired) break;
    attempt = std::make_unique<Attempt>(request, *language, std::move(*repaired));
  }
  if (attempt->module != nullptr && Transpiles(request)) {
    response.set_printed(Transpile(request, *language, *attempt));
  }

  for (const diagnostics::Diagnostic& diagnostic : attempt->diagnostics.Sorted()) {
    Encode(attempt->sources, diagnostic, *response.add_diagnostics());
  }
  if (attempt->module == nullptr || attempt->diagnostics.has_errors()) return response;
  DescribeInterface(*attempt->module, *response.mutable_interface());
  if (request.goal() != ipc::CompileRequest::CHECK && !Transpiles(request)) {
    Generate(request, *attempt->module, backend, response);
  }
  return response;
}

}  // namespace mog::compiler
