// The functions of curl that the daemon uses.

#pragma once

#include <curl/curl.h>

#include "daemon/libraries/deferred.h"

namespace mog {

MOG_DEFER(kCurl, curl_easy_cleanup);
MOG_DEFER(kCurl, curl_easy_getinfo);
MOG_DEFER(kCurl, curl_easy_init);
MOG_DEFER(kCurl, curl_easy_setopt);
MOG_DEFER(kCurl, curl_easy_strerror);
MOG_DEFER(kCurl, curl_free);
MOG_DEFER(kCurl, curl_getdate);
MOG_DEFER(kCurl, curl_global_init);
MOG_DEFER(kCurl, curl_multi_add_handle);
MOG_DEFER(kCurl, curl_multi_cleanup);
MOG_DEFER(kCurl, curl_multi_info_read);
MOG_DEFER(kCurl, curl_multi_init);
MOG_DEFER(kCurl, curl_multi_remove_handle);
MOG_DEFER(kCurl, curl_multi_setopt);
MOG_DEFER(kCurl, curl_multi_socket_action);
MOG_DEFER(kCurl, curl_slist_append);
MOG_DEFER(kCurl, curl_slist_free_all);
MOG_DEFER(kCurl, curl_url);
MOG_DEFER(kCurl, curl_url_cleanup);
MOG_DEFER(kCurl, curl_url_get);
MOG_DEFER(kCurl, curl_url_set);
MOG_DEFER(kCurl, curl_url_strerror);

}  // namespace mog
