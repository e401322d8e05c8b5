#include "daemon/run/admission.h"

#include <gtest/gtest.h>

#include <map>

namespace mog::run {
namespace {

// A request is named by its owner's letter and a digit.
class AdmissionTest : public testing::Test {
 protected:
  ~AdmissionTest() override { admission_.Close(); }

  void Enter(std::initializer_list<std::string> names, uint64_t share = 9) {
    for (const std::string& name : names) {
      admission_.Enter(tickets_[name], name.substr(0, 1), share, [this, name](const auto& status) {
        decisions_ += (status.ok() ? " +" : " -") + name;
      });
    }
  }
  void Leave(const std::string& name) { tickets_.erase(name); }
  std::string Decisions() { return std::exchange(decisions_, ""); }

 private:
  std::string decisions_;
  Admission admission_{2, 3};
  std::map<std::string, Admission::Ticket> tickets_;
};

TEST_F(AdmissionTest, AFreePlaceGoesToTheOwnerWithTheFewestAtWork) {
  Enter({"a1", "a2", "a3", "a4", "b1"});
  EXPECT_EQ(Decisions(), " +a1 +a2");
  Leave("a1");
  EXPECT_EQ(Decisions(), " +b1");
  Leave("b1");
  EXPECT_EQ(Decisions(), " +a3");
}

TEST_F(AdmissionTest, TheLongestQueueGivesWay) {
  Enter({"a1", "a2", "a3", "a4", "a5", "a6", "b1"});
  EXPECT_EQ(Decisions(), " +a1 +a2 -a6 -a5");
}

TEST_F(AdmissionTest, AnOwnerWaitsAtItsShareWhileOthersGoAhead) {
  Enter({"a1", "a2", "a3", "b1"}, 1);
  EXPECT_EQ(Decisions(), " +a1 +b1");
  Leave("a2");
  Leave("b1");
  EXPECT_EQ(Decisions(), "");
  Leave("a1");
  EXPECT_EQ(Decisions(), " +a3");
}

}  // namespace
}  // namespace mog::run
