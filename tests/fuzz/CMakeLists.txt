# `./dev fuzz` builds these with libFuzzer; otherwise they only replay files.
if(CMAKE_CXX_FLAGS MATCHES "fuzzer")
  mog_library(fuzz_main SOURCES target.cc USES policy -fsanitize=fuzzer)
else()
  mog_library(fuzz_main SOURCES target.cc replay.cc USES policy)
endif()

find_package(ZLIB REQUIRED)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
set(ml ${PROJECT_SOURCE_DIR}/daemon/providers/ml/engine)

mog_test_program(fuzz_policy SOURCES targets/policy.cc USES fuzz_main)
mog_test_program(fuzz_source SOURCES targets/source.cc USES fuzz_main compiler_process)
mog_test_program(fuzz_daemon SOURCES targets/dataset.cc targets/journal.cc targets/peers.cc
                                     targets/schema.cc ${ml}/array.cc ${ml}/dataset.cc
                 USES fuzz_main daemon_broker daemon_journal daemon_wire PkgConfig::OPENBLAS ZLIB::ZLIB)
