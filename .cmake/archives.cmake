# `mog run` starts three programs in a row, and each would spend most of its start on binding gRPC,
# Protobuf and Abseil, which are some fifty shared libraries. So those programs take them from their
# archives. These come first on the command line, and --as-needed then drops the shared libraries.
# TLS, curl, SQLite and libpq stay shared, and so get the system's security updates.

find_library(ABSEIL_ARCHIVE libabsl_base.a REQUIRED)
get_filename_component(archive_folder ${ABSEIL_ARCHIVE} DIRECTORY)
file(GLOB MOG_ARCHIVES ${archive_folder}/libabsl_*.a)
foreach(name grpc++ grpc gpr upb address_sorting re2 cares protobuf)
  find_library(${name}_ARCHIVE lib${name}.a REQUIRED)
  list(APPEND MOG_ARCHIVES ${${name}_ARCHIVE})
endforeach()

# Packed relocations, of which LLVM has most, are fewer pages to read at each start.
function(mog_link_archives target)
  target_link_options(${target} PRIVATE ${MOG_ARCHIVES} -lssl -lcrypto -lz
                      LINKER:-z,pack-relative-relocs)
endfunction()
