# SPDX-License-Identifier: GPL-2.0-only

# The installation, the CMake package, and the note of which ns-3 this build is for.

set(ns3_wheel "")
file(GLOB wheel_info "${MANYHOP_NS3}/../ns3-*.dist-info")
if(wheel_info MATCHES "/ns3-([^/]+)\\.dist-info$")
  set(ns3_wheel "${CMAKE_MATCH_1}")
endif()

if(SKBUILD)
  # The build's own ns-3 is thrown away. The user's lies beside this package.
  set(ns3_prefix "\${_manyhop_prefix}/../ns3")
  set(ns3_libdir "")
  set(ns3_rpath "$ORIGIN/../../ns3/lib64")
else()
  set(ns3_prefix "${MANYHOP_NS3}")
  set(ns3_libdir "${MANYHOP_NS3_LIBDIR}")
  set(ns3_rpath "${MANYHOP_NS3_LIBDIR}")
  install(DIRECTORY python DESTINATION share/manyhop PATTERN __pycache__ EXCLUDE)
endif()

file(CONFIGURE OUTPUT share/manyhop/build.json @ONLY CONTENT [[
{
  "version": "@PROJECT_VERSION@",
  "ns3_version": "@MANYHOP_NS3_VERSION@",
  "ns3_core": "@MANYHOP_NS3_CORE@",
  "ns3_wheel": "@ns3_wheel@",
  "ns3_libdir": "@ns3_libdir@"
}
]])

include(CMakePackageConfigHelpers)
set(package lib/cmake/Manyhop)
configure_file(cmake/ManyhopConfig.cmake.in ${package}/ManyhopConfig.cmake @ONLY)
configure_file(cmake/ns3.cmake ${package}/ns3.cmake COPYONLY)
write_basic_package_version_file(${package}/ManyhopConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

set_target_properties(manyhop manyhop-sim PROPERTIES INSTALL_RPATH "$ORIGIN/../lib;${ns3_rpath}")
install(TARGETS manyhop manyhop-sim LIBRARY DESTINATION lib RUNTIME DESTINATION bin)
install(PROGRAMS "${PROJECT_BINARY_DIR}/bin/manyhop" "${PROJECT_BINARY_DIR}/bin/manyhopd" DESTINATION bin)
install(FILES daemon/manyhopd.service daemon/manyhopd.toml DESTINATION share/manyhop/daemon)
install(FILES ${manyhop_header} "${PROJECT_BINARY_DIR}/include/ns3/manyhop-module.h" DESTINATION include/ns3)
install(DIRECTORY "${PROJECT_BINARY_DIR}/${package}" DESTINATION lib/cmake)
install(FILES "${PROJECT_BINARY_DIR}/share/manyhop/build.json" DESTINATION share/manyhop)
install(DIRECTORY examples bonnmotion-scenarios DESTINATION share/manyhop PATTERN __pycache__ EXCLUDE)
