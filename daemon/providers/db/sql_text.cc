#include "daemon/providers/db/sql_text.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "policy/text.h"

namespace mog::providers::db {
namespace {

size_t WordLength(std::string_view text, bool with_dollars) {
  return std::ranges::find_if_not(text,
                                  [&](uint8_t c) {
                                    return absl::ascii_isalnum(c) || c == '_' || c >= 0x80 ||
                                           (with_dollars && c == '$');
                                  }) -
         text.begin();
}

size_t Past(std::string_view text, std::string_view closer, size_t from) {
  const size_t at = text.find(closer, from);
  return at == text.npos ? text.size() : at + closer.size();
}

size_t BlockCommentLength(std::string_view text) {
  size_t at = 2;
  for (int depth = 1; depth > 0 && at < text.size();) {
    const int change = text.substr(at, 2) == "/*" ? 1 : text.substr(at, 2) == "*/" ? -1 : 0;
    depth += change;
    at += change != 0 ? 2 : 1;
  }
  return at;
}

size_t EscapedStringLength(std::string_view text) {
  size_t at = 2;
  while (at < text.size() && (text[at] != '\'' || text.substr(at, 2) == "''")) {
    at += text[at] == '\\' || text[at] == '\'' ? 2 : 1;
  }
  return std::min(at + 1, text.size());
}

// The length of the comment, quoted text, word or single character at the start.
size_t TokenLength(std::string_view text) {
  if (text.starts_with("--")) {
    return Past(text, "\n", 2);
  }
  if (text.starts_with("/*")) {
    return BlockCommentLength(text);
  }
  if (text.starts_with("E'") || text.starts_with("e'")) {
    return EscapedStringLength(text);
  }
  if (text[0] == '\'' || text[0] == '"') {
    return Past(text, text.substr(0, 1), 1);
  }
  if (text[0] == '$') {
    const std::string_view tag = text.substr(0, WordLength(text.substr(1), false) + 2);
    return tag.size() > 1 && tag.ends_with('$') ? Past(text, tag, tag.size()) : 1;
  }
  return text.starts_with("??") ? 2 : std::max<size_t>(WordLength(text, true), 1);
}

// In lower case. It is taken off `sql`, with all that comes before it.
std::string TakeWord(std::string_view& sql) {
  while (!sql.empty() && (absl::ascii_isspace(sql[0]) || sql[0] == '(' || sql.starts_with("--") ||
                          sql.starts_with("/*"))) {
    sql.remove_prefix(TokenLength(sql));
  }
  const std::string_view word = sql.substr(0, WordLength(sql, true));
  sql.remove_prefix(word.size());
  return policy::Lower(word);
}

}  // namespace

Boundary BoundaryOf(std::string_view sql) {
  const std::string word = TakeWord(sql);
  if (word == "begin" || word == "start") {
    return Boundary::kBegin;
  }
  if (word == "commit" || word == "end") {
    return Boundary::kCommit;
  }
  // ROLLBACK [WORK] TO leaves the transaction open.
  const bool ends =
      (word == "rollback" || word == "abort") && TakeWord(sql) != "to" && TakeWord(sql) != "to";
  return ends ? Boundary::kRollback : Boundary::kNone;
}

bool LooksLikeQuery(std::string_view sql) {
  constexpr std::string_view kWords[] = {"explain", "pragma", "select", "show",
                                         "table",   "values", "with"};
  return std::ranges::count(kWords, TakeWord(sql)) > 0;
}

NumberedSql NumberPlaceholders(std::string_view sql) {
  NumberedSql out;
  while (!sql.empty()) {
    const std::string_view token = sql.substr(0, TokenLength(sql));
    sql.remove_prefix(token.size());
    if (token == "?") {
      out.text += " $" + std::to_string(++out.placeholders) + " ";
    } else {
      out.text += token == "??" ? "?" : token;
    }
  }
  return out;
}

}  // namespace mog::providers::db
