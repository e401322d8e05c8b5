#include "policy/manifest.h"

#include <gtest/gtest.h>

#include "policy/limits.h"
#include "policy/text.h"

namespace mog::policy {
namespace {

std::string Read(std::string bytes) {
  const auto document = Document::Parse(std::move(bytes), "m");
  const absl::StatusOr<v1::Manifest> manifest =
      document.ok() ? ReadManifest(**document) : document.status();
  return manifest.ok() ? manifest->ShortDebugString() : std::string(MessageOf(manifest.status()));
}

std::string Utf16(std::string_view ascii) {
  std::string bytes = "\xFF\xFE";
  for (const char c : ascii) bytes += {c, '\0'};
  return bytes;
}

TEST(Manifest, EveryFormAndEncodingMeansTheSame) {
  const std::string expected = R"(allow { capability: "http" scopes: "a.com" } )"
                               R"(deny { capability: "log" } limits { memory_bytes: 67108864 })";
  for (const std::string text : {
           "allow = ['http=a.com']\r\ndeny = ['log']\r\n[limits]\r\nmemory = '64MB'\r\n",
           R"({"allow": ["http=a.com"], "deny": ["log"], "limits": {"memory": "64MB"}})",
           R"({"allow": [{"capability": "http", "scopes": ["a.com"]}],
               "deny": [{"capability": "log"}], "limits": {"memoryBytes": "67108864"}})",
       }) {
    EXPECT_EQ(Read(text), expected);
    EXPECT_EQ(Read("\xEF\xBB\xBF" + text), expected);
    EXPECT_EQ(Read(Utf16(text)), expected);
  }
}

TEST(Manifest, AMisspeltKeyIsNeverIgnored) {
  const std::string error = Read("allow = ['log']\ndenny = ['log']");
  EXPECT_TRUE(error.starts_with("m:2: denny: ")) << error;
}

TEST(Manifest, DeepNestingIsRefused) {
  const std::string brackets(100'000, '[');
  for (const std::string& text : {"a = " + brackets, "{\"a\": " + brackets}) {
    EXPECT_NE(Read(text).find("nest"), std::string::npos) << Read(text);
  }
}

TEST(Amount, TakesUnitsAndNeverWraps) {
  EXPECT_EQ(*ParseAmount("1.5GB", Unit::kBytes), 3U << 29);
  EXPECT_EQ(*ParseAmount("2min", Unit::kMilliseconds), 120'000);
  EXPECT_EQ(*ParseAmount("9_223372036854775807", Unit::kCount), INT64_MAX);
  EXPECT_FALSE(ParseAmount("9223372036854775808", Unit::kCount).ok());
  EXPECT_FALSE(ParseAmount("16777216TB", Unit::kBytes).ok());
  for (const char* text : {"", "5", "-1s", "1.5ms", "1..5s", "1MB"}) {
    EXPECT_FALSE(ParseAmount(text, Unit::kMilliseconds).ok()) << text;
  }
}

TEST(Limits, EachMayReachItsCeilingAndNoMore) {
  for (const Limit& limit : AllLimits()) {
    v1::Limits asked;
    (asked.*limit.set)(limit.ceiling);
    EXPECT_TRUE(ResolveLimits(asked, DefaultLimits(), DefaultCeilings()).ok()) << limit.name;
    (asked.*limit.set)(limit.ceiling + 1);
    EXPECT_FALSE(ResolveLimits(asked, DefaultLimits(), DefaultCeilings()).ok()) << limit.name;
  }
}

TEST(Text, NothingPrintableDrivesATerminal) {
  EXPECT_EQ(Printable("é\n\r\x1b[2J\x7f\u009b\u202e\xff"), R"(é\n\r\x1b[2J\x7f\u{9b}\u{202e}\xff)");
  EXPECT_EQ(Excerpt("aé😀", 5), "aé...");
}

}  // namespace
}  // namespace mog::policy
