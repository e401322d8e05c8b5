# `mog run` starts three programs in a row, and each would spend most of its start on binding gRPC,
# Protobuf and Abseil, which are some fifty shared libraries. So the programs take them from their
# archives. These come first on the command line, and --as-needed then drops the shared libraries.
# TLS, curl, SQLite and libpq stay shared, and so get the system's security updates.

find_library(ABSEIL_ARCHIVE libabsl_base.a REQUIRED)
get_filename_component(archive_folder ${ABSEIL_ARCHIVE} DIRECTORY)
file(GLOB MOG_ARCHIVES ${archive_folder}/libabsl_*.a)
foreach(name grpc++ grpc gpr upb address_sorting re2 cares protobuf)
  find_library(${name}_ARCHIVE lib${name}.a REQUIRED)
  list(APPEND MOG_ARCHIVES ${${name}_ARCHIVE})
endforeach()

# A self-contained package brings the shared libraries in lib/mogd. Unlike DT_RUNPATH, DT_RPATH
# comes before LD_LIBRARY_PATH, which a Python distribution may have pointed at its own. Relocations
# are not packed, since that needs glibc 2.36.
function(mog_link_archives target)
  target_link_options(${target} PRIVATE ${MOG_ARCHIVES} -lssl -lcrypto -lz LINKER:--disable-new-dtags)
  target_link_libraries(${target} PRIVATE policy_portable)
  set_target_properties(${target} PROPERTIES BUILD_WITH_INSTALL_RPATH ON
                                             INSTALL_RPATH "$ORIGIN/../lib/mogd")
endfunction()
