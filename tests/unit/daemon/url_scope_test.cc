// A URL as a script writes it, through the parser that fetches it, against a scope.

#include <gtest/gtest.h>

#include "daemon/providers/http/url.h"
#include "policy/scope.h"

namespace mog::providers::http {
namespace {

bool Allows(std::string_view scope, std::string_view text) {
  const absl::StatusOr<Url> url = Url::Parse(text);
  return url.ok() && policy::Scope::Parse(policy::Notation::kUrl, scope)
                         ->Covers({"http", url->host, false, "GET", url->port, url->path},
                                  policy::Effect::kAllow);
}

TEST(UrlScope, SpellingsOfTheSamePlaceAreAllowed) {
  for (const char* url : {"https://a.com/v1", "HTTPS://A.COM/v1/x", "https://a.com./v1?q=/..",
                          "https://a.com:443/x/../v1#/../x"}) {
    EXPECT_TRUE(Allows("a.com:443/v1", url)) << url;
  }
  EXPECT_TRUE(Allows("[2001:db8::1]", "http://[2001:DB8:0:0::1]:8080/"));
}

TEST(UrlScope, LookalikesAreNot) {
  for (const char* url :
       {"https://a.com@evil.com/v1", "https://a.com:443@evil.com/v1", "https://evil.com#@a.com/v1",
        "https://evil.com/a.com/v1", "https://a.com.evil.com/v1", "https://evila.com/v1",
        "https://a.com:4430/v1", "http://a.com/v1", "https://a.com/v1/../x",
        "https://a.com/v1/%2e%2e/x", "https://a.com/v1%2f..%2fx", "ftp://a.com:443/v1"}) {
    EXPECT_FALSE(Allows("a.com:443/v1", url)) << url;
  }
}

// A browser would go to evil.com. What counts is that the host judged is the host fetched.
TEST(UrlScope, ABackslashIsPartOfTheUserInfo) {
  const absl::StatusOr<Url> url = Url::Parse("https://evil.com\\@a.com/v1");
  EXPECT_EQ(url->host, "a.com");
  EXPECT_EQ(Url::Parse(url->text)->host, "a.com");
}

}  // namespace
}  // namespace mog::providers::http
