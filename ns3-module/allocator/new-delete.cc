// SPDX-License-Identifier: MIT

// ns-3 spends a fifth of a Wi-Fi run in the C library's allocator, so manyhop-sim replaces it, for
// every link alike. The module does not: a user's program keeps its own.

#include <cstdlib>
#include <new>

extern "C" void* mi_malloc(std::size_t size);
extern "C" void mi_free(void* memory);

// The array and nothrow forms call these.

void*
operator new(std::size_t size)
{
    if (void* memory = mi_malloc(size))
    {
        return memory;
    }
    throw std::bad_alloc();
}

void
operator delete(void* memory) noexcept
{
    mi_free(memory);
}

void
operator delete(void* memory, std::size_t) noexcept
{
    mi_free(memory);
}
