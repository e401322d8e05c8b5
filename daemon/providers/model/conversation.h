#pragma once

// From a script's call of predict, extract or chat to a conversation, and from the answer back.

#include "daemon/providers/model/dialect.h"

namespace mog::providers::model {

absl::StatusOr<Conversation> ConversationFor(const Call& call, const config::Model& model);

Reply ReplyFor(const config::Model& model, const Conversation& conversation, Answer answer);

}  // namespace mog::providers::model
