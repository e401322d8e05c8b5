# A target is a folder: it is made of every source file directly in FOLDER (default: the current
# one), or of the files named by SOURCES. USES lists what it links. PRECOMPILED names a set from
# precompiled.cmake; the default is the folder's MOG_PRECOMPILED.

add_custom_target(programs)
set(MOG_PRECOMPILED messages)

macro(_mog_parse_target)
  cmake_parse_arguments(arg "" "FOLDER;PRECOMPILED" "SOURCES;USES" ${ARGN})
  get_filename_component(folder "${CMAKE_CURRENT_SOURCE_DIR}/${arg_FOLDER}" ABSOLUTE)
  if(NOT arg_SOURCES)
    file(GLOB arg_SOURCES CONFIGURE_DEPENDS ${folder}/*.cc ${folder}/*.h)
  endif()
  if(NOT arg_PRECOMPILED)
    set(arg_PRECOMPILED ${MOG_PRECOMPILED})
  endif()
endmacro()

function(_mog_register name folder)
  file(RELATIVE_PATH relative ${PROJECT_SOURCE_DIR} ${folder})
  set_property(GLOBAL APPEND PROPERTY MOG_TARGETS ${name})
  set_property(GLOBAL PROPERTY MOG_FOLDER_${name} ${relative})
endfunction()

function(mog_library name)
  _mog_parse_target(${ARGN})
  if(arg_SOURCES MATCHES "\\.cc(;|$)")
    add_library(${name} STATIC ${arg_SOURCES})
    target_link_libraries(${name} PUBLIC ${arg_USES})
    target_precompile_headers(${name} REUSE_FROM precompiled_${arg_PRECOMPILED})
  else()
    add_library(${name} INTERFACE)
    target_link_libraries(${name} INTERFACE ${arg_USES})
  endif()
  _mog_register(${name} ${folder})
endfunction()

# Lets the target include NAME.inc: a string literal of the files that match PATTERN.
function(mog_embed target name pattern)
  file(GLOB files CONFIGURE_DEPENDS ${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(all "")
  foreach(file IN LISTS files)
    file(READ ${file} text)
    string(APPEND all "${text}")
  endforeach()
  file(CONFIGURE OUTPUT ${name}.inc CONTENT "R\"embedded(@all@)embedded\"\n" @ONLY)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endfunction()

# A shipped program, built into bin/.
function(mog_program name)
  _mog_parse_target(${ARGN})
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_USES})
  target_precompile_headers(${name} REUSE_FROM precompiled_${arg_PRECOMPILED})
  add_dependencies(programs ${name})
  set_property(GLOBAL APPEND PROPERTY MOG_PROGRAMS ${name})
  _mog_register(${name} ${folder})
endfunction()

# A program that only tests and benchmarks run, built into test-bin/.
function(mog_test_program name)
  _mog_parse_target(${ARGN})
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_USES})
  target_precompile_headers(${name} REUSE_FROM precompiled_${arg_PRECOMPILED})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
endfunction()

# A GoogleTest suite. It is not optimised, because it takes longer to compile than to run.
function(mog_unit_test name)
  mog_test_program(${name} PRECOMPILED unit_test ${ARGN})
  target_link_libraries(${name} PRIVATE GTest::gtest_main)
  target_compile_options(${name} PRIVATE -O0)
  add_test(NAME ${name} COMMAND ${name})
endfunction()
