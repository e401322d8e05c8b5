pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(PQ REQUIRED IMPORTED_TARGET libpq)
find_package(OpenSSL REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_library(GRPC_REFLECTION_ARCHIVE libgrpc++_reflection.a REQUIRED)

mog_library(daemon_config FOLDER config USES policy)
mog_library(daemon_crypto FOLDER crypto USES OpenSSL::Crypto)
mog_library(daemon_log FOLDER log USES policy spdlog::spdlog)
mog_library(daemon_loop FOLDER loop USES PkgConfig::UV Threads::Threads)
mog_library(daemon_process FOLDER process USES daemon_log daemon_loop)
mog_library(daemon_metrics FOLDER metrics USES daemon_loop policy)
mog_library(daemon_wire FOLDER wire USES daemon_loop policy_sandbox proto_messages)
add_subdirectory(providers)

mog_library(daemon_store FOLDER store
            USES daemon_crypto daemon_loop policy PkgConfig::PQ SQLite::SQLite3)
mog_library(daemon_audit FOLDER audit USES daemon_log daemon_loop daemon_store)
mog_library(daemon_access FOLDER access USES daemon_audit daemon_crypto)
mog_library(daemon_pools FOLDER pools USES daemon_log daemon_process daemon_wire)
mog_library(daemon_cache FOLDER cache USES daemon_crypto daemon_pools daemon_providers)
mog_library(daemon_journal FOLDER journal USES daemon_crypto daemon_wire policy)
mog_library(daemon_approvals FOLDER approvals USES daemon_store)
mog_library(daemon_broker FOLDER broker
            USES daemon_approvals daemon_audit daemon_journal daemon_metrics daemon_providers)
mog_library(daemon_run FOLDER run USES daemon_access daemon_broker daemon_cache)
mog_library(daemon_durable FOLDER durable USES daemon_run)
mog_library(daemon_service FOLDER service PRECOMPILED grpc
            USES daemon_durable proto_services ${GRPC_REFLECTION_ARCHIVE})

mog_program(mogd FOLDER main USES daemon_service)
target_compile_definitions(mogd PRIVATE MOG_VERSION="${PROJECT_VERSION}")

# Part of the program itself: nothing refers to it, so the linker would drop it from a library.
add_custom_command(OUTPUT health.pb.cc DEPENDS service/health.proto
                   COMMAND protoc -I${CMAKE_CURRENT_SOURCE_DIR}/service --cpp_out=. health.proto)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/health.pb.cc PROPERTIES COMPILE_OPTIONS -w)
target_sources(mogd PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/health.pb.cc)
mog_link_archives(mogd)
