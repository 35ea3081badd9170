#include "backends/cuda/interlude.h"

namespace wave::cuda {
namespace {

using Task = InterludeLaunch::Task;
using enum InterludeLaunch::Phase;

template <int Count>
struct ShotList {
  const ArrayList<Count>& list;
  int shot;

  WAVE_INLINE Real* operator[](int id) const {
    return list.first + shot * list.perShot + list.places[id] * list.length;
  }
};

// What AtSites needs of a Sweep, for one shot.
struct ShotArrays {
  ShotList<kMaxFields> field;
  ShotList<kMaxCoefficients> coefficient, gradient;
  Index fieldTangent, coefficientTangent, gradientTangent;
  std::uint32_t differentiated;
};

// The sites of one cell may add to the same value, so one thread takes them all. `count` is zero for the
// others.
struct CellSites {
  const Site* all;
  Site first;
  int count;
};

// One thread's share of an interlude. T is Real or its dual.
template <class T>
struct InterludeThread {
  static constexpr int kParts = kIsDual<T> ? 2 : 1;

  const InterludeLaunch& launch;
  const int shot = launch.firstShot + int(blockIdx.x / launch.blocksPerShot);
  const Index block = blockIdx.x % launch.blocksPerShot;

  // Its others follow at steps of the block's size.
  __device__ Index findFirstItem(const Task& task) const {
    return task.isSmall() && block > 0 ? task.items : block * blockDim.x + threadIdx.x;
  }
  __device__ Index findEndOfItems(const Task& task) const {
    return task.isSmall() ? task.items : std::min<Index>(task.items, (block + 1) * blockDim.x);
  }

  __device__ void run() const {
    // The sites never change, so the first are fetched while the sweep before is still running.
    const CellSites injected = findSites(kInject, findFirstItem(launch.tasks[kInject]));
    const CellSites read = findSites(kRead, findFirstItem(launch.tasks[kRead]));
    awaitKernelBefore();
    takeSites<kInject>(injected);
    takeCells(kRestoreRing,
              [&](const Task& task, auto field, Index item) { copyRing(task, field, item, false); });
    takeCells(kFillHalo, [&](const Task& task, auto field, Index item) { fillHalo(task, field, item); });
    takeCells(kSaveRing,
              [&](const Task& task, auto field, Index item) { copyRing(task, field, item, true); });
    takeSites<kRead>(read);
  }

  // Waits for the phase before, if both have work in this launch.
  __device__ void begin(int phase) const {
    bool follows = false;
    for (int before = 0; before < phase; ++before) follows |= launch.tasks[before].items > 0;
    if (follows && launch.tasks[phase].items > 0) __syncthreads();
  }

  __device__ ShotArrays arraysOf(const Task& task) const {
    return {{task.fields, shot},  {launch.coefficients, shot}, {launch.gradients, shot},
            launch.fieldTangent,  launch.coefficientTangent,   launch.gradientTangent,
            launch.differentiated};
  }

  __device__ CellSites findSites(int phase, Index number) const {
    if (number >= findEndOfItems(launch.tasks[phase])) return {};
    const Points& points = (phase == kInject ? launch.injected : launch.recorded).points;
    const SiteList& list = points.listOf(shot);
    if (number >= list.count) return {};
    const Site* const all = points.sites + list.firstSite + number;
    CellSites sites{all, *all, 1};
    if (phase == kRead && !launch.transposes) return sites;
    if (number > 0 && all[-1].index == all->index) return {};
    while (number + sites.count < list.count && all[sites.count].index == all->index) ++sites.count;
    return sites;
  }

  template <int phase>
  __device__ void takeSites(CellSites sites) const {
    const Task& task = launch.tasks[phase];
    const ShotArrays arrays = arraysOf(task);
    begin(phase);
    for (Index item = findFirstItem(task); item < findEndOfItems(task);
         sites = findSites(phase, item += blockDim.x)) {
      for (int i = 0; i < sites.count; ++i) {
        const Site site = i == 0 ? sites.first : sites.all[i];
        if (!(task.stages >> site.stage & 1)) continue;
        const AtSites<T, ShotArrays> at{arrays, site, int(item) + i};
        if constexpr (phase == kInject) {
          at.inject(launch.injected.at(shot, task.row), launch.weighting);
        } else if (!launch.transposes) {
          at.record(launch.recorded.at(shot, task.row));
        } else {
          const SiteBlock forward{launch.recorded.points, launch.forwardInjected, kParts,
                                  launch.recorded.steps};
          at.transposeInjection(launch.recorded.at(shot, task.row), forward.at(shot, task.row),
                                launch.weighting);
        }
      }
    }
  }

  template <class Visit>
  __device__ void takeCells(int phase, Visit visit) const {
    const Task& task = launch.tasks[phase];
    begin(phase);
    for (Index item = findFirstItem(task); item < findEndOfItems(task); item += blockDim.x) {
      for (int i = 0; i < task.writtenCount; ++i) visit(task, task.written[i], item);
    }
  }

  __device__ Real* valueAt(const Task& task, int field, int part, Cell cell) const {
    const Index* const stride = launch.layout.stride;
    return arraysOf(task).field[field] + part * launch.fieldTangent + cell[0] * stride[0] +
           cell[1] * stride[1] + cell[2];
  }

  __device__ void fillHalo(const Task& task, Task::Written field, Index item) const {
    const Cell cell = launch.haloCells.cellAt(item);
    const Index distance = distanceToImage(launch.vertical == 0 ? cell[0] : cell[2], field.half,
                                           launch.radius, launch.layout.stride[launch.vertical]);
    for (int part = 0; part < kParts && distance > 0; ++part) {
      Real* const value = valueAt(task, field.id, part, cell);
      value[-distance] = field.odd ? -*value : *value;
    }
  }

  __device__ void copyRing(const Task& task, Task::Written field, Index place, bool saving) const {
    Real* const record =
        launch.clock->ring + task.row * launch.ringPerStep + shot * launch.ringPerShot + place;
    const Box* box = launch.ring;
    for (; place >= box->cells(); ++box) place -= box->cells();
    for (int part = 0; part < launch.ringParts; ++part) {
      Real* const value = valueAt(task, field.id, part, box->cellAt(place));
      Real* const kept = record + (field.ringPlace * launch.ringParts + part) * launch.ringCells;
      *(saving ? kept : value) = *(saving ? value : kept);
    }
  }

  // See Start. The next kernel may then start too.
  __device__ static void awaitKernelBefore() {
#if __CUDA_ARCH__ >= 900
    asm volatile("griddepcontrol.wait; griddepcontrol.launch_dependents;" ::: "memory");
#endif
  }
};

template <class T>
__global__ void __launch_bounds__(kThreads, 1) playInterlude(const InterludeLaunch __grid_constant__ launch) {
  InterludeThread<T>{launch}.run();
}

}  // namespace

bool canInterludesStartEarly() {
  cudaFuncAttributes attributes{};
  check(cudaFuncGetAttributes(&attributes, playInterlude<Real>), "loading a kernel");
  return attributes.ptxVersion >= 90;
}

void launchInterlude(cudaStream_t stream, const InterludeLaunch& launch, int shots, int parts, int threads,
                     Start start) {
  launchKernel(stream, parts == 1 ? playInterlude<Real> : playInterlude<Dual<Real>>,
               Index{launch.blocksPerShot} * shots, threads, launch, start);
}

}  // namespace wave::cuda
