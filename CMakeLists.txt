cmake_minimum_required(VERSION 3.25)
project(timeclave VERSION 0.1.0 LANGUAGES C)

option(TC_SANITIZE "Sanitizers to build with, such as address,undefined or thread" OFF)
option(TC_FUZZ "Build the libFuzzer targets, with ASan and UBSan; needs clang" OFF)
option(TC_WERROR "Treat warnings as errors" OFF)
set(TC_OPTIMIZE -O2 CACHE STRING "Optimisation flag")

include(GNUInstallDirs)
include(cmake/flags.cmake)
include(cmake/modules.cmake)

enable_testing()
add_custom_target(test-programs)

# Each folder with a CMakeLists.txt describes itself.
file(GLOB folders CONFIGURE_DEPENDS
  src/*/*/CMakeLists.txt tests/*/CMakeLists.txt bench/CMakeLists.txt)
foreach(folder IN LISTS folders)
  get_filename_component(folder ${folder} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
add_subdirectory(packaging)
