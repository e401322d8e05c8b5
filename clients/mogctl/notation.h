// Grants as operators write them: in flags, and in the file for `mogctl apply`.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "mog/v1/admin.pb.h"
#include "policy/status.h"

namespace mog::ctl {

// "CAP" or "CAP=SCOPE".
v1::Grant ParsePermission(std::string_view text);
// "http=$HOST" with HOST unset must not come to mean all of http.
absl::Status CheckScopeIsThere(std::string_view text);
// "10/s" or "100/5m".
absl::StatusOr<v1::Rate> ParseRate(std::string_view text);
absl::Status SetBudget(v1::Grant& grant, std::string_view amount);
absl::Status SetAskTimeout(v1::Grant& grant, std::string_view text);
// Each is "NAME=VALUE".
absl::Status SetLimits(v1::Limits& limits, const std::vector<std::string>& assignments);

// "2030-01-31" or "2030-01-31T12:00:00Z", as milliseconds since 1970.
absl::StatusOr<int64_t> ParseDate(std::string_view text);
// A date, or a duration such as "2h" that is added to the present `direction` (1 or -1) times.
absl::StatusOr<int64_t> ParseMoment(std::string_view text, int direction);

absl::StatusOr<v1::ApplyRequest> ReadGrantsFile(const std::string& path);

}  // namespace mog::ctl
