# SPDX-License-Identifier: GPL-2.0-only

# What both builds need: the lists of files, and the Rust half.

get_filename_component(manyhop_root "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)

# Sets manyhop_header, manyhop_source, manyhop_sim and manyhop_test to paths from the root.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ns3-module/sources.txt)
file(STRINGS "${manyhop_root}/ns3-module/sources.txt" lines REGEX "^[a-z]")
foreach(line IN LISTS lines)
  string(REGEX MATCH "^([a-z]+) (.+)$" line "${line}")
  list(APPEND manyhop_${CMAKE_MATCH_1} "ns3-module/${CMAKE_MATCH_2}")
endforeach()

find_program(MANYHOP_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT MANYHOP_CARGO)
  message(FATAL_ERROR "Manyhop needs Rust's cargo. Install it with rustup: https://rustup.rs")
endif()
set(MANYHOP_CARGO_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(manyhop_archive "${MANYHOP_CARGO_DIR}/release/libmanyhop_bridge.a")
set(manyhop_archives "${manyhop_archive}")
set(manyhop_bridge_headers mac node patterns settings sleep space traces)
list(TRANSFORM manyhop_bridge_headers REPLACE ".+" "manyhop-bridge/src/\\0.rs.h")
list(APPEND manyhop_bridge_headers rust/cxx.h)
set(manyhop_generated "${CMAKE_CURRENT_BINARY_DIR}/generated")

# Adds the target manyhop-cargo, which builds the bridge and any further packages that are named.
# It leaves manyhop_archives and manyhop_bridge_headers, to which a caller can add theirs.
function(manyhop_add_cargo)
  list(TRANSFORM ARGN PREPEND "--package=")
  set(copies "")
  set(copied "")
  foreach(header IN LISTS manyhop_bridge_headers)
    list(APPEND copies COMMAND "${CMAKE_COMMAND}" -E copy_if_different
         "${MANYHOP_CARGO_DIR}/cxxbridge/${header}" "${manyhop_generated}/${header}")
    list(APPEND copied "${manyhop_generated}/${header}")
  endforeach()
  add_custom_target(
    manyhop-cargo
    COMMAND "${CMAKE_COMMAND}" -E env "CXX=${CMAKE_CXX_COMPILER}" "CARGO_TARGET_DIR=${MANYHOP_CARGO_DIR}"
            "${MANYHOP_CARGO}" build --release --locked --package=manyhop-bridge ${ARGN}
    ${copies}
    BYPRODUCTS ${manyhop_archives} ${copied}
    WORKING_DIRECTORY "${manyhop_root}"
    COMMENT "Building Manyhop's Rust crates"
    USES_TERMINAL VERBATIM
  )
endfunction()

# Lets `target` include the module's private headers. `ns3_version` is such as 3.44 or 3-dev.
function(manyhop_use_internals target ns3_version)
  set(minor 999)
  if(ns3_version MATCHES "^3\\.([0-9]+)")
    set(minor ${CMAKE_MATCH_1})
  endif()
  target_compile_definitions(
    ${target} PRIVATE MANYHOP_NS3_MINOR=${minor} "MANYHOP_NS3_VERSION=\"${ns3_version}\""
  )
  target_include_directories(${target} PRIVATE "${manyhop_root}/ns3-module/model")
  target_include_directories(${target} SYSTEM PRIVATE "${manyhop_generated}")
  add_dependencies(${target} manyhop-cargo)
endfunction()

# Puts a bridge's archive into `target`.
function(manyhop_link_rust target archive)
  target_link_libraries(${target} PRIVATE "${archive}" pthread ${CMAKE_DL_LIBS})
  target_link_options(
    ${target} PRIVATE LINKER:--gc-sections "LINKER:--version-script=${manyhop_root}/cmake/hide-rust.map"
  )
endfunction()
