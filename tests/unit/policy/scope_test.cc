#include <gtest/gtest.h>

#include "policy/manifest.h"
#include "policy/rules.h"

namespace mog::policy {
namespace {

bool Covers(std::string_view scope, const Target& target, Effect effect = Effect::kAllow) {
  const absl::StatusOr<Scope> parsed = Scope::Parse(NotationOf(target.capability), scope);
  EXPECT_TRUE(parsed.ok()) << scope;
  return parsed.ok() && parsed->Covers(target, effect);
}

Target Get(std::string host, std::string path = "/", uint16_t port = 443) {
  return {.capability = "http",
          .name = std::move(host),
          .method = "GET",
          .port = port,
          .path = std::move(path)};
}

Target Resolved(std::string host, std::string_view address) {
  Target target = Get(std::move(host));
  target.address = Address::Parse(address);
  return target;
}

TEST(Host, IgnoresCaseAndATrailingDot) {
  EXPECT_TRUE(Covers("API.A.com", Get("api.a.com")));
  EXPECT_TRUE(Covers("a.com.", Get("a.com")));
  EXPECT_TRUE(Covers("*.A.COM.", Get("b.a.com")));
}

TEST(Host, AWildcardStandsForWholeLabels) {
  EXPECT_TRUE(Covers("*.a.com", Get("b.a.com")));
  EXPECT_TRUE(Covers("*.a.com", Get("c.b.a.com")));
  for (const char* host : {"evila.com", "a.com", "b.a.com.evil.com", "b.a.community"}) {
    EXPECT_FALSE(Covers("*.a.com", Get(host))) << host;
  }
  EXPECT_FALSE(Covers("a.com", Get("b.a.com")));
}

TEST(Host, AMisleadingScopeIsRefused) {
  for (const char* scope : {"a.com@evil.com", "user:pass@a.com", "*a.com", "a.*.com", "a..com",
                            "a.com:0", "a.com:65536", "a.com:x", "a.com/*", "a.com/a?b", "[::1",
                            "bücher.example", "a.com\n", "FETCH a.com", ""}) {
    EXPECT_FALSE(Scope::Parse(Notation::kUrl, scope).ok()) << scope;
  }
}

TEST(Host, AMistypedRangeIsNotTakenForAPath) {
  for (const char* scope : {"10.0.0.0/33", "10.0.0.0/8x", "10.0.0.0/-1", "10.0.0.0/255.0.0.0",
                            "10.0.0.0/8/admin", "[fd00::]/8", "[fd00::/129]"}) {
    EXPECT_FALSE(Scope::Parse(Notation::kUrl, scope).ok()) << scope;
  }
  for (const char* scope : {"10.0.0.0/32", "10.0.0.1/v1", "10.0.0.1:80/33", "a.com/33"}) {
    EXPECT_TRUE(Scope::Parse(Notation::kUrl, scope).ok()) << scope;
  }
}

TEST(Host, APortOrAMethodNarrows) {
  EXPECT_TRUE(Covers("a.com", Get("a.com", "/", 8080)));
  EXPECT_TRUE(Covers("a.com:8080", Get("a.com", "/", 8080)));
  EXPECT_FALSE(Covers("a.com:8080", Get("a.com", "/", 808)));
  EXPECT_FALSE(Covers("https://a.com", Get("a.com", "/", 80)));
  EXPECT_TRUE(Covers("head, get a.com", Get("a.com")));
  EXPECT_FALSE(Covers("POST a.com", Get("a.com")));
}

TEST(Host, AddressesMatchInAnySpelling) {
  EXPECT_TRUE(Covers("[2001:DB8:0::1]:443", Get("[2001:db8::1]")));
  EXPECT_FALSE(Covers("[2001:db8::1]:80", Get("[2001:db8::1]")));
  EXPECT_FALSE(Covers("[2001:db8::1]", Get("[2001:db8::2]")));
  EXPECT_TRUE(Covers("10.0.0.1", Get("[::ffff:10.0.0.1]")));
  EXPECT_TRUE(Covers("10.0.0.0/9", Get("10.127.255.255")));
  EXPECT_FALSE(Covers("10.0.0.0/9", Get("10.128.0.0")));
}

TEST(Host, ANameAloneNeverOpensASpecialAddress) {
  EXPECT_TRUE(Covers("a.com", Resolved("a.com", "11.0.0.1")));
  for (const char* address : {"127.0.0.1", "::1", "10.1.2.3", "169.254.0.1", "::ffff:192.168.0.1",
                              "fd00::1", "64:ff9b::a00:1", "0.0.0.0", "100.64.0.1"}) {
    EXPECT_FALSE(Covers("a.com", Resolved("a.com", address))) << address;
    EXPECT_FALSE(Covers("*", Resolved("a.com", address))) << address;
    EXPECT_TRUE(Covers(address, Resolved("a.com", address))) << address;
  }
}

TEST(UrlPath, APrefixCannotBeLeft) {
  for (const char* path : {"/v1", "/v1/", "/v1/a/b", "/v1/a/../b", "/v1/a%20b"}) {
    EXPECT_TRUE(Covers("a.com/v1", Get("a.com", path))) << path;
  }
  for (const char* path :
       {"/v10", "/", "/V1", "/v1/../x", "/v1/%2e%2e/x", "/v1/%2E./x", "/v1/..%2fx",
        "/v1/%252e%252e/x", "/v1/..\\x", "/v1/..;/x", "/v1/%2e%2e", "/x/../v1"}) {
    EXPECT_FALSE(Covers("a.com/v1", Get("a.com", path))) << path;
  }
}

TEST(UrlPath, ADenyHoldsOnAnyReading) {
  for (const char* path :
       {"/admin", "/ADMIN/x", "//admin", "/%61dmin", "/x/%2e%2e/admin", "/admin;x"}) {
    EXPECT_TRUE(Covers("a.com/admin", Get("a.com", path), Effect::kDeny)) << path;
  }
  EXPECT_FALSE(Covers("a.com/admin", Get("a.com", "/administer"), Effect::kDeny));
}

TEST(FilePath, WritingNeedsItsOwnGrant) {
  EXPECT_TRUE(Covers("/srv/out", {"fs", "/srv/out/a"}));
  EXPECT_FALSE(Covers("/srv/out", {"fs", "/srv/outside"}));
  EXPECT_FALSE(Covers("/srv/out", {"fs", "/srv/out/a", true}));
  EXPECT_TRUE(Covers("/srv/./out/:rw", {"fs", "/srv/out/a", true}));
  EXPECT_FALSE(Covers("/srv/out:rw", {"fs", "/srv/out/a"}, Effect::kDeny));
}

TEST(Rules, EmptyMeansDenyAndDenyBeatsAllow) {
  v1::Manifest manifest;
  const auto allows = [&](const char* host) {
    return RuleSet::FromManifest(manifest)->Decide(Get(host)).allowed;
  };
  EXPECT_FALSE(allows("b.a.com"));
  ASSERT_TRUE(AddPermission(manifest, Effect::kAllow, "http").ok());
  EXPECT_FALSE(allows("b.a.com"));
  ASSERT_TRUE(AddPermission(manifest, Effect::kAllow, "http=*.a.com").ok());
  ASSERT_TRUE(AddPermission(manifest, Effect::kDeny, "http=c.a.com").ok());
  EXPECT_TRUE(allows("b.a.com"));
  EXPECT_FALSE(allows("c.a.com"));
  ASSERT_TRUE(AddPermission(manifest, Effect::kDeny, "http").ok());
  EXPECT_FALSE(allows("b.a.com"));
}

}  // namespace
}  // namespace mog::policy
