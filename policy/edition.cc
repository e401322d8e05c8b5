#include "policy/edition.h"

#include <algorithm>

namespace mog::policy {

ipc::Capability InEdition(ipc::Capability capability, uint32_t edition) {
  const auto drop_later = [&](google::protobuf::RepeatedPtrField<ipc::Field>& fields) {
    const auto is_later = [&](const ipc::Field& field) { return field.since() > edition; };
    fields.erase(std::remove_if(fields.begin(), fields.end(), is_later), fields.end());
  };
  for (ipc::Function& function : *capability.mutable_functions()) {
    drop_later(*function.mutable_parameters());
  }
  for (ipc::Struct& declared : *capability.mutable_structs()) {
    drop_later(*declared.mutable_fields());
    if (edition < 2) declared.clear_others();
  }
  return capability;
}

}  // namespace mog::policy
