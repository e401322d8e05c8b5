#include "daemon/broker/imports.h"

namespace mog::broker {

absl::StatusOr<std::vector<Import>> ResolveImports(const ipc::Interface& interface,
                                                   const providers::Catalog& catalog) {
  std::vector<Import> imports;
  imports.reserve(interface.imports_size());
  for (const ipc::Import& import : interface.imports()) {
    const providers::Offer* offer =
        std::cmp_less(import.capability(), interface.capabilities_size())
            ? catalog.Find(interface.capabilities(static_cast<int>(import.capability())).name())
            : nullptr;
    if (offer == nullptr ||
        !std::cmp_less(import.function(), offer->declaration.functions_size())) {
      return Failed("the compiler's module imports a function that is not declared");
    }
    const ipc::Function& function =
        offer->declaration.functions(static_cast<int>(import.function()));
    const bool expects = function.result().kind() == ipc::Type::EXPECTED && import.has_expected();
    imports.push_back({offer, &function, expects ? &import.expected() : nullptr});
  }
  return imports;
}

}  // namespace mog::broker
