pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)

mog_test_program(bench_latency FOLDER latency PRECOMPILED grpc USES policy PkgConfig::GRPC)
target_compile_definitions(bench_latency PRIVATE MOG_BIN="${PROJECT_BINARY_DIR}/bin"
                                                 MOG_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/latency/agent.mog")
