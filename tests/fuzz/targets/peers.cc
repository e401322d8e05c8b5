// What a subverted worker or compiler may send, as far as the daemon looks into it.

#include <sys/socket.h>

#include "daemon/broker/imports.h"
#include "daemon/wire/channel.h"
#include "daemon/wire/decode.h"
#include "mog/ipc/worker.pb.h"
#include "policy/declaration.h"
#include "policy/json.h"
#include "policy/values.h"
#include "tests/fuzz/target.h"

namespace mog::fuzz {
namespace {

constexpr uint64_t kNesting = 32;
constexpr size_t kMaxFrame = 4096;

const providers::Catalog& Catalog() {
  static const auto* const catalog = [] {
    auto offer = std::make_shared<providers::Offer>();
    offer->declaration = policy::ParseDeclaration(R"(capability any {
      struct Node { id: int, next: ?Node, weights: [f32], tags: map[int]bool }
      fn numbers(a: i8, b: u64, c: float = 1.5, d: f16 = 0.0) -> int;
      fn data(a: string, b: [u8], c: json = none, d: ?Node = none) -> Result<Node>;
      fn tensors(a: tensor, b: tensor<i16>);
      fn text(...);
    })")
                             .value();
    return new providers::Catalog{.offers = {offer}};
  }();
  return *catalog;
}

class Frames final : public wire::Channel::Listener {
 public:
  bool ended = false;

 private:
  void OnFrame(std::string_view frame) override {
    ipc::FromWorker message;
    const wire::Bounds bounds{.nesting = kNesting, .decoded_bytes = 8 * kMaxFrame};
    if (wire::Decode(frame, bounds, message) != wire::Decoded::kOk) return;
    const ipc::Capability& declaration = Catalog().offers[0]->declaration;
    for (const ipc::Function& function : declaration.functions()) {
      policy::Values arguments = message.call().arguments();
      if (policy::BindCall(function, arguments, {declaration.structs(), kNesting}).ok()) {
        for (const v1::Value& argument : arguments) policy::ToJson(argument);
      }
    }
  }
  void OnVerdict(const sandbox::Verdict& verdict) override {
    ended = !sandbox::Describe(verdict).empty();
  }
  void OnOversizedFrame() override { ended = true; }
  void OnClosed() override { ended = true; }
};

void CheckSieve(std::string_view input) {
  const wire::Bounds bounds = wire::Bounds::For(kNesting, 8 * input.size());
  wire::TensorSieve sieve(*ipc::FromWorker::descriptor(), input.size(), 32);
  for (size_t at = 0; at < input.size(); at += 37) sieve.Add(input.substr(at, 37));
  ipc::FromWorker whole, sifted;
  const bool decodes = wire::Decode(input, bounds, whole) == wire::Decoded::kOk;
  Require((wire::Decode(sieve.rest(), bounds, sifted) == wire::Decoded::kOk) == decodes,
          "the sieve changed what is refused");
  if (!decodes) return;
  sieve.Restore(sifted);
  Require(sifted.SerializeAsString() == whole.SerializeAsString(), "the sieve changed a message");
}

// A worker's stream, through a real channel, in two pieces.
const Target kFrames("frames", [](std::string_view input) {
  CheckSieve(input.substr(std::min(input.size(), sizeof(uint32_t))));
  static auto* const loop = new Loop;
  int ends[2];
  Require(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0, "no socket");
  Frames frames;
  wire::Channel channel(loop->get(), Fd(ends[0]), kMaxFrame, frames);
  const Fd worker(ends[1]);
  for (const std::string_view piece :
       {input.substr(0, input.size() / 2), input.substr(input.size() / 2)}) {
    send(worker.get(), piece.data(), piece.size(), MSG_DONTWAIT);
    uv_run(loop->get(), UV_RUN_NOWAIT);
  }
  shutdown(worker.get(), SHUT_WR);
  while (!frames.ended) uv_run(loop->get(), UV_RUN_ONCE);
});

// A module as a compiler or the cache gives it: its types are hostile, and so are its imports.
const Target kModule("module", [](std::string_view input) {
  static const v1::Value samples =
      policy::ParseJson(R"([null, true, -1, 1e40, "7", [], [[1, 2], [3, 4]], {"7": {"ok": 1}},
                            {"id": 1, "next": {"id": 2}}, {"err": "x"}])")
          .value();
  ipc::CompileResponse module;
  if (wire::Decode(input, wire::Bounds::For(kNesting, input.size()), module) != wire::Decoded::kOk)
    return;
  const ipc::Interface& interface = module.interface();
  broker::ResolveImports(interface, Catalog()).IgnoreError();
  const policy::TypeContext types{interface.structs(), kNesting};
  for (const v1::Value& sample : samples.list_value().items()) {
    const auto conform = [&](const ipc::Type& type) {
      v1::Value value = sample;
      if (policy::Conform(value, type, types).ok()) policy::ToJson(value);
    };
    for (const ipc::Import& import : interface.imports()) conform(import.expected());
    for (const ipc::Entry& entry : interface.entries()) {
      conform(entry.result());
      v1::Arguments arguments;
      *arguments.add_positional() = sample;
      policy::BindEntry(entry, std::move(arguments), types).IgnoreError();
    }
  }
});

}  // namespace
}  // namespace mog::fuzz
