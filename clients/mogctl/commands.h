#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "clients/mogctl/admin.h"

namespace mog::ctl {

// Whatever any command takes from the command line.
struct Arguments {
  std::string state_dir;
  bool json = false;

  std::string name;
  std::string permission;
  std::string file;
  std::string run_id;
  std::string approval_id;
  std::string reason;
  bool deny = false;
  bool ask = false;
  bool dry_run = false;

  std::optional<std::string> certificate;
  std::optional<uint64_t> max_runs;
  std::vector<std::string> limits;
  bool reset_limits = false;
  std::optional<std::string> expires;
  std::optional<std::string> rate;
  std::optional<std::string> budget;
  std::optional<std::string> ask_timeout;

  std::string kind;
  std::string decision;
  std::string action;
  std::optional<std::string> since;
  std::optional<uint64_t> tail;
  bool follow = false;
  bool all = false;
};

// Gives the exit status.
using Command = absl::StatusOr<int>(const Admin& admin, const Arguments& arguments);

// principals.cc
Command CreatePrincipal, UpdatePrincipal, ListPrincipals, DeletePrincipal, RotateToken;
// grants.cc
Command Grant, Revoke, ListGrants, Explain, Apply;
// approvals.cc
Command ListApprovals, Approve, Deny;
// activity.cc
Command Audit, ListRuns, Kill, Resume, ShowCache, ClearCache, ShowStatus, CheckHealth;

}  // namespace mog::ctl
