# Static, so that the compiler starts quickly and holds only the host's target.
llvm_map_components_to_libnames(llvm_libraries passes nativecodegen)
# Nothing here uses Z3, and LLVM names it by a path that is wrong when cross-building.
get_target_property(support LLVMSupport INTERFACE_LINK_LIBRARIES)
list(FILTER support EXCLUDE REGEX libz3)
set_target_properties(LLVMSupport PROPERTIES INTERFACE_LINK_LIBRARIES "${support}")
mog_library(compiler_backend PRECOMPILED llvm USES compiler_ir ${llvm_libraries})
target_include_directories(compiler_backend SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})

if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  mog_library(compiler_direct FOLDER direct PRECOMPILED standard USES compiler_ir)
  target_link_libraries(compiler_backend PUBLIC compiler_direct)
endif()
