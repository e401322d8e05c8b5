#include "daemon/providers/http/charset.h"

#include <iconv.h>

#include <cerrno>

#include "policy/text.h"

namespace mog::providers::http {
namespace {

std::string DeclaredCharset(std::string_view content_type) {
  const std::string lower = policy::Lower(content_type);
  constexpr std::string_view kKey = "charset=";
  const size_t key = lower.find(kKey);
  if (key == lower.npos) {
    return "utf-8";
  }
  const size_t start = std::min(lower.find_first_not_of("\"' ", key + kKey.size()), lower.size());
  const size_t end = lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_", start);
  const std::string name = lower.substr(start, end - start);
  // The web means the larger character set by each of these labels.
  if (name == "iso-8859-1" || name == "latin1" || name == "us-ascii") {
    return "windows-1252";
  }
  return name == "gb2312"      ? "gb18030"
         : name == "shift_jis" ? "cp932"
         : name.empty()        ? "utf-8"
                               : name;
}

std::string Convert(std::string body, const std::string& charset) {
  iconv_t converter = iconv_open("UTF-8", charset.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return body;
  }
  std::string out;
  char* in = body.data();
  for (size_t left = body.size(); left > 0;) {
    char chunk[1 << 14];
    char* end = chunk;
    size_t room = sizeof chunk;
    const bool stuck =
        iconv(converter, &in, &left, &end, &room) == static_cast<size_t>(-1) && errno != E2BIG;
    out.append(chunk, end);
    if (stuck && left > 0) {
      out += "\uFFFD";
      ++in;
      --left;
    }
  }
  iconv_close(converter);
  return out;
}

}  // namespace

std::string DecodeBody(std::string body, std::string_view content_type) {
  const policy::Encoding marked = policy::DetectEncoding(body);
  if (marked == policy::Encoding::kUtf8WithMark) {
    return policy::ToValidUtf8(body.substr(3));
  }
  const std::string charset =
      marked == policy::Encoding::kUtf8 ? DeclaredCharset(content_type) : "utf-16";
  return policy::ToValidUtf8(charset == "utf-8" ? std::move(body)
                                                : Convert(std::move(body), charset));
}

}  // namespace mog::providers::http
