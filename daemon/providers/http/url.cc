#include "daemon/providers/http/url.h"

#include <algorithm>
#include <memory>

#include "daemon/libraries/curl.h"
#include "policy/scope.h"
#include "policy/text.h"

namespace mog::providers::http {
namespace {

constexpr size_t kMaxUrlBytes = 64 << 10;
constexpr size_t kMaxHostBytes = 253;

std::string Part(CURLU* url, CURLUPart part, unsigned flags = 0) {
  char* text = nullptr;
  curl_url_get(url, part, &text, flags);
  std::string out = text != nullptr ? text : "";
  curl_free(text);
  return out;
}

// Escapes spaces and non-ASCII text after the host, as a browser does.
std::string EscapeTail(std::string_view text) {
  const size_t slashes = text.find("//");
  const bool has_host = slashes != text.npos && slashes <= text.find_first_of("/?#");
  const size_t tail = has_host ? std::min(text.find_first_of("/?#", slashes + 2), text.size()) : 0;
  std::string out(text.substr(0, tail));
  for (const char c : text.substr(tail)) {
    const bool escape = c == ' ' || static_cast<uint8_t>(c) >= 0x80;
    out += escape ? policy::PercentEncode({&c, 1}) : std::string(1, c);
  }
  return out;
}

}  // namespace

absl::StatusOr<Url> Url::Parse(std::string_view text, const Url* base) {
  const auto refuse = [&](std::string_view why) {
    return Invalid("bad URL \"{}\": {}", policy::Printable(policy::Excerpt(text)), why);
  };
  if (text.size() > kMaxUrlBytes) {
    return refuse("it is longer than 64KB");
  }
  if (std::ranges::any_of(text, [](uint8_t c) { return c < 0x20; })) {
    return refuse("it holds a control character");
  }
  const std::unique_ptr<CURLU, void (*)(CURLU*)> parser(curl_url(), curl_url_cleanup);
  CURLU* parsed = parser.get();
  if (base != nullptr) {
    curl_url_set(parsed, CURLUPART_URL, base->text.c_str(), 0);
  }
  const CURLUcode code = curl_url_set(parsed, CURLUPART_URL, EscapeTail(policy::Trim(text)).c_str(),
                                      CURLU_NON_SUPPORT_SCHEME);
  if (code != CURLUE_OK && code != CURLUE_BAD_SCHEME) {
    return refuse(curl_url_strerror(code));
  }
  const std::string scheme = policy::Lower(Part(parsed, CURLUPART_SCHEME));
  if (code != CURLUE_OK || (scheme != "http" && scheme != "https")) {
    return refuse("it must start with http:// or https://");
  }

  Url url{.secure = scheme == "https"};
  url.host = policy::Lower(Part(parsed, CURLUPART_HOST, CURLU_PUNYCODE));
  url.host.resize(url.host.size() - (url.host.ends_with('.') ? 1 : 0));
  url.address = policy::Address::Parse(
      url.host.starts_with('[') ? url.host.substr(1, url.host.size() - 2) : url.host);
  if (url.host.size() > kMaxHostBytes || !(url.address || policy::IsHostName(url.host)) ||
      !Part(parsed, CURLUPART_ZONEID).empty() ||
      curl_url_set(parsed, CURLUPART_HOST, url.host.c_str(), 0) != CURLUE_OK) {
    return refuse("its host is not a name or an address");
  }
  curl_url_set(parsed, CURLUPART_FRAGMENT, nullptr, 0);
  url.port = std::atoi(Part(parsed, CURLUPART_PORT, CURLU_DEFAULT_PORT).c_str());
  url.path = Part(parsed, CURLUPART_PATH);
  url.text = Part(parsed, CURLUPART_URL);
  return url;
}

void Url::AddParameter(std::string_view name, std::string_view value) {
  text += text.find('?') == text.npos ? '?' : '&';
  text += policy::PercentEncode(name) + "=" + policy::PercentEncode(value);
}

bool Url::SameOrigin(const Url& other) const {
  return secure == other.secure && host == other.host && port == other.port;
}

}  // namespace mog::providers::http
