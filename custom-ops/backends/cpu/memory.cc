#include "backends/cpu/memory.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <list>
#include <mutex>
#include <string>

#include "core/failure.h"
#include "core/real.h"

namespace wave::cpu {
namespace {

constexpr std::size_t kPage = 4096, kHugePage = std::size_t{2} << 20;

struct Block {
  void* start;
  std::size_t bytes;
};

struct Pool {
  std::mutex mutex;
  std::list<Block> cached;  // oldest first
  Device::MemoryUse use{};
  std::size_t highWater = 0;  // the most that was live at once since the last trim

  void dropOldest() {
    munmap(cached.front().start, cached.front().bytes);
    use.cached -= cached.front().bytes;
    cached.pop_front();
  }

  void lend(std::size_t bytes) {
    use.live += bytes;
    use.peak = std::max(use.peak, use.live);
    highWater = std::max(highWater, use.live);
  }
};

// Never destroyed: finalisers may return buffers while the process exits.
Pool& pool() {
  static Pool& instance = *new Pool;
  return instance;
}

// Mapped directly, since an allocator would keep what is freed. Huge pages need an aligned start.
void* map(std::size_t bytes) {
  const std::size_t slack = bytes >= kHugePage ? kHugePage : 0;
  void* mapped = mmap(nullptr, bytes + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) {
    throw Failure("OUT_OF_MEMORY", "The system refused " + std::to_string(bytes >> 20) +
                                       " MiB more. Set storage.bytes lower, or run fewer shots in one call.");
  }
  if (slack == 0) return mapped;
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(mapped) % kHugePage;
  char* start = static_cast<char*>(mapped) + before;
  if (before > 0) munmap(mapped, before);
  munmap(start + bytes, slack - before);
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);
#endif
  return start;
}

}  // namespace

Buffer::Buffer(std::size_t bytes, std::size_t zeroed) {
  if (bytes == 0) return;
  const std::size_t wanted = roundUp(bytes, kPage);
  Pool& from = pool();
  std::unique_lock lock(from.mutex);
  const auto match = std::find_if(from.cached.rbegin(), from.cached.rend(),
                                  [&](const Block& block) { return block.bytes == wanted; });
  const bool reused = match != from.cached.rend();
  if (reused) {
    start_ = match->start;
    from.use.cached -= wanted;
    from.cached.erase(std::next(match).base());
  } else {
    // The cache takes the process little beyond what was needed at once.
    const std::size_t limit = std::max(from.highWater, from.use.live + wanted) + 4 * kHugePage;
    while (from.use.live + wanted + from.use.cached > limit) from.dropOldest();
    start_ = map(wanted);
  }
  from.lend(bytes_ = wanted);
  lock.unlock();
  if (reused) std::memset(start_, 0, zeroed);
}

Buffer::~Buffer() {
  if (!start_) return;
  Pool& to = pool();
  std::lock_guard lock(to.mutex);
  to.cached.push_back({start_, bytes_});
  to.use.live -= bytes_;
  to.use.cached += bytes_;
}

Device::MemoryUse memoryUse(bool resetPeak) {
  std::lock_guard lock(pool().mutex);
  const Device::MemoryUse use = pool().use;
  if (resetPeak) pool().use.peak = use.live;
  return use;
}

void trimMemory() {
  std::lock_guard lock(pool().mutex);
  while (!pool().cached.empty()) pool().dropOldest();
  pool().highWater = pool().use.live;
}

}  // namespace wave::cpu
