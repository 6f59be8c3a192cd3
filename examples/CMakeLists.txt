# SPDX-License-Identifier: GPL-2.0-only

# Read when Manyhop is contrib/manyhop of an ns-3 source tree.
build_lib_example(
  NAME manyhop-minimal
  SOURCE_FILES manyhop-minimal.cc
  LIBRARIES_TO_LINK ${libmanyhop}
)

# ns-3 leaves it out unless these are enabled. NetAnim alone doubles the size of a build.
build_lib_example(
  NAME manyhop-compare
  SOURCE_FILES manyhop-compare.cc
  LIBRARIES_TO_LINK ${libmanyhop} ${libdsdv} ${libnetanim} ${libolsr}
)
