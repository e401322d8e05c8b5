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

// In lower case, without spaces and comments. Empty at the end.
std::string TakeToken(std::string_view& sql) {
  while (!sql.empty()) {
    const std::string_view token = sql.substr(0, TokenLength(sql));
    sql.remove_prefix(token.size());
    if (!absl::ascii_isspace(token[0]) && !token.starts_with("--") && !token.starts_with("/*")) {
      return policy::Lower(token);
    }
  }
  return "";
}

}  // namespace

std::string UnknownFirstWord(std::string_view sql) {
  constexpr std::string_view kWords[] = {
      "abort",      "alter",    "analyse", "analyze", "attach",   "begin",    "call",
      "checkpoint", "close",    "cluster", "comment", "commit",   "copy",     "create",
      "deallocate", "declare",  "delete",  "detach",  "discard",  "do",       "drop",
      "end",        "execute",  "fetch",   "grant",   "import",   "insert",   "listen",
      "load",       "lock",     "merge",   "move",    "notify",   "prepare",  "reassign",
      "refresh",    "reindex",  "release", "replace", "reset",    "revoke",   "rollback",
      "savepoint",  "security", "set",     "start",   "truncate", "unlisten", "update",
      "vacuum"};
  const bool is_query = LooksLikeQuery(sql);
  std::string word = TakeWord(sql);
  return is_query || std::ranges::count(kWords, word) > 0 ? "" : word;
}

bool Mentions(std::string_view sql, std::initializer_list<std::string_view> tokens) {
  while (!sql.empty()) {
    if (std::ranges::count(tokens, TakeToken(sql)) > 0) {
      return true;
    }
  }
  return false;
}

ListPlaces FindListPlaces(std::string_view sql) {
  ListPlaces places;
  // The last word, if only brackets have come since.
  std::string before;
  for (size_t index = 0; !sql.empty();) {
    std::string token = TakeToken(sql);
    std::string_view rest = sql;
    if (token == "?" && before == "in" && TakeToken(rest) != ",") {
      places.in.push_back(index);
    } else if (token == "?" && (before == "any" || before == "all")) {
      places.any.push_back(index);
    }
    index += token == "?" ? 1 : 0;
    if (token != "(") {
      before = std::move(token);
    }
  }
  return places;
}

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
