find_package(OpenSSL REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

# Each built-in capability's declaration becomes a string literal in the program.
file(GLOB declarations CONFIGURE_DEPENDS */*.mogdecl)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${declarations})
foreach(declaration ${declarations})
  file(READ ${declaration} text)
  string(APPEND literals "R\"mogdecl(${text})mogdecl\",\n")
endforeach()
file(CONFIGURE OUTPUT declarations.inc CONTENT "@literals@" @ONLY)

file(GLOB sources CONFIGURE_DEPENDS *.cc */*.cc)
mog_library(daemon_providers SOURCES ${sources}
            USES daemon_config daemon_crypto daemon_libraries daemon_log daemon_loop daemon_process daemon_wire
                 policy OpenSSL::Crypto SQLite::SQLite3 proto_services)
target_include_directories(daemon_providers PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
set_source_files_properties(mcp/protocol.cc PROPERTIES COMPILE_DEFINITIONS
                            MOG_VERSION="${PROJECT_VERSION}")

mog_program(mog-ml FOLDER ml/engine
            USES policy policy_sandbox PkgConfig::OPENBLAS PkgConfig::XXHASH ZLIB::ZLIB)
mog_link_archives(mog-ml)
