pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
find_package(spdlog REQUIRED)

mog_library(daemon_config FOLDER config USES policy)
mog_library(daemon_log FOLDER log USES policy spdlog::spdlog)
mog_library(daemon_loop FOLDER loop USES PkgConfig::UV Threads::Threads)
mog_library(daemon_process FOLDER process USES daemon_loop policy)
mog_library(daemon_wire FOLDER wire USES daemon_loop policy_sandbox proto_messages)
add_subdirectory(providers)
