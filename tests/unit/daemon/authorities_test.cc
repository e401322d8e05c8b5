#include "daemon/providers/http/authorities.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

namespace mog::providers::http {
namespace {

class AuthoritiesTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(root_.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(root_); }

  std::string Make(const std::string& path) {
    std::filesystem::create_directories(std::filesystem::path(root_ + path).parent_path());
    std::ofstream(root_ + path) << "x";
    return root_ + path;
  }

  Authorities Find(Authorities named = {}) { return FindAuthorities(root_, std::move(named)); }

  std::string root_ = testing::TempDir() + "authorities-XXXXXX";
};

TEST_F(AuthoritiesTest, EachDistributionsBundleIsFound) {
  EXPECT_EQ(Find(), Authorities());
  for (const char* path :
       {"/etc/ssl/cert.pem", "/etc/ssl/ca-bundle.pem", "/etc/pki/tls/certs/ca-bundle.crt",
        "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
        "/etc/ssl/certs/ca-certificates.crt"}) {
    const Authorities expected{.file = Make(path)};
    EXPECT_EQ(Find(), expected);
  }
}

TEST_F(AuthoritiesTest, AnIndexedFolderSparesReadingTheBundle) {
  const std::string bundle = Make("/etc/ssl/certs/ca-certificates.crt");
  Make("/etc/ssl/certs/5ad8a5d6.0");
  const Authorities expected{.folder = root_ + "/etc/ssl/certs"};
  EXPECT_EQ(Find(), expected);
  EXPECT_EQ(Find({bundle, expected.folder}), expected);
}

TEST_F(AuthoritiesTest, WhatIsNamedIsTrustedToo) {
  const std::string bundle = Make("/etc/ssl/cert.pem");
  const std::string own = Make("/own.pem");
  EXPECT_EQ(Find({.file = own}).file, own);
  EXPECT_EQ(Find({.file = "/gone.pem"}).file, bundle);
  Make("/etc/ssl/certs/5ad8a5d6.0");
  EXPECT_EQ(Find({own, "/more"}), (Authorities{own, "/more:" + root_ + "/etc/ssl/certs"}));
}

}  // namespace
}  // namespace mog::providers::http
