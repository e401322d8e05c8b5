#include "daemon/service/admin.h"

#include <unordered_set>

#include "daemon/providers/scopes.h"
#include "daemon/service/rpc.h"
#include "mog/v1/admin.grpc.pb.h"
#include "policy/text.h"

namespace mog::service {
namespace {

constexpr size_t kMaxReasonBytes = 1000;
constexpr char kKilled[] = "an operator killed the run";

template <typename Response>
grpc::Status Reply(absl::StatusOr<Response> result, Response* response) {
  if (!result.ok()) return ToGrpc(result.status());
  *response = *std::move(result);
  return grpc::Status::OK;
}

// Earlier records go first, so that the log shows calls and changes in the order that they
// happened. A run is answered before it is recorded, so the loop must first end its turn.
#define MOG_ADMIN_METHOD(Name, handler)                                     \
  grpc::Status Name(grpc::ServerContext*, const v1::Name##Request* request, \
                    v1::Name##Response* response) override {                \
    loop().Call([] {});                                                     \
    backend_.services.audit.Flush();                                        \
    return Reply<v1::Name##Response>(handler(*request), response);          \
  }

class AdminService final : public v1::Admin::Service {
  template <auto kOperation>
  auto OnAccounts(const auto& request) {
    return backend_.accounts.OnLatest([&] { return (backend_.accounts.*kOperation)(request); });
  }

 public:
  explicit AdminService(AdminBackend backend) : backend_(std::move(backend)) {}

  MOG_ADMIN_METHOD(CreatePrincipal, OnAccounts<&access::Accounts::Create>)
  MOG_ADMIN_METHOD(UpdatePrincipal, OnAccounts<&access::Accounts::Update>)
  MOG_ADMIN_METHOD(ListPrincipals, OnAccounts<&access::Accounts::List>)
  MOG_ADMIN_METHOD(DeletePrincipal, OnAccounts<&access::Accounts::Delete>)
  MOG_ADMIN_METHOD(RotateToken, OnAccounts<&access::Accounts::Rotate>)
  MOG_ADMIN_METHOD(AddGrant, Grant)
  MOG_ADMIN_METHOD(RevokeGrant, OnAccounts<&access::Accounts::Revoke>)
  MOG_ADMIN_METHOD(Apply, ApplyAll)
  MOG_ADMIN_METHOD(Explain, OnAccounts<&access::Accounts::Explain>)
  MOG_ADMIN_METHOD(ListAudit, backend_.store.ListAudit)
  MOG_ADMIN_METHOD(ListRuns, Runs)
  MOG_ADMIN_METHOD(KillRun, Kill)
  MOG_ADMIN_METHOD(ReleaseRun, Release)
  MOG_ADMIN_METHOD(ListApprovals, backend_.durable.approvals().List)
  MOG_ADMIN_METHOD(DecideApproval, Decide)
  MOG_ADMIN_METHOD(GetCache, Cache)
  MOG_ADMIN_METHOD(ClearCache, Clear)
  MOG_ADMIN_METHOD(GetStatus, Status)

 private:
  Loop& loop() { return backend_.services.loop; }

  v1::ListRunsResponse Runs(const v1::ListRunsRequest& request) {
    v1::ListRunsResponse response;
    std::unordered_set<std::string> here;
    loop().Call([&] {
      for (const run::Run* run : backend_.engine.Runs()) {
        if (request.principal().empty() || request.principal() == run->principal().name) {
          *response.add_runs() = run->Describe();
          here.insert(run->id());
        }
      }
    });
    // This daemon's own are shown even while the store is down.
    const store::Hold hold = loop().Call([&] { return backend_.durable.hold(); });
    const auto stored = backend_.durable.runs().List(request.principal(), hold);
    const auto waiting = backend_.durable.approvals().ByRun();
    if (!stored.ok() || !waiting.ok()) return response;
    for (const v1::ListRunsResponse::Run& run : stored->runs()) {
      if (!here.contains(run.run_id())) *response.add_runs() = run;
    }
    for (v1::ListRunsResponse::Run& run : *response.mutable_runs()) {
      const auto approval = waiting->find(run.run_id());
      if (approval == waiting->end()) continue;
      if (run.state() == "running") run.set_state("awaiting_approval");
      if (run.detail().empty()) run.set_detail("awaits approval " + approval->second);
    }
    std::sort(response.mutable_runs()->pointer_begin(), response.mutable_runs()->pointer_end(),
              [](const auto* a, const auto* b) { return a->age_us() > b->age_us(); });
    return response;
  }

  absl::StatusOr<v1::ReleaseRunResponse> Release(const v1::ReleaseRunRequest& request) {
    const std::string& id = request.run_id();
    if (request.all() != id.empty()) return Invalid("name one run, or else ask for all");
    store::DurableRuns& runs = backend_.durable.runs();
    if (!request.all()) {
      MOG_ASSIGN_OR_RETURN(const store::RunView view, runs.View(id, "", 0, 0));
      if (view.run.state() == v1::RUN_STATE_FINISHED) return Invalid("run {} has finished", id);
    }
    MOG_RETURN_IF_ERROR(request.all() ? runs.WakeAllStalled() : runs.Wake(id, ""));
    v1::AuditRecord record = access::AdminRecord("resume", "", request.all() ? "all" : "");
    record.set_run_id(id);
    backend_.services.audit.Append(std::move(record));
    loop().Call([&] { backend_.durable.Release(id); });
    return v1::ReleaseRunResponse();
  }

  // Not an error, since a grant may come before its provider is configured.
  void WarnIfUnknown(const v1::Grant& grant,
                     google::protobuf::RepeatedPtrField<std::string>& warnings) {
    const auto rule =
        policy::Rule::Parse(policy::Effect::kAllow, grant.capability(), grant.scope());
    if (!rule.ok()) return;
    const absl::Status known = loop().Call([&] {
      run::Generation& now = *backend_.services.generation;
      if ((*now.registry.CatalogFor({}))->Find(rule->capability) == nullptr) {
        return Failed("the daemon has no capability \"{}\" at present; see: mogctl status",
                      rule->capability);
      }
      return (grant.deny() ? providers::CheckScope : providers::CheckGrantedScope)(now.config,
                                                                                   *rule);
    });
    if (!known.ok() && std::ranges::count(warnings, MessageOf(known)) == 0) {
      warnings.Add(std::string(MessageOf(known)));
    }
  }

  absl::StatusOr<v1::AddGrantResponse> Grant(const v1::AddGrantRequest& request) {
    MOG_ASSIGN_OR_RETURN(v1::AddGrantResponse response,
                         OnAccounts<&access::Accounts::Grant>(request));
    WarnIfUnknown(request.grant(), *response.mutable_warnings());
    return response;
  }

  absl::StatusOr<v1::ApplyResponse> ApplyAll(const v1::ApplyRequest& request) {
    MOG_ASSIGN_OR_RETURN(v1::ApplyResponse response, OnAccounts<&access::Accounts::Apply>(request));
    for (const v1::Principal& principal : request.principals()) {
      for (const v1::Grant& grant : principal.grants()) {
        WarnIfUnknown(grant, *response.mutable_warnings());
      }
    }
    return response;
  }

  // A failing audit log must not keep an operator from stopping a run, so this does not wait for
  // it.
  absl::StatusOr<v1::KillRunResponse> Kill(const v1::KillRunRequest& request) {
    const std::string& id = request.run_id();
    const auto record = [&](const std::string& principal) {
      v1::AuditRecord killed = access::AdminRecord("kill", principal, "");
      killed.set_run_id(id);
      backend_.services.audit.Append(std::move(killed));
    };
    const bool was_here = loop().Call([&] {
      for (run::Run* run : backend_.engine.Runs()) {
        if (run->id() != id || run->Describe().kind() == "durable") continue;
        record(run->principal().name);
        run->Cancel(kKilled);
        return true;
      }
      return false;
    });
    if (was_here) return v1::KillRunResponse();

    const store::Terms terms = loop().Call([&] { return backend_.durable.terms(); });
    const v1::RunResult result = run::FailedResult(id, v1::OUTCOME_CANCELLED, kKilled);
    const auto principal =
        backend_.durable.runs().Cancel(id, "", result.SerializeAsString(), terms);
    if (!principal.ok() && !absl::IsNotFound(principal.status())) return principal.status();
    if (principal.value_or("").empty()) {
      return absl::NotFoundError(
          fmt::format("no run \"{}\" is in progress; see: mogctl runs", policy::Excerpt(id)));
    }
    record(*principal);
    loop().Call([&] { backend_.durable.OnCancelled(id, *principal, kKilled); });
    return v1::KillRunResponse();
  }

  absl::StatusOr<v1::DecideApprovalResponse> Decide(const v1::DecideApprovalRequest& request) {
    if (request.reason().size() > kMaxReasonBytes) {
      return Invalid("a reason may have at most {} bytes", kMaxReasonBytes);
    }
    v1::DecideApprovalResponse response;
    MOG_ASSIGN_OR_RETURN(*response.mutable_approval(),
                         backend_.durable.approvals().Decide(request));
    const v1::Approval& approval = response.approval();
    v1::AuditRecord record =
        access::AdminRecord(request.approve() ? "approve" : "deny", approval.principal(),
                            fmt::format("{} {}", approval.function(), approval.target()));
    record.set_run_id(approval.run_id());
    record.set_reason(fmt::format("approval {}{}{}", approval.id(),
                                  request.reason().empty() ? "" : ": ", request.reason()));
    backend_.services.audit.Append(std::move(record));
    backend_.services.audit.Flush();
    const auto verdict = request.approve() ? store::Verdict::kApproved : store::Verdict::kDenied;
    loop().Call([&] {
      backend_.services.desk->OnDecision({approval.id(), verdict, request.reason()});
      backend_.durable.OnDue(approval.run_id());
    });
    return response;
  }

  v1::GetCacheResponse Cache(const v1::GetCacheRequest&) {
    v1::GetCacheResponse response;
    *response.mutable_cache() = loop().Call([&] { return backend_.services.modules.status(); });
    return response;
  }

  absl::StatusOr<v1::ClearCacheResponse> Clear(const v1::ClearCacheRequest& request) {
    return loop().Call([&]() -> absl::StatusOr<v1::ClearCacheResponse> {
      const auto principal = backend_.principals.Find(request.principal());
      if (!principal && !request.principal().empty()) {
        return access::NoSuchPrincipal(request.principal());
      }
      backend_.services.audit.Append(access::AdminRecord("cache.clear", request.principal(), ""));
      backend_.services.modules.Clear(principal ? principal->id : "");
      v1::ClearCacheResponse response;
      *response.mutable_cache() = backend_.services.modules.status();
      return response;
    });
  }

  v1::GetStatusResponse Status(const v1::GetStatusRequest&) { return loop().Call(backend_.status); }

  const AdminBackend backend_;
};

#undef MOG_ADMIN_METHOD

}  // namespace

std::unique_ptr<grpc::Service> MakeAdminService(AdminBackend backend) {
  return std::make_unique<AdminService>(std::move(backend));
}

}  // namespace mog::service
