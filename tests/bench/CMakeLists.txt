pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)

mog_test_program(bench_floors FOLDER floors PRECOMPILED standard USES policy_sandbox)
target_link_options(bench_floors PRIVATE -static-pie)

mog_test_program(bench_latency FOLDER latency PRECOMPILED grpc USES policy PkgConfig::GRPC)
add_dependencies(bench_latency bench_floors)
target_compile_definitions(bench_latency PRIVATE MOG_BIN="${PROJECT_BINARY_DIR}/bin"
                                                 MOG_FLOORS="$<TARGET_FILE:bench_floors>"
                                                 MOG_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/latency/agent.mog")
