#include "daemon/service/admin.h"

#include "daemon/service/rpc.h"
#include "mog/v1/admin.grpc.pb.h"
#include "policy/text.h"

namespace mog::service {
namespace {

template <typename Response>
grpc::Status Reply(absl::StatusOr<Response> result, Response* response) {
  if (result.ok()) *response = *std::move(result);
  return ToGrpc(result.status());
}

// Earlier records go first, so that the log shows calls and changes in the order that they
// happened.
#define MOG_ADMIN_METHOD(Name, handler)                                     \
  grpc::Status Name(grpc::ServerContext*, const v1::Name##Request* request, \
                    v1::Name##Response* response) override {                \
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
  MOG_ADMIN_METHOD(AddGrant, OnAccounts<&access::Accounts::Grant>)
  MOG_ADMIN_METHOD(RevokeGrant, OnAccounts<&access::Accounts::Revoke>)
  MOG_ADMIN_METHOD(Apply, OnAccounts<&access::Accounts::Apply>)
  MOG_ADMIN_METHOD(Explain, OnAccounts<&access::Accounts::Explain>)
  MOG_ADMIN_METHOD(ListAudit, backend_.store.ListAudit)
  MOG_ADMIN_METHOD(ListRuns, Runs)
  MOG_ADMIN_METHOD(KillRun, Kill)
  MOG_ADMIN_METHOD(GetCache, Cache)
  MOG_ADMIN_METHOD(ClearCache, Clear)
  MOG_ADMIN_METHOD(GetStatus, Status)

 private:
  Loop& loop() { return backend_.services.loop; }

  v1::ListRunsResponse Runs(const v1::ListRunsRequest& request) {
    return loop().Call([&] {
      v1::ListRunsResponse response;
      for (const run::Run* run : backend_.engine.Runs()) {
        if (request.principal().empty() || request.principal() == run->principal().name) {
          *response.add_runs() = run->Describe();
        }
      }
      return response;
    });
  }

  // A failing audit log must not keep an operator from stopping a run, so this does not wait for
  // it.
  absl::StatusOr<v1::KillRunResponse> Kill(const v1::KillRunRequest& request) {
    return loop().Call([&]() -> absl::StatusOr<v1::KillRunResponse> {
      for (run::Run* run : backend_.engine.Runs()) {
        if (run->id() != request.run_id()) continue;
        v1::AuditRecord record = access::AdminRecord("kill", run->principal().name, "");
        record.set_run_id(run->id());
        backend_.services.audit.Append(std::move(record));
        run->Cancel("an operator killed the run");
        return v1::KillRunResponse();
      }
      return absl::NotFoundError(fmt::format("no run \"{}\" is in progress; see: mogctl runs",
                                             policy::Excerpt(request.run_id())));
    });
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
