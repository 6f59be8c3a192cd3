# SPDX-License-Identifier: GPL-2.0-only

# Read when Manyhop is contrib/manyhop of an ns-3 source tree.
foreach(example manyhop-minimal manyhop-compare)
  build_lib_example(
    NAME ${example}
    SOURCE_FILES ${example}.cc
    LIBRARIES_TO_LINK ${libmanyhop} ${manyhop_needs}
  )
endforeach()
