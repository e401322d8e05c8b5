#include "clients/mog/input_lines.h"

#include <unistd.h>

#include <cerrno>

#include "compiler/languages/syntaxes.h"
#include "policy/limits.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

size_t LinesWanted(const v1::RunRequest& request) {
  const languages::Syntax& syntax = *languages::ChooseSyntax(request.program().language(), "");
  if (syntax.count_inputs == nullptr) {
    return 0;
  }
  source::SourceSet sources;
  for (const auto& [path, bytes] : request.program().files()) {
    sources.Add(path, bytes);
  }
  diagnostics::Diagnostics ignored;
  const auto max_nesting = static_cast<uint32_t>(policy::MaximumLimits().nesting());
  const size_t inputs = syntax.count_inputs({sources, max_nesting, ignored}, request.entry());
  const size_t given = request.args().positional().size() + request.args().named().size();
  return inputs - std::min(inputs, given);
}

absl::StatusOr<std::string> ReadLines(size_t count) {
  const uint64_t most = policy::MaximumLimits().call_bytes();
  std::string bytes;
  char chunk[1 << 16];
  for (size_t scanned = 0; count > 0;) {
    const ssize_t size = read(STDIN_FILENO, chunk, sizeof(chunk));
    if (size < 0 && errno == EINTR) {
      continue;
    }
    if (size <= 0) {
      break;
    }
    bytes.append(chunk, size);
    // In UTF-16 that byte need not be a line end, so all of it is read.
    const bool is_wide = bytes.starts_with("\xFF") || bytes.starts_with("\xFE");
    for (; !is_wide && count > 0 && scanned < bytes.size(); ++scanned) {
      count -= bytes[scanned] == '\n' ? 1 : 0;
    }
    if (count == 0) {
      bytes.resize(scanned);
    } else if (bytes.size() > most) {
      return Invalid("it has more than {} bytes", most);
    }
  }
  return policy::DecodeText(std::move(bytes));
}

}  // namespace

absl::Status ReadInputLines(v1::RunRequest& request) {
  const size_t wanted = LinesWanted(request);
  const absl::StatusOr<std::string> text = ReadLines(wanted);
  MOG_RETURN_IF_ERROR(Within("standard input", text.status()));
  std::vector<std::string_view> lines = policy::Split(*text, '\n');
  if (!lines.empty() && lines.back().empty()) {
    lines.pop_back();
  }
  lines.resize(std::min(lines.size(), wanted));
  for (const std::string_view line : lines) {
    request.add_input_lines(std::string(line.substr(0, line.size() - line.ends_with('\r'))));
  }
  return absl::OkStatus();
}

}  // namespace mog::cli
