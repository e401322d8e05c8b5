// What clients ask about durable runs. All of it goes through the store, so any replica can answer.

#pragma once

#include <functional>
#include <string>
#include <vector>

#include "daemon/durable/dispatcher.h"
#include "daemon/durable/view.h"
#include "daemon/run/queries.h"

namespace mog::durable {

// Each is answered with the run as it then stands.
class Request final : public run::Query<v1::StartRunResponse> {
 public:
  using Query::Query;

  void Start(Dispatcher& dispatcher, v1::StartRunRequest request);
  void Start(Dispatcher& dispatcher, v1::GetRunRequest request);
  void Start(Dispatcher& dispatcher, v1::ResumeRunRequest request);
  void Start(Dispatcher& dispatcher, v1::CancelRunRequest request);

 private:
  absl::StatusOr<store::NewRun> Vet(v1::StartRunRequest request);
  // Has a clerk call `work`, and then calls `then` with its value, even if the client has left.
  template <typename Work, typename Then>
  void Change(Dispatcher& dispatcher, Work work, Then then);
  void Show(Dispatcher& dispatcher, std::string run_id, bool created = false);
};

// Follows one run, at its client's pace.
class Watch final : public run::Job {
 public:
  class Reader {
   public:
    virtual ~Reader() = default;
    // Nothing more is sent until `More`.
    virtual void Send(std::vector<v1::WatchRunResponse> events) = 0;
    // Called exactly once, and last.
    virtual void Finish(const absl::Status& status) = 0;
  };

  Watch(run::Services& services, std::shared_ptr<access::Principal> principal,
        std::function<void()> retire, std::shared_ptr<Reader> reader);

  void Start(Dispatcher& dispatcher, const v1::WatchRunRequest& request);
  void More();
  void Cancel(const std::string& why) override { Finish(absl::CancelledError(why)); }
  void Drain() override;

 private:
  void OnChanged();
  void Look();
  void OnView(absl::StatusOr<View> view);
  void Finish(const absl::Status& status);

  const std::shared_ptr<Reader> reader_;
  Dispatcher* dispatcher_ = nullptr;
  Dispatcher::Subscription subscription_;
  std::string run_id_;
  uint64_t cursor_ = 0;
  // The state and the approvals that were last sent.
  std::string shown_;
  bool changed_ = true;
  // Looking, or waiting for the reader.
  bool busy_ = false;
  Timer poll_;
};

inline constexpr char kCancelledByClient[] = "the client cancelled the run";

}  // namespace mog::durable
