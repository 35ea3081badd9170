// A thread that waits at a barrier needs a stack of its own, so such threads run as fibers. A block's first
// thread always does, and so shows whether the others must.
#include "grid.h"

#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "machine.h"
#include "ptx.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace stand_in {
namespace {

constexpr std::size_t kStackBytes = 256 << 10;
constexpr int kMostThreads = 1024;

using Place = void* [5];  // for __builtin_setjmp

struct Fiber {
  Place place;
  bool made, waiting;
};

Fiber fibers[kMostThreads];
Fiber* running = nullptr;
Place scheduler;
void (*kernelNow)(const void*);
const void* argumentNow;

[[noreturn]] void diverge() {
  std::fputs("Only some threads of a block came to a barrier.\n", stderr);
  std::abort();
}

// swapcontext would cost a system call at every switch.
[[gnu::noipa, gnu::no_sanitize_address]] void jump(Place to) { __builtin_longjmp(to, 1); }
[[gnu::noipa, gnu::no_sanitize_address]] void switchTo(Place from, Place to) {
  if (__builtin_setjmp(from) == 0) jump(to);
}

void serve() {
  for (;;) {
    kernelNow(argumentNow);
    running->waiting = false;
    switchTo(running->place, scheduler);
  }
}

[[gnu::noipa, gnu::no_sanitize_address]] void startFiber() {
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack.ss_sp =
      mmap(nullptr, kStackBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
  context.uc_stack.ss_size = kStackBytes;
  makecontext(&context, serve, 0);
  if (__builtin_setjmp(scheduler) == 0) setcontext(&context);
}

// Runs a thread to its next barrier or its end, and returns whether it waits.
bool resume(unsigned thread) {
  threadIdx.x = thread;
  Fiber& fiber = *(running = fibers + thread);
  if (fiber.made) {
    switchTo(scheduler, fiber.place);
  } else {
    fiber.made = true;
    startFiber();
  }
  running = nullptr;
  return fiber.waiting;
}

unsigned nth(unsigned index, unsigned count, bool falling) { return falling ? count - 1 - index : index; }

void runBlock(unsigned threads, bool falling) {
  for (bool first = true;; first = false, falling = !falling) {
    const bool waits = resume(nth(0, threads, falling));
    for (unsigned index = 1; index < threads; ++index) {
      if (first && !waits) {
        threadIdx.x = nth(index, threads, falling);
        kernelNow(argumentNow);
      } else if (resume(nth(index, threads, falling)) != waits) {
        diverge();
      }
    }
    if (!waits) return;
  }
}

void runPtxBlock(const PtxKernel& kernel, unsigned threads, bool falling) {
  const unsigned warps = (threads + kWarp - 1) / kWarp;
  for (unsigned warp = 0; warp < warps; ++warp) {
    const unsigned first = nth(warp, warps, falling) * kWarp;
    runWarp(kernel, blockIdx, first, std::min<unsigned>(kWarp, threads - first));
  }
}

}  // namespace

void accessGlobal(bool storing, std::uint64_t address, std::uint32_t* words, int count) {
  if (address & (4 * count - 1)) {
    std::fputs("A kernel used a misaligned address.\n", stderr);
    std::abort();
  }
  ++counts.accesses;
  std::uint32_t* const global = reinterpret_cast<std::uint32_t*>(address);
  for (int i = 0; i < count; ++i) (storing ? global : words)[i] = (storing ? words : global)[i];
}

bool planted(std::string_view bug) {
  static const char* const chosen = std::getenv("STAND_IN_BUG");
  return chosen && bug == chosen;
}

void runGrid(const cudaLaunchConfig_t& config, const StandInKernel& kernel, const void* argument) {
  static bool falling = false;
  falling = !falling;
  kernelNow = kernel.function;
  argumentNow = argument;
  blockDim = config.blockDim;
#ifdef __x86_64__
  const unsigned mode = _mm_getcsr();
  if (kernel.ofSteps) _mm_setcsr(mode | 0x8040);  // as --ftz does
#endif
  const unsigned blocks =
      config.gridDim.x + planted("a launch has one block too many") -
      (kernel.ofSteps && config.gridDim.x > 1 && planted("the last block of a step is missing"));
  if (kernel.ptx) startPtx(*kernel.ptx, argument);
  for (unsigned block = 0, all = blocks * config.gridDim.y; block < all; ++block) {
    blockIdx = {nth(block, all, falling) % blocks, nth(block, all, falling) / blocks};
    kernel.ptx ? runPtxBlock(*kernel.ptx, blockDim.x, falling) : runBlock(blockDim.x, falling);
  }
#ifdef __x86_64__
  _mm_setcsr(mode);
#endif
}

}  // namespace stand_in

void __syncthreads() {
  using namespace stand_in;
  if (planted("a barrier is missing")) return;
  if (!running) diverge();
  running->waiting = true;
  switchTo(running->place, scheduler);
}
