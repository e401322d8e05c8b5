# Library headers are half of the time that a file takes to compile, so each target starts from one
# of a few precompiled sets. They hold nothing of ours.

# CMake's default also passes the header's absolute path, which ccache would hash.
set(CMAKE_CXX_COMPILE_OPTIONS_USE_PCH -Xclang -include-pch -Xclang <PCH_FILE>)

function(_mog_header_set name)
  cmake_parse_arguments(arg "" "" "HEADERS;OPTIONS" ${ARGN})
  set(target precompiled_${name})
  file(CONFIGURE OUTPUT ${target}.cc CONTENT "")
  add_library(${target} STATIC EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/${target}.cc)
  list(TRANSFORM arg_HEADERS REPLACE ".+" "<\\0>")
  target_precompile_headers(${target} PRIVATE ${arg_HEADERS})
  target_compile_options(${target} PRIVATE ${arg_OPTIONS})

  # The precompiled file names its checkout, so it is never cached itself, and ccache is given a
  # checksum to use in its place. The headers in it are still hashed, as dependencies of each object.
  set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "")
  string(SHA256 sum "${arg_HEADERS};${arg_OPTIONS}")
  file(CONFIGURE OUTPUT CMakeFiles/${target}.dir/cmake_pch.hxx.pch.sum CONTENT ${sum})
endfunction()

set(standard algorithm array chrono cstring deque filesystem functional map memory optional set span
             string unordered_map unordered_set variant vector fmt/format.h)
set(messages ${standard} absl/status/statusor.h absl/strings/str_cat.h
             google/protobuf/extension_set.h google/protobuf/generated_message_reflection.h
             google/protobuf/map_entry.h google/protobuf/map_field_inl.h google/protobuf/message.h)

_mog_header_set(standard HEADERS ${standard})
_mog_header_set(messages HEADERS ${messages})
_mog_header_set(grpc HEADERS ${messages} grpcpp/grpcpp.h grpcpp/support/server_callback.h)
_mog_header_set(llvm HEADERS ${standard} llvm/IR/IRBuilder.h llvm/IR/Module.h
                OPTIONS -isystem${LLVM_INCLUDE_DIRS})
_mog_header_set(unit_test HEADERS ${messages} gtest/gtest.h OPTIONS -O0 -DGTEST_HAS_PTHREAD=1)
