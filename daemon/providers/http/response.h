#pragma once

#include "daemon/providers/http/client.h"

namespace mog::providers::http {

// An http.Response. If its body is not quite what came, it also has "notice", which says so.
v1::Value ValueOf(Response response, bool binary);

}  // namespace mog::providers::http
