#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "policy/status.h"

namespace mog::policy {

bool IsUtf8(std::string_view bytes);
// With U+FFFD in place of each bad byte.
std::string ToValidUtf8(std::string bytes);

enum class Encoding { kUtf8, kUtf8WithMark, kUtf16Little, kUtf16Big };

// Goes by the byte-order mark.
Encoding DetectEncoding(std::string_view bytes);
// A file's text as UTF-8 without a mark. Line ends are kept.
absl::StatusOr<std::string> DecodeText(std::string bytes);

// A whole file's bytes. An error names the path.
absl::StatusOr<std::string> ReadFile(const std::string& path, size_t max_bytes);
// The same for an open file. More than `max_bytes` is OUT_OF_RANGE.
absl::StatusOr<std::string> ReadAll(int fd, std::string_view name, size_t max_bytes);

// Untrusted text made safe for a terminal or a log: control characters, line ends, direction
// overrides and bad bytes become escapes such as \n and \x1b. Characters in `keep` stay.
std::string Printable(std::string_view text, std::string_view keep = "");
// The start of untrusted text, for a message: valid UTF-8, with "..." if it was cut.
std::string Excerpt(std::string_view text, size_t max_bytes = 200);

// Escapes all but the characters that mean nothing in a URL.
std::string PercentEncode(std::string_view text);

std::string_view Trim(std::string_view text);
std::vector<std::string_view> Split(std::string_view text, char separator);
// ASCII only.
std::string Lower(std::string_view text);
std::string Upper(std::string_view text);

}  // namespace mog::policy
