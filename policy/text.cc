#include "policy/text.h"

#include <fcntl.h>
#include <unistd.h>
#include <utf8proc.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "policy/units.h"

namespace mog::policy {
namespace {

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr int32_t kBadByte = -1;

struct Character {
  int32_t code;
  size_t size;
};

Character FirstCharacter(std::string_view text) {
  if (static_cast<unsigned char>(text[0]) < 0x80) {
    return {text[0], 1};
  }
  int32_t code = 0;
  const utf8proc_ssize_t size = utf8proc_iterate(reinterpret_cast<const uint8_t*>(text.data()),
                                                 static_cast<utf8proc_ssize_t>(text.size()), &code);
  return size > 0 ? Character{code, static_cast<size_t>(size)} : Character{kBadByte, 1};
}

void AppendUtf8(std::string& out, int32_t code) {
  uint8_t bytes[4];
  out.append(reinterpret_cast<char*>(bytes), utf8proc_encode_char(code, bytes));
}

absl::StatusOr<std::string> DecodeUtf16(std::string_view bytes, bool little) {
  if (bytes.size() % 2 != 0) {
    return Invalid("the UTF-16 text ends in the middle of a character");
  }
  const auto unit = [&](size_t at) {
    return static_cast<uint8_t>(bytes[at + little]) << 8 |
           static_cast<uint8_t>(bytes[at + !little]);
  };
  std::string out;
  for (size_t at = 2; at < bytes.size(); at += 2) {
    int32_t code = unit(at);
    if ((code & 0xFC00) == 0xD800 && at + 2 < bytes.size() && (unit(at + 2) & 0xFC00) == 0xDC00) {
      at += 2;
      code = 0x10000 + ((code & 0x3FF) << 10) + (unit(at) & 0x3FF);
    } else if ((code & 0xF800) == 0xD800) {
      return Invalid("the UTF-16 text has half a character at byte {}", at);
    }
    AppendUtf8(out, code);
  }
  return out;
}

absl::Status CannotRead(std::string_view name) {
  return absl::NotFoundError(fmt::format("cannot read {}: {}", name, std::strerror(errno)));
}

// C0 and C1 controls, line and paragraph separators, and the marks that reorder text.
bool IsControl(int32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

bool IsUtf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const Character character = FirstCharacter(bytes);
    if (character.code == kBadByte) {
      return false;
    }
    bytes.remove_prefix(character.size);
  }
  return true;
}

std::string ToValidUtf8(std::string bytes) {
  if (IsUtf8(bytes)) {
    return bytes;
  }
  std::string out;
  for (std::string_view rest = bytes; !rest.empty();) {
    const Character character = FirstCharacter(rest);
    out += character.code == kBadByte ? "\uFFFD" : rest.substr(0, character.size);
    rest.remove_prefix(character.size);
  }
  return out;
}

Encoding DetectEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) {
    return Encoding::kUtf16Little;
  }
  if (bytes.starts_with("\xFE\xFF")) {
    return Encoding::kUtf16Big;
  }
  return bytes.starts_with(kUtf8Mark) ? Encoding::kUtf8WithMark : Encoding::kUtf8;
}

absl::StatusOr<std::string> DecodeText(std::string bytes) {
  const Encoding encoding = DetectEncoding(bytes);
  if (encoding == Encoding::kUtf16Little || encoding == Encoding::kUtf16Big) {
    return DecodeUtf16(bytes, encoding == Encoding::kUtf16Little);
  }
  if (encoding == Encoding::kUtf8WithMark) {
    bytes.erase(0, kUtf8Mark.size());
  }
  if (!IsUtf8(bytes)) {
    return Invalid("the text is neither UTF-8 nor UTF-16 with a byte-order mark");
  }
  return bytes;
}

absl::StatusOr<std::string> ReadFile(const std::string& path, size_t max_bytes) {
  const int fd = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) {
    return CannotRead(path);
  }
  const absl::Cleanup closer = [fd] { close(fd); };
  return ReadAll(fd, path, max_bytes);
}

absl::StatusOr<std::string> ReadAll(int fd, std::string_view name, size_t max_bytes) {
  std::string bytes;
  char chunk[1 << 16];
  while (const ssize_t count = read(fd, chunk, sizeof chunk)) {
    if (count < 0 && errno != EINTR) {
      return CannotRead(name);
    }
    bytes.append(chunk, std::max<ssize_t>(count, 0));
    if (bytes.size() > max_bytes) {
      return absl::OutOfRangeError(
          fmt::format("{} is larger than {}", name, FormatAmount(max_bytes, Unit::kBytes)));
    }
  }
  return bytes;
}

std::string Printable(std::string_view text, std::string_view keep) {
  std::string out;
  while (!text.empty()) {
    const auto [code, size] = FirstCharacter(text);
    if (!IsControl(code) || (size == 1 && keep.find(text[0]) != keep.npos)) {
      out += text.substr(0, size);
    } else if (code == '\n' || code == '\r' || code == '\t') {
      out += code == '\n' ? "\\n" : code == '\r' ? "\\r" : "\\t";
    } else if (size == 1) {
      out += fmt::format("\\x{:02x}", static_cast<uint8_t>(text[0]));
    } else {
      out += fmt::format("\\u{{{:x}}}", code);
    }
    text.remove_prefix(size);
  }
  return out;
}

std::string Excerpt(std::string_view text, size_t max_bytes) {
  if (text.size() <= max_bytes) {
    return ToValidUtf8(std::string(text));
  }
  while (max_bytes > 0 && (text[max_bytes] & 0xC0) == 0x80) {
    --max_bytes;
  }
  return ToValidUtf8(std::string(text.substr(0, max_bytes))) + "...";
}

std::string PercentEncode(std::string_view text) {
  std::string out;
  for (const char c : text) {
    const bool plain = absl::ascii_isalnum(c) || std::string_view("-._~").find(c) != text.npos;
    out += plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<uint8_t>(c));
  }
  return out;
}

std::string_view Trim(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

std::vector<std::string_view> Split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (size_t end = text.find(separator); end != text.npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string Lower(std::string_view text) {
  std::string out(text);
  for (char& c : out) {
    c = absl::ascii_tolower(c);
  }
  return out;
}

std::string Upper(std::string_view text) {
  std::string out(text);
  for (char& c : out) {
    c = absl::ascii_toupper(c);
  }
  return out;
}

}  // namespace mog::policy
