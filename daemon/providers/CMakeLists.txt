find_package(CURL REQUIRED)
find_package(OpenSSL REQUIRED)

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
            USES daemon_config daemon_log daemon_loop policy CURL::libcurl OpenSSL::Crypto)
target_include_directories(daemon_providers PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
