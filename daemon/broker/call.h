#pragma once

#include <functional>
#include <memory>
#include <string>

#include "daemon/broker/broker.h"

namespace mog::broker {

// One capability call, from its arrival to its reply. Destroying it cancels it. Loop thread only.
class Call final : public providers::Call {
 public:
  Call(Broker& broker, const Import& import, uint64_t id, uint64_t number, uint64_t held_bytes);
  ~Call() override;

  uint64_t id() const { return id_; }
  uint64_t number() const { return number_; }
  uint64_t held_bytes() const { return held_bytes_; }

  // Once `arguments` and `scopes` are set. It may destroy the call.
  void Begin();

  void Authorize(const policy::Target& target, std::function<void()> allowed) override;
  void Finish(providers::Reply reply) override;
  void Exit(int64_t code) override;
  void ExceedLimit(std::string_view limit, std::string message) override;

 private:
  const std::string& capability() const { return import_.offer->declaration.name(); }
  std::string Name() const { return capability() + "." + function->name(); }

  void Proceed(const policy::Target& target, const policy::Authority::Ruling& ruling,
               std::function<void()> start);
  void Deny(const policy::Target& target, const std::string& reason);
  void Note(const policy::Target& target, const policy::Authority::Ruling& ruling);
  absl::Status Conform(v1::Value& value) const;

  Broker& broker_;
  const Context& context_;
  const Import& import_;
  const uint64_t id_;
  const uint64_t number_;
  const uint64_t held_bytes_;
  const Clock::time_point arrived_ = Clock::now();
  // Written when the call ends. Its kind is "result" if a record has gone ahead of the effect.
  v1::AuditRecord record_;
  Lifetime lifetime_;
  std::unique_ptr<providers::Operation> operation_;
};

}  // namespace mog::broker
