# SPDX-License-Identifier: GPL-2.0-only

# The build against an installed ns-3. The build folder has the layout of an installation.

set(MANYHOP_NS3 "/usr" CACHE PATH "The prefix of the ns-3 to build against")
option(MANYHOP_WERROR "Treat warnings as errors" OFF)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE -O2)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
add_compile_options(-Wall -Wextra $<$<BOOL:${MANYHOP_WERROR}>:-Werror>)

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c "import importlib.metadata as m; print(m.distribution('ns3').locate_file('ns3'))"
    OUTPUT_VARIABLE MANYHOP_NS3 OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY
  )
endif()
include(cmake/ns3.cmake)
include(cmake/common.cmake)
message(STATUS "Building against ns-${MANYHOP_NS3_VERSION} in ${MANYHOP_NS3}")

# Public headers are included as ns3/NAME, as in a source tree.
set(module_header "// All of Manyhop's public headers.\n")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/include/ns3")
foreach(header IN LISTS manyhop_header)
  get_filename_component(name "${header}" NAME)
  file(CREATE_LINK "${manyhop_root}/${header}" "${PROJECT_BINARY_DIR}/include/ns3/${name}" SYMBOLIC)
  string(APPEND module_header "#include \"ns3/${name}\"\n")
endforeach()
file(CONFIGURE OUTPUT include/ns3/manyhop-module.h CONTENT "${module_header}")

set(sim_archive "${MANYHOP_CARGO_DIR}/release/libmanyhop_sim_bridge.a")
list(APPEND manyhop_archives "${sim_archive}")
list(APPEND manyhop_bridge_headers manyhop-sim-bridge/src/lib.rs.h)
manyhop_add_cargo(manyhop-cli manyhop-sim-bridge manyhopd)

# Most of the compiler's time goes into ns-3's headers, so the files that match each pattern are
# compiled as one. Their private names must differ.
function(compile_together target)
  get_target_property(rest ${target} SOURCES)
  foreach(pattern IN LISTS ARGN)
    set(group ${rest})
    list(FILTER group INCLUDE REGEX "${pattern}")
    list(FILTER rest EXCLUDE REGEX "${pattern}")
    string(REGEX MATCH "[a-z]+" name "${pattern}")
    set_source_files_properties(${group} PROPERTIES UNITY_GROUP ${name})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

add_library(manyhop SHARED ${manyhop_source})
add_library(Manyhop::manyhop ALIAS manyhop)
target_include_directories(manyhop PUBLIC "${PROJECT_BINARY_DIR}/include")
target_link_libraries(manyhop PUBLIC Manyhop::ns3)
manyhop_use_internals(manyhop ${MANYHOP_NS3_VERSION})
manyhop_link_rust(manyhop "${manyhop_archive}")
# A frame passes through many small functions. These let the compiler inline them, across the lean
# device's files too, and call ns-3 without a detour.
target_compile_options(manyhop PRIVATE -fno-semantic-interposition -fno-plt)
compile_together(manyhop "/radio/" "/routing/|/patterns/|/model/|/helper/")

add_executable(manyhop-sim ${manyhop_sim})
target_link_libraries(manyhop-sim PRIVATE manyhop ${CMAKE_DL_LIBS})
manyhop_use_internals(manyhop-sim ${MANYHOP_NS3_VERSION})
manyhop_link_rust(manyhop-sim "${sim_archive}")
# main.cc holds the hash below, which follows every change, and allocator.cc replaces operator new.
set_source_files_properties(ns3-module/sim/main.cc ns3-module/sim/allocator.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
compile_together(manyhop-sim "/sim/")
add_custom_target(
  manyhop-source-hash
  COMMAND "${CMAKE_COMMAND}" "-DOUTPUT=${manyhop_generated}/source-hash.h" -P "${manyhop_root}/cmake/source-hash.cmake"
  BYPRODUCTS "${manyhop_generated}/source-hash.h"
  VERBATIM
)
add_dependencies(manyhop-sim manyhop-source-hash)

add_custom_target(
  manyhop-cli ALL
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${MANYHOP_CARGO_DIR}/release/manyhop" bin/manyhop
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${MANYHOP_CARGO_DIR}/release/manyhopd" bin/manyhopd
  VERBATIM
)
add_dependencies(manyhop-cli manyhop-cargo)

file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/manyhop")
foreach(folder examples bonnmotion-scenarios python)
  file(CREATE_LINK "${manyhop_root}/${folder}" "${PROJECT_BINARY_DIR}/share/manyhop/${folder}" SYMBOLIC)
endforeach()

add_executable(manyhop-test EXCLUDE_FROM_ALL ${manyhop_test} ns3-module/test/runner.cc)
target_link_libraries(manyhop-test PRIVATE manyhop)
manyhop_use_internals(manyhop-test ${MANYHOP_NS3_VERSION})
compile_together(manyhop-test "/test/")

foreach(example manyhop-minimal manyhop-compare)
  add_executable(${example} EXCLUDE_FROM_ALL examples/${example}.cc)
  target_link_libraries(${example} PRIVATE manyhop)
endforeach()

foreach(benchmark fidelity load-trace scripts)
  add_executable(manyhop-${benchmark} EXCLUDE_FROM_ALL benchmarks/${benchmark}.cc)
  target_link_libraries(manyhop-${benchmark} PRIVATE manyhop)
endforeach()

include(cmake/package.cmake)
