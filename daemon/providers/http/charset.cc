#include "daemon/providers/http/charset.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <memory>

#include "policy/text.h"

namespace mog::providers::http {
namespace {

// HTML asks for 1,024, and browsers look further.
constexpr size_t kSniffedBytes = 16 << 10;

// The name after `key` and "=" in lower-case text, or empty.
std::string LabelAfter(std::string_view text, std::string_view key) {
  const size_t at = text.find(key);
  if (at == text.npos || !policy::Trim(text.substr(at + key.size())).starts_with('=')) {
    return "";
  }
  text.remove_prefix(std::min(text.find_first_not_of("=\"' \t\r\n", at + key.size()), text.size()));
  return std::string(
      text.substr(0, text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_")));
}

// From an XML declaration, or a meta tag that is not in a comment.
std::string LabelInPage(std::string_view body, const std::string& media_type) {
  const std::string head = policy::Lower(body.substr(0, kSniffedBytes));
  const auto tag_at = [&](size_t at) {
    return std::string_view(head).substr(at, head.find('>', at) - at);
  };
  std::string label = head.starts_with("<?xml") ? LabelAfter(tag_at(0), "encoding") : "";
  const bool is_html = media_type.empty() || media_type.find("html") != std::string::npos;
  for (size_t at = head.find('<'); is_html && label.empty() && at != head.npos;) {
    if (head.compare(at, 5, "<meta") == 0) {
      label = LabelAfter(tag_at(at), "charset");
    }
    at = head.find('<', head.compare(at, 4, "<!--") == 0 ? head.find("-->", at) : at + 1);
  }
  // A page that could be read this far is not in UTF-16.
  return label.starts_with("utf-16") ? "" : label;
}

// What the web means by a label, which is often a larger set than its name says.
std::string CharsetOf(const std::string& label) {
  constexpr std::pair<std::string_view, std::string_view> kMeanings[] = {
      {"", "utf-8"},
      {"utf8", "utf-8"},
      {"iso-8859-1", "windows-1252"},
      {"latin1", "windows-1252"},
      {"us-ascii", "windows-1252"},
      {"ascii", "windows-1252"},
      {"gb2312", "gb18030"},
      {"gbk", "gb18030"},
      {"shift_jis", "cp932"},
      {"shift-jis", "cp932"},
      {"x-sjis", "cp932"},
      {"euc-kr", "cp949"},
      {"ks_c_5601-1987", "cp949"},
      {"iso-8859-9", "windows-1254"}};
  for (const auto& [written, meant] : kMeanings) {
    if (label == written) {
      return std::string(meant);
    }
  }
  return label;
}

struct Converted {
  std::string text;
  bool whole = true;
};

// Nothing if iconv does not know a name.
std::optional<Converted> Convert(std::string& text, const std::string& from,
                                 const std::string& to) {
  iconv_t converter = iconv_open(to.c_str(), from.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return std::nullopt;
  }
  Converted out;
  char* in = text.data();
  char chunk[1 << 14];
  // The last turn ends a shift state.
  for (size_t left = text.size(), last = 1; last > 0;) {
    last = left;
    char* end = chunk;
    size_t room = sizeof chunk;
    const bool stuck =
        iconv(converter, left > 0 ? &in : nullptr, &left, &end, &room) == static_cast<size_t>(-1) &&
        errno != E2BIG;
    out.text.append(chunk, end);
    if (stuck && left > 0) {
      out.text += "\uFFFD";
      out.whole = false;
      ++in;
      --left;
    }
  }
  iconv_close(converter);
  return out;
}

bool HasControlBytes(std::string_view body) {
  return std::ranges::any_of(body.substr(0, kSniffedBytes), [](uint8_t byte) {
    return byte < 0x20 && std::string_view("\t\n\f\r\x1a\x1b").find(static_cast<char>(byte)) ==
                              std::string_view::npos;
  });
}

bool IsTextType(std::string_view type) {
  return type.starts_with("text/") || type.ends_with("json") || type.ends_with("xml") ||
         type.ends_with("javascript");
}

bool IsBinaryType(std::string_view type) {
  constexpr std::string_view kStarts[] = {"image/", "audio/", "video/", "font/", "application/pdf"};
  return !IsTextType(type) &&
         std::ranges::any_of(kStarts, [&](auto start) { return type.starts_with(start); });
}

}  // namespace

std::string MediaTypeOf(std::string_view content_type) {
  return policy::Lower(policy::Trim(content_type.substr(0, content_type.find(';'))));
}

std::optional<Text> DecodeBody(std::string& body, std::string_view content_type) {
  const std::string type = MediaTypeOf(content_type);
  const policy::Encoding marked = policy::DetectEncoding(body);
  std::string label = marked == policy::Encoding::kUtf8
                          ? LabelAfter(policy::Lower(content_type), "charset")
                      : marked == policy::Encoding::kUtf8WithMark ? "utf-8"
                                                                  : "utf-16";
  // Servers put a charset on anything, and call anything text, so the bytes have the last word.
  const bool is_wide = label.starts_with("utf-16") || label.starts_with("utf-32");
  const bool is_utf8 = policy::IsUtf8(body);
  const bool has_controls = !is_wide && HasControlBytes(body);
  if (is_utf8 ? has_controls && IsBinaryType(type) : has_controls || IsBinaryType(type)) {
    return std::nullopt;
  }
  const std::string charset = CharsetOf(label.empty() ? LabelInPage(body, type) : label);
  // A page that was converted often still names its old set, and little else is valid UTF-8.
  const bool was_converted = label.empty() && is_utf8 && !charset.starts_with("iso-2022");
  std::optional<Converted> converted;
  if (charset != "utf-8" && !was_converted) {
    converted = Convert(body, charset, "utf-8");
  }
  const bool whole = converted ? converted->whole : is_utf8;
  if (!whole && !IsTextType(type) && (is_wide || label.empty()) && !type.empty()) {
    return std::nullopt;
  }
  if (marked == policy::Encoding::kUtf8WithMark) {
    body.erase(0, 3);
  }
  return Text{policy::ToValidUtf8(converted ? std::move(converted->text) : std::move(body)),
              whole ? "" : charset};
}

bool MeansUtf8(std::string_view content_type) {
  return CharsetOf(LabelAfter(policy::Lower(content_type), "charset")) == "utf-8";
}

absl::StatusOr<std::string> EncodeBody(std::string text, std::string_view content_type) {
  if (MeansUtf8(content_type)) {
    return text;
  }
  const std::string label = LabelAfter(policy::Lower(content_type), "charset");
  std::optional<Converted> converted = Convert(text, "utf-8", label);
  if (converted && converted->whole) {
    return std::move(converted->text);
  }
  if (!converted && std::ranges::all_of(text, [](uint8_t byte) { return byte < 0x80; })) {
    return text;
  }
  return Invalid("the body cannot be written in {}, which its Content-Type names", label);
}

}  // namespace mog::providers::http
