#include "policy/authority.h"

#include <gtest/gtest.h>

#include <random>

#include "policy/grants.h"
#include "policy/limits.h"

namespace mog::policy {
namespace {

const Target kTargets[] = {
    {.capability = "http", .name = "a.com", .method = "GET", .port = 443, .path = "/"},
    {.capability = "http", .name = "b.a.com", .method = "GET", .port = 443, .path = "/v1/x"},
    {.capability = "http", .name = "b.a.com", .method = "POST", .port = 80, .path = "/"},
    {.capability = "http", .name = "evila.com", .method = "GET", .port = 443, .path = "/v1"},
    {"env", "HOME"},
    {"env", "APP_KEY"},
    {"log"},
};

// Each scope with the targets that it covers, written out so that the model shares no matching
// code.
struct Choice {
  const char* capability;
  const char* scope;
  std::set<size_t> covered;
};
const Choice kChoices[] = {
    {"http", "a.com", {0}},      {"http", "*.a.com", {1, 2}},
    {"http", "*", {0, 1, 2, 3}}, {"http", "GET *", {0, 1, 3}},
    {"http", "*:80", {2}},       {"http", "*/v1", {1, 3}},
    {"env", "HOME", {4}},        {"env", "APP_*", {5}},
    {"env", "*", {4, 5}},        {"log", "", {6}},
};
constexpr int64_t kNow = 1'000'000;

// What one source of authority allows, by the model.
struct Model {
  std::set<size_t> allowed;
  std::set<size_t> denied;

  void Add(const Choice& choice, bool deny) {
    (deny ? denied : allowed).insert(choice.covered.begin(), choice.covered.end());
  }
  bool Allows(size_t target) const { return allowed.contains(target) && !denied.contains(target); }
};

v1::Grant& AddGrant(v1::Principal& principal, const char* capability, const char* scope = "") {
  principal.set_name("agent");
  v1::Grant& grant = *principal.add_grants();
  grant.set_capability(capability);
  grant.set_scope(scope);
  return grant;
}

TEST(Authority, IsExactlyWhatDeclarationManifestAndGrantsAllAllow) {
  std::mt19937 random(1);
  const auto one_in = [&](unsigned n) { return random() % n == 0; };
  int allowed = 0;
  for (int round = 0; round < 3000; ++round) {
    v1::Manifest manifest;
    v1::Principal principal;
    principal.set_name("agent");
    Model asked;
    Model granted;
    for (const Choice& choice : kChoices) {
      for (const bool deny : {false, true}) {
        if (one_in(deny ? 12 : 2)) {
          v1::Permission& permission = deny ? *manifest.add_deny() : *manifest.add_allow();
          permission.set_capability(choice.capability);
          permission.add_scopes(choice.scope);
          asked.Add(choice, deny);
        }
        if (one_in(deny ? 12 : 2)) {
          v1::Grant& grant = AddGrant(principal, choice.capability, choice.scope);
          grant.set_deny(deny);
          const bool expired = one_in(5);
          grant.set_expires_ms(expired ? kNow : one_in(2) ? kNow + 1 : 0);
          if (!expired) granted.Add(choice, deny);
        }
      }
    }
    Grants grants;
    ASSERT_TRUE(grants.Replace(principal).ok());
    Authority authority(*RuleSet::FromManifest(manifest), &grants);
    std::set<std::string> declared;
    for (const char* capability : {"http", "env", "log"}) {
      if (!one_in(4)) authority.Declare(*declared.insert(capability).first);
    }
    for (size_t index = 0; index < std::size(kTargets); ++index) {
      const Target& target = kTargets[index];
      const bool expected =
          declared.contains(target.capability) && asked.Allows(index) && granted.Allows(index);
      ASSERT_EQ(authority.Decide(target.capability, target, kNow).allowed, expected)
          << target.ToString() << "\n"
          << manifest.DebugString() << principal.DebugString();
      allowed += expected;
    }
  }
  EXPECT_GT(allowed, 3000);
}

TEST(Grants, ARateRefillsAndSurvivesOtherChanges) {
  v1::Principal principal;
  v1::Rate& rate = *AddGrant(principal, "log").mutable_rate();
  rate.set_calls(2);
  rate.set_period_ms(1000);
  Grants grants;
  ASSERT_TRUE(grants.Replace(principal).ok());
  const auto spend = [&](int64_t after) { return grants.Spend({"log"}, kNow + after).allowed; };
  EXPECT_TRUE(spend(0));
  EXPECT_TRUE(spend(0));
  EXPECT_FALSE(spend(0));
  AddGrant(principal, "env", "HOME");
  ASSERT_TRUE(grants.Replace(principal).ok());
  EXPECT_FALSE(spend(250));
  EXPECT_TRUE(spend(500));
  EXPECT_FALSE(spend(500));
}

TEST(Grants, TheLeastBudgetAndCeilingHold) {
  v1::Principal principal;
  principal.mutable_ceilings()->set_cpu_ms(5);
  v1::Grant& grant = AddGrant(principal, "model", "fast");
  grant.set_budget(100);
  grant.mutable_ceilings()->set_calls(7);
  Grants grants;
  ASSERT_TRUE(grants.Replace(principal).ok());
  for (const uint64_t asked : {50, 500}) {
    v1::Manifest manifest;
    v1::Permission& permission = *manifest.add_allow();
    permission.set_capability("model");
    permission.add_scopes("fast");
    permission.set_budget(asked);
    const Authority authority(*RuleSet::FromManifest(manifest), &grants);
    EXPECT_EQ(authority.Budget("model", kNow), asked == 50 ? 50 : 100);
    v1::Limits limits = DefaultLimits();
    grants.Lower(limits, authority.manifest(), kNow);
    EXPECT_EQ(limits.cpu_ms(), 5);
    EXPECT_EQ(limits.calls(), 7);
  }
}

TEST(Grants, OneBadRuleGrantsNothing) {
  v1::Principal principal;
  AddGrant(principal, "log");
  AddGrant(principal, "http", "a b c").set_deny(true);
  Grants grants;
  EXPECT_FALSE(grants.Replace(principal).ok());
  EXPECT_FALSE(grants.Decide({"log"}, kNow).allowed);
}

TEST(Grants, TheSuggestedCommandQuotesWhatAScriptChose) {
  v1::Principal principal;
  AddGrant(principal, "log");
  Grants grants;
  ASSERT_TRUE(grants.Replace(principal).ok());
  EXPECT_TRUE(grants.Decide({"env", "x'; $(y)\n"}, kNow)
                  .reason.ends_with(R"(mogctl grant agent 'env=x'\''; $(y)\n')"));
}

}  // namespace
}  // namespace mog::policy
