#include "clients/mog/repl_dialect.h"

#include <fmt/format.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "policy/text.h"

namespace mog::cli {
namespace {

constexpr Dialect kPlain;
constexpr Dialect kDialects[] = {
    {.language = "mog",
     .echo = "repl_{1} := (\n{0}\n); if str(repl_{1}) != \"()\" {{ print(repl_{1}); }}",
     .terminator = ";",
     .closing = "fn repl_entry() {}\n",
     .entry = "repl_entry",
     .comment = "//",
     .declarations = "requires optional"},
    {.language = "mochi",
     .echo = "let repl_{1} = (\n{0}\n)\nif repl_{1} != null {{ print(repl_{1}) }}",
     .comment = "//"},
    {.language = "magma",
     .echo = "io::println((\n{0}\n));",
     .terminator = ";",
     .opening = "fn main() -> int {\n",
     .closing = "return 0;\n}\n",
     .comment = "//",
     .declarations = "fn type var import"},
    {.language = "mol",
     .echo = "let repl_{1} be (\n{0}\n)\nif repl_{1} is not null then\nshow repl_{1}\nend",
     .comment = "--",
     .block_openers = "if for while define pipeline begin listen",
     .block_closer = "end"},
    {.language = "cognos",
     .echo = "repl_{1} = (\n{0}\n)\nif f\"{{repl_{1}}}\" != \"\":\n    emit(repl_{1})",
     .opening = "flow main():\n    repl_0 = 0\n",
     .indent = "    ",
     .comment = "#",
     .declarations = "flow"},
};

bool IsAmong(std::string_view word, std::string_view words) {
  return !word.empty() && std::ranges::count(policy::Split(words, ' '), word) > 0;
}

std::string_view FirstWord(std::string_view text) {
  text = policy::Trim(text);
  const auto end =
      std::ranges::find_if(text, [](char c) { return c != '_' && !absl::ascii_isalnum(c); });
  return text.substr(0, end - text.begin());
}

// Without its comment, and with `blank`, without what its strings hold.
std::string CodeOf(std::string_view line, std::string_view comment, bool blank) {
  std::string code;
  bool quoted = false;
  for (size_t index = 0; index < line.size(); ++index) {
    if (!quoted && !comment.empty() && line.substr(index).starts_with(comment)) break;
    const bool is_quote = line[index] == '"';
    const std::string_view piece = line.substr(index, quoted && line[index] == '\\' ? 2 : 1);
    if (!blank || !quoted || is_quote) code += piece;
    index += piece.size() - 1;
    quoted ^= is_quote;
  }
  return std::string(code.substr(0, code.find_last_not_of(" \t\r") + 1));
}

}  // namespace

bool Dialect::IsDeclaration(std::string_view input) const {
  return IsAmong(FirstWord(input), declarations);
}

bool Dialect::IsComplete(std::string_view input) const {
  int open = 0;
  bool is_indented = false;
  std::string last;
  for (const std::string_view line : policy::Split(input, '\n')) {
    const std::string code = CodeOf(line, comment, /*blank=*/true);
    for (const char c : code) {
      open += (c == '(' || c == '[' || c == '{') - (c == ')' || c == ']' || c == '}');
    }
    open += IsAmong(FirstWord(code), block_openers);
    for (const std::string_view word : policy::Split(code, ' ')) {
      open -= !block_closer.empty() && policy::Trim(word) == block_closer;
    }
    is_indented |= !indent.empty() && code.ends_with(':');
    last = line;
  }
  if (is_indented && !policy::Trim(last).empty()) return false;
  return open <= 0 && !CodeOf(last, comment, /*blank=*/true).ends_with("|>");
}

std::vector<std::string> Dialect::Readings(std::string_view input, size_t number) const {
  input = input.substr(0, input.find_last_not_of(" \t\r\n") + 1);
  const size_t last_line = input.rfind('\n') + 1;
  const std::string code = std::string(input.substr(0, last_line)) +
                           CodeOf(input.substr(last_line), comment, /*blank=*/false);
  if (policy::Trim(code).empty()) return {};
  if (!terminator.empty() && code.ends_with(terminator)) return {code};
  std::vector<std::string> readings;
  if (!echo.empty() && !IsDeclaration(code)) {
    readings.push_back(fmt::format(fmt::runtime(echo), code, number));
  }
  readings.push_back(code + std::string(terminator));
  // A block needs no terminator, but a literal with braces does.
  if (!terminator.empty() && code.ends_with('}')) readings.push_back(code);
  return readings;
}

std::string Dialect::Assemble(const std::string& head, const std::string& body) const {
  std::string script = head + std::string(opening);
  for (size_t start = 0; start < body.size();) {
    const size_t end = body.find('\n', start) + 1;
    script.append(indent).append(body, start, end - start);
    start = end;
  }
  return script.append(closing);
}

const Dialect& DialectOf(std::string_view language) {
  const auto found = std::ranges::find(kDialects, language, &Dialect::language);
  return found == std::end(kDialects) ? kPlain : *found;
}

}  // namespace mog::cli
