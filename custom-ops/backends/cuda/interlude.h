// All that a batch does between two sweeps: sources, receivers, the ring and the halo.
#pragma once

#include "backends/cuda/clock.h"
#include "backends/cuda/gpu.h"
#include "engine/step-plan.h"

namespace wave::cuda {

// Arrays of one layout that lie together, for every shot.
template <int Count>
struct ArrayList {
  Real* first;
  Index perShot, length;
  std::int8_t places[Count];  // in lengths from the first
};

// The argument of its kernel.
struct InterludeLaunch {
  // In the order in which they are taken. The first three belong to the sweep before.
  enum Phase { kInject, kRestoreRing, kFillHalo, kSaveRing, kRead, kPhases };

  struct Task {
    // With so few items, a shot's first block takes them all. Barriers then keep such tasks in order.
    WAVE_INLINE bool isSmall() const { return items <= 4 * kThreads; }

    ArrayList<kMaxFields> fields;  // as they stand at its step
    Index items;                   // for each shot: sites or cells. Zero for no task.
    int row;                       // of its step in the block
    unsigned stages;               // a bit for each whose sites it takes
    // See WrittenField.
    struct Written {
      std::int16_t id : 7, ringPlace : 7;
      std::uint16_t half : 1, odd : 1;
    } written[kMaxFields];
    int writtenCount;
  } tasks[kPhases];

  int firstShot, blocksPerShot;
  const Clock* clock;
  ArrayList<kMaxCoefficients> coefficients, gradients;
  Index fieldTangent, coefficientTangent, gradientTangent;
  std::uint32_t differentiated;
  Layout layout;

  bool transposes;  // whether the sources' transposed injection takes the place of recording
  int weighting;
  SiteBlock injected, recorded;
  Real* forwardInjected;  // at the recorded sites

  int vertical, radius;
  Box haloCells;  // that have an image
  Box ring[6];    // its cells, in the order in which they are stored
  int ringParts;
  Index ringCells, ringPerShot, ringPerStep;
};

// Gathers operations, and queues them together.
class Interlude {
 public:
  Interlude(const Span& span, const StepPlan& plan, ShotRange shots);

  // `sweep` is the first shot's, at the step that is `row` in the block.
  void add(Operation operation, const Sweep& sweep, int row);
  // It then has no operations again.
  void queue(cudaStream_t stream);

 private:
  void describeRing(int parts);

  const Wavefield& wave_;
  const StepPlan& plan_;
  const int shots_;
  InterludeLaunch launch_{};
};

// Whether the kernel was compiled to wait for the one before it, on the selected GPU.
bool canInterludesStartEarly();
void launchInterlude(cudaStream_t stream, const InterludeLaunch& launch, int shots, int parts, int threads,
                     Start start);

}  // namespace wave::cuda
