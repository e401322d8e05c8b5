cmake_minimum_required(VERSION 3.25)
project(mogd VERSION 0.1.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# Frame pointers are how a trap walks from the runtime back into the script's frames.
add_compile_options(-Wall -Wextra -Werror -Wno-missing-field-initializers -Wno-unused-parameter
                    -fno-omit-frame-pointer -fstack-protector-strong -fstack-clash-protection
                    -ffunction-sections -fdata-sections -fPIE -pthread)
# As on x86-64, so that a journal replays on either: no fused multiply-add, and a signed char.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
  add_compile_options(-ffp-contract=off -fsigned-char)
endif()
add_link_options(-fuse-ld=lld -Wl,--gc-sections,--as-needed,--build-id=sha1,-z,relro,-z,now)
include_directories(${PROJECT_SOURCE_DIR})

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(absl REQUIRED)
find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19/lib/cmake/llvm)

include(.cmake/precompiled.cmake)
include(.cmake/targets.cmake)
include(.cmake/archives.cmake)
include(.cmake/layers.cmake)

enable_testing()
foreach(folder proto policy runtime compiler daemon clients deploy tests)
  add_subdirectory(${folder})
endforeach()

mog_check_layers()
