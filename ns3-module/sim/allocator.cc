// SPDX-License-Identifier: GPL-2.0-only

// manyhop-sim's operator new. ns-3's PHY makes and frees dozens of small objects for each frame at
// each radio, and a large run waits mostly for memory. So blocks of one size share pages, with no
// header between them, and those pages are huge ones where the kernel has them. No result depends
// on this, and a user's script keeps its own allocator.

#include <array>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <sys/mman.h>
#include <sys/resource.h>

namespace
{

constexpr size_t STEP = __STDCPP_DEFAULT_NEW_ALIGNMENT__;
constexpr size_t LARGEST = 255 * STEP;
constexpr size_t SLAB = size_t{1} << 16;
/// 64 GiB of addresses, which cost nothing until they are used. After them malloc takes over.
constexpr size_t SLABS = sizeof(size_t) >= 8 ? 1 << 20 : 1 << 12;

/// The blocks of one size.
struct Pool
{
    /// The last that was freed, which holds the address of the one before.
    void* freed;
    char* fresh;
    size_t freshBytes;
};

thread_local std::array<Pool, LARGEST / STEP + 1> t_pools;
/// The size of each slab's blocks, in steps; 0 for a slab that is not in use.
std::array<uint8_t, SLABS> g_steps;
std::atomic<size_t> g_slabsTaken{0};
std::atomic<uintptr_t> g_arena{0};

char*
Reserve()
{
    // Some batch systems limit addresses and not memory.
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY)
    {
        return nullptr;
    }
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    void* arena = mmap(nullptr, SLABS * SLAB, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (arena == MAP_FAILED)
    {
        return nullptr;
    }
    madvise(arena, SLABS * SLAB, MADV_HUGEPAGE);
    g_arena = reinterpret_cast<uintptr_t>(arena);
    return static_cast<char*>(arena);
}

bool
Refill(Pool& pool, size_t steps)
{
    static char* const arena = Reserve();
    const size_t slab = arena ? g_slabsTaken++ : SLABS;
    if (slab < SLABS)
    {
        g_steps[slab] = static_cast<uint8_t>(steps);
        pool.fresh = arena + slab * SLAB;
        pool.freshBytes = SLAB;
    }
    return slab < SLABS;
}

} // namespace

void*
operator new(size_t size)
{
    if (size <= LARGEST)
    {
        const size_t steps = size == 0 ? 1 : (size + STEP - 1) / STEP;
        Pool& pool = t_pools[steps];
        if (void* block = pool.freed)
        {
            pool.freed = *static_cast<void**>(block);
            __builtin_prefetch(pool.freed, 1);
            return block;
        }
        size = steps * STEP;
        if (pool.freshBytes >= size || Refill(pool, steps))
        {
            pool.freshBytes -= size;
            pool.fresh += size;
            return pool.fresh - size;
        }
    }
    if (void* block = std::malloc(size))
    {
        return block;
    }
    throw std::bad_alloc();
}

void
operator delete(void* block) noexcept
{
    const uintptr_t arena = g_arena.load(std::memory_order_relaxed);
    const size_t slab = (reinterpret_cast<uintptr_t>(block) - arena) / SLAB;
    if (slab < SLABS && g_steps[slab] != 0)
    {
        Pool& pool = t_pools[g_steps[slab]];
        *static_cast<void**>(block) = pool.freed;
        pool.freed = block;
    }
    else
    {
        std::free(block);
    }
}

void
operator delete(void* block, size_t) noexcept
{
    operator delete(block);
}
