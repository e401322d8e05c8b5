find_package(Protobuf REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)

mog_library(clients_cli FOLDER cli USES policy)
target_compile_definitions(clients_cli PRIVATE MOG_VERSION="${PROJECT_VERSION}")

mog_program(mog FOLDER mog USES clients_cli compiler_languages compiler_mog_format policy_sandbox
                                PkgConfig::GRPC)
mog_link_archives(mog)
target_compile_definitions(mog PRIVATE MOG_VERSION="${PROJECT_VERSION}")

mog_program(mogctl FOLDER mogctl USES clients_cli absl::time PkgConfig::GRPC)
mog_link_archives(mogctl)
target_compile_definitions(mogctl PRIVATE MOG_VERSION="${PROJECT_VERSION}")

# Lets the Python package run from the checkout. A wheel gets its own from build_hook.py.
file(GLOB public_protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/mog/v1/*.proto)
set(descriptors ${CMAKE_CURRENT_SOURCE_DIR}/python/src/mogd/protocol.binpb)
add_custom_command(OUTPUT ${descriptors} DEPENDS ${public_protos}
                   COMMAND protobuf::protoc -I${PROJECT_SOURCE_DIR}/proto --include_imports
                           --descriptor_set_out=${descriptors} ${public_protos})
add_custom_target(python_protocol ALL DEPENDS ${descriptors})
add_dependencies(programs python_protocol)
