set(MOG_PRECOMPILED messages)

foreach(name mog ${MOG_OTHER_LANGUAGES})
  set(card ${PROJECT_SOURCE_DIR}/compiler/${name}/card.md)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${card})
  file(READ ${card} text)
  file(CONFIGURE OUTPUT ${name}_card.inc CONTENT "R\"card(@text@)card\"\n" @ONLY)
  list(APPEND front_ends compiler_${name}_check)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.cc *.h)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
mog_library(compiler_process SOURCES ${sources}
            USES compiler_backend compiler_languages ${front_ends} proto_messages)
target_include_directories(compiler_process PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

mog_program(mog-compiler SOURCES main.cc USES compiler_process policy_sandbox)
# LLVM has many relocations; packed, they are fewer pages to read at each start.
target_link_options(mog-compiler PRIVATE -Wl,-z,pack-relative-relocs)
