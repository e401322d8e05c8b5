find_package(Protobuf REQUIRED)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)

set(out ${CMAKE_CURRENT_BINARY_DIR})
file(GLOB_RECURSE protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.proto)
file(MAKE_DIRECTORY ${out}/python)

# Each file gives C++ messages and Python stubs for the tests; one with a service also gives gRPC code.
foreach(proto ${protos})
  string(REGEX REPLACE "\\.proto$" "" stem ${proto})
  set(outputs ${out}/${stem}.pb.cc ${out}/${stem}.pb.h)
  set(options --cpp_out=${out} --python_out=${out}/python)
  list(APPEND message_sources ${out}/${stem}.pb.cc)
  file(STRINGS ${proto} services REGEX "^service ")
  if(services)
    list(APPEND outputs ${out}/${stem}.grpc.pb.cc ${out}/${stem}.grpc.pb.h)
    list(APPEND options --grpc_out=${out} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
    list(APPEND service_sources ${out}/${stem}.grpc.pb.cc)
  endif()
  add_custom_command(OUTPUT ${outputs} DEPENDS ${proto} COMMENT "Generating ${proto}"
                     COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} ${options} ${proto})
endforeach()

# All that the linter needs.
add_custom_target(proto_sources DEPENDS ${message_sources})

# Links no libprotobuf itself, so that the worker can take the static one.
mog_library(proto_messages_unlinked FOLDER messages SOURCES ${message_sources})
target_include_directories(proto_messages_unlinked SYSTEM PUBLIC ${out})
target_compile_options(proto_messages_unlinked PRIVATE -w)

mog_library(proto_messages FOLDER messages USES proto_messages_unlinked protobuf::libprotobuf)

mog_library(proto_services FOLDER services SOURCES ${service_sources} PRECOMPILED grpc
            USES proto_messages PkgConfig::GRPC)
target_compile_options(proto_services PRIVATE -w)
