#include "daemon/durable/view.h"

#include "daemon/journal/entries.h"
#include "daemon/run/run.h"

namespace mog::durable {
namespace {

// A cursor is a batch's position, and how many of that batch's events have been seen.
constexpr int kPositionShift = 32;

absl::Status AddOutput(int64_t position, const std::string& entries, uint64_t after, View& view) {
  uint64_t cursor = static_cast<uint64_t>(position) << kPositionShift;
  MOG_RETURN_IF_ERROR(journal::ForEachEntry(entries, [&](stored::Entry& entry) {
    if (++cursor <= after) return absl::OkStatus();
    v1::WatchRunResponse& event = view.output.emplace_back();
    event.set_cursor(cursor);
    if (entry.has_log()) *event.mutable_log() = std::move(*entry.mutable_log());
    if (entry.has_stdout()) event.set_stdout(std::move(*entry.mutable_stdout()));
    return absl::OkStatus();
  }));
  // So that the batch is not read again.
  if (cursor > after) view.output.back().set_cursor((position + 1) << kPositionShift);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<View> Viewer::Page(const std::string& run_id, uint64_t cursor,
                                  int64_t max_batches) const {
  MOG_ASSIGN_OR_RETURN(
      store::RunView stored,
      runs.View(run_id, owner, static_cast<int64_t>(cursor >> kPositionShift), max_batches));
  View view{.run = std::move(stored.run), .more = stored.more};
  v1::RunResult& result = *view.run.mutable_result();
  stored::Spending spending;
  if (!journal::ParseStored(stored.result, result) || !spending.ParseFromString(stored.spending)) {
    return absl::DataLossError("the stored run is damaged");
  }
  for (const auto& [position, entries] : stored.output) {
    MOG_RETURN_IF_ERROR(AddOutput(position, entries, cursor, view));
  }
  result.set_run_id(run_id);
  if (!result.has_usage()) *result.mutable_usage() = spending.usage();
  if (view.run.state() == v1::RUN_STATE_FINISHED) return view;

  if (view.run.state() == v1::RUN_STATE_RUNNING) result.clear_error();
  if (view.run.state() != v1::RUN_STATE_RUNNING) {
    result.set_outcome(v1::OUTCOME_SUSPENDED);
    result.set_exit_code(run::ExitCodeOf(v1::OUTCOME_SUSPENDED));
  }
  v1::ListApprovalsRequest filter;
  filter.set_run_id(run_id);
  MOG_ASSIGN_OR_RETURN(v1::ListApprovalsResponse waiting, approvals.List(filter));
  view.run.mutable_approvals()->Swap(waiting.mutable_approvals());
  return view;
}

absl::StatusOr<v1::DurableRun> Viewer::Whole(const std::string& run_id) const {
  MOG_ASSIGN_OR_RETURN(View view, Page(run_id, 0, INT64_MAX));
  v1::RunResult& result = *view.run.mutable_result();
  for (v1::WatchRunResponse& event : view.output) {
    result.mutable_stdout()->append(event.stdout());
    if (event.has_log()) *result.add_logs() = std::move(*event.mutable_log());
  }
  return std::move(view.run);
}

}  // namespace mog::durable
