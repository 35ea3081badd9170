// Times the scalar equation through the accessor against a loop written by hand for the same job, in cache
// and without a boundary, where the accessor's overhead would show most. docs/performance.md has the command.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "backends/cpu/kernel.h"
#include "equations/scalar.h"

namespace wave::cpu {
namespace {

template <int D, int R>
[[gnu::noinline]] void byHand(const Sweep& sweep, const Box& box, Real*) {
  Pack weight[R + 1], scale[2];
  for (int m = 0; m <= R; ++m) weight[m] = broadcast(sweep.differences.stencil.second[m]);
  for (int s = 0; s < 2; ++s) scale[s] = broadcast(sweep.differences.ratio[s] * sweep.differences.ratio[s]);
  const Index plane = sweep.layout.stride[0], row = sweep.layout.stride[1];
  const int width = box.high[2];
  box.forRows([&](int z, int y) {
    const Real* u = sweep.field[0] + z * plane + y * row;
    const Real* c = sweep.coefficient[0] + z * plane + y * row;
    Real* other = sweep.field[1] + z * plane + y * row;
    for (int x = 0; x < width; x += kLanes) {
      const Pack centre = loadPack(u + x);
      Pack alongZ = weight[0] * centre, alongY = alongZ, alongX = alongZ;
#pragma GCC unroll 8
      for (int m = 1; m <= R; ++m) {
        alongZ = mad(weight[m], loadPack(u + x + m * plane) + loadPack(u + x - m * plane), alongZ);
        if (D == 3) alongY = mad(weight[m], loadPack(u + x + m * row) + loadPack(u + x - m * row), alongY);
        alongX = mad(weight[m], loadPack(u + x + m) + loadPack(u + x - m), alongX);
      }
      Pack laplacian = mad(scale[0], alongZ, alongX);
      if (D == 3) laplacian = mad(scale[1], alongY, laplacian);
      storePack(other + x, mad(loadPack(c + x), laplacian, centre + centre - loadPack(other + x)));
    }
  });
}

template <int D, int R>
void compare(Cell size) {
  Sweep sweep{};
  sweep.layout = Layout(D, size, R, kLanes);
  for (int m = -R; m <= R; ++m) {
    for (int s = 0; s < 2; ++s)
      sweep.jump[s][kMaxRadius + m] = m * sweep.layout.stride[s] * Index{sizeof(Real)};
  }
  sweep.differences = {taylorStencil<Real>(R), {1, 1}};
  const Index length = sweep.layout.length;
  Real* arrays = static_cast<Real*>(std::aligned_alloc(64, 3 * length * sizeof(Real)));
  std::memset(arrays, 0, 3 * length * sizeof(Real));
  sweep.field[0] = arrays + sweep.layout.origin;
  sweep.field[1] = sweep.field[0] + length;
  sweep.coefficient[0] = sweep.field[1] + length;

  const Box box{{}, size};
  sweep.edges = {{}, size};
  const Kernel kernels[] = {sweepBox<Scalar<D>, D, 0, kForward, Pack, R, R>, byHand<D, R>};
  constexpr int kRounds = 40, kSteps = 200;
  double best[2] = {};
  for (int round = 0; round < 2 * kRounds; ++round) {
    const auto start = std::chrono::steady_clock::now();
    for (int step = 0; step < kSteps; ++step) {
      kernels[round % 2](sweep, box, nullptr);
      std::swap(sweep.field[0], sweep.field[1]);
    }
    const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
    best[round % 2] = std::max(best[round % 2], kSteps * box.cells() / taken.count());
  }
  std::printf("%dD order %d: accessor %.2f, by hand %.2f Gcell/s, ratio %.2f\n", D, 2 * R, best[0], best[1],
              best[0] / best[1]);
  std::free(arrays);
}

}  // namespace
}  // namespace wave::cpu

int main() {
  wave::cpu::compare<2, 2>({48, 1, 512});
  wave::cpu::compare<2, 4>({48, 1, 512});
  wave::cpu::compare<3, 2>({8, 8, 256});
  wave::cpu::compare<3, 4>({8, 8, 256});
}
