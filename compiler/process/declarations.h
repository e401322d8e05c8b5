// Between the daemon's messages about types and the IR's types.

#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/ir/host.h"
#include "compiler/ir/module.h"
#include "mog/ipc/compiler.pb.h"

namespace mog::compiler {

// The capabilities of one request. Each is decoded when a script first names it.
class RequestHost : public ir::Host {
 public:
  RequestHost(const ipc::CompileRequest& request, ir::Types& types)
      : request_(request), types_(types) {
    for (const auto& option : request.options()) options[option.name()] = option.value();
    if (request.edition() != 0) edition = request.edition();
  }

  std::vector<std::string_view> Names() const override;
  const ir::HostCapability* Find(std::string_view name) override;

 private:
  const ipc::CompileRequest& request_;
  ir::Types& types_;
  std::map<std::string, ir::HostCapability, std::less<>> decoded_;
};

void DescribeInterface(const ir::Module& module, ipc::Interface& interface);

}  // namespace mog::compiler
