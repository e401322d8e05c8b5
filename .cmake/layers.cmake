# The folders are the architecture. Each rule gives a folder and a pattern for the folders that its
# targets may link and its files may include; the first rule that covers a folder applies.
set(_mog_compiler_base "compiler/(source|diagnostics|parsing|ir)|runtime/abi")
set(MOG_LAYER_RULES
    "proto" "proto"
    "policy" "policy|proto/messages"
    "runtime" "runtime|policy/(names|sandbox)|proto/messages"
    "compiler/(source|diagnostics|parsing|ir)" "${_mog_compiler_base}"
    "compiler/backend" "compiler/backend|${_mog_compiler_base}|LLVM"
    "compiler/languages" "compiler/(source|diagnostics|parsing|languages|[a-z]+/syntax)"
    "compiler/process" "compiler|policy/(portable|sandbox)|proto/messages|runtime/abi"
    "compiler/([a-z]+)" "compiler/(<self>|dynamic)|${_mog_compiler_base}"
    "daemon" "daemon|policy|proto|gRPC"
    "clients" "clients|policy|proto|gRPC|compiler/(source|diagnostics|parsing|languages|mog)")

function(_mog_require_allowed folder used how)
  set(rules ${MOG_LAYER_RULES})
  while(rules)
    list(POP_FRONT rules covers allowed)
    if(folder MATCHES "^${covers}(/|$)")
      string(REPLACE "<self>" "${CMAKE_MATCH_1}" allowed "${allowed}")
      if(folder MATCHES "^proto" OR used MATCHES "^(${allowed})(/|$)")
        return()
      endif()
      break()
    endif()
  endwhile()
  message(SEND_ERROR "Forbidden dependency: ${folder} may not use ${used} (${how})")
endfunction()

function(_mog_check_links target folder)
  get_target_property(direct ${target} LINK_LIBRARIES)
  get_target_property(passed_on ${target} INTERFACE_LINK_LIBRARIES)
  foreach(link IN LISTS direct passed_on)
    get_property(used GLOBAL PROPERTY MOG_FOLDER_${link})
    if(link MATCHES "LLVM")
      set(used LLVM)
    elseif(link MATCHES "gRPC|GRPC|grpc")
      set(used gRPC)
    endif()
    if(used)
      _mog_require_allowed(${folder} ${used} "${target} links ${link}")
    endif()
  endforeach()
endfunction()

function(_mog_check_includes file)
  get_filename_component(folder ${file} DIRECTORY)
  file(STRINGS ${PROJECT_SOURCE_DIR}/${file} lines
       REGEX "^#include [\"<](clients|compiler|daemon|policy|runtime|llvm|grpcpp)/")
  foreach(line ${lines})
    string(REGEX REPLACE "^#include .(.*)/[^/]*$" "\\1" used "${line}")
    string(REGEX REPLACE "^llvm.*" "LLVM" used ${used})
    string(REGEX REPLACE "^grpcpp.*" "gRPC" used ${used})
    _mog_require_allowed(${folder} ${used} "${file}: ${line}")
  endforeach()
endfunction()

function(mog_check_layers)
  get_property(targets GLOBAL PROPERTY MOG_TARGETS)
  foreach(target ${targets})
    get_property(folder GLOBAL PROPERTY MOG_FOLDER_${target})
    if(NOT folder MATCHES "^tests")
      _mog_check_links(${target} ${folder})
    endif()
  endforeach()
  foreach(top clients compiler daemon policy runtime)
    file(GLOB_RECURSE files RELATIVE ${PROJECT_SOURCE_DIR}
         ${PROJECT_SOURCE_DIR}/${top}/*.cc ${PROJECT_SOURCE_DIR}/${top}/*.h)
    list(FILTER files EXCLUDE REGEX "/node_modules/")
    foreach(file ${files})
      _mog_check_includes(${file})
    endforeach()
  endforeach()
endfunction()
