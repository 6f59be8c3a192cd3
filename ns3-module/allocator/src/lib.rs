//! Has cargo fetch and compile mimalloc, which `new-delete.cc` puts behind C++'s `new`.

use libmimalloc_sys as _;
