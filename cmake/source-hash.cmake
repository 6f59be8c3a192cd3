# SPDX-License-Identifier: GPL-2.0-only

# A script that writes OUTPUT, a header with a hash of the code that decides a result. Two builds of
# it differ in their bytes, so this is how a sweep knows that another machine has the same program.

get_filename_component(root "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
file(GLOB_RECURSE files RELATIVE "${root}"
     "${root}/rust-proto/*.rs" "${root}/tools/experiment/*.rs" "${root}/tools/keyfile/*.rs"
     "${root}/tools/mobility/*.rs" "${root}/ns3-module/*.rs" "${root}/ns3-module/*.cc" "${root}/ns3-module/*.h")
list(FILTER files EXCLUDE REGEX "/(tests?|testnet)/")
set(hashes "")
foreach(name IN LISTS files ITEMS Cargo.lock)
  file(SHA256 "${root}/${name}" hash)
  string(APPEND hashes "${hash} ${name}\n")
endforeach()
string(SHA256 hash "${hashes}")
file(CONFIGURE OUTPUT "${OUTPUT}" CONTENT "#define MANYHOP_SOURCE_HASH \"${hash}\"\n")
