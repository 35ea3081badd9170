#pragma once

#include "core/failure.h"
#include "engine/pull-back.h"
#include "engine/shots.h"

namespace wave {

struct StoredArrays;
struct StateArray;

// The arrays of a batch of shots, forward or adjoint, at one time. The adjoint's also gather the
// coefficients' gradient. Each shot's arrays lie a fixed distance after those of the shot before.
class Wavefield {
 public:
  // Starts at step 0, or for the adjoint after the last. `seeds` drives the adjoint. `out` takes the data, or
  // the gradient of the amplitudes, as the steps pass. Their arrays must outlive it.
  Wavefield(std::shared_ptr<const Shots> shots, Pass pass, int parts, const StridedLists& out = {},
            const Drive& seeds = {});
  Wavefield(const Wavefield&) = delete;

  const std::shared_ptr<const Shots> shots;
  const Domain& domain;
  const Pass pass;
  const int parts;
  const PointSet& injected;
  const PointSet& recorded;
  const std::shared_ptr<const ScaledDrive> drive;
  const TraceTable out;

  int time = 0;
  std::vector<Box> nonzero;  // by shot: every array is zero outside it
  std::unique_ptr<Workspace> workspace;

  bool ended() const { return time == (pass == kForward ? domain.setup.steps : 0); }

  // ---- For back ends

  Real* values(int shot) const { return values_.as() + shot * perShot(); }
  Index tangent() const { return length_; }
  Index perShot() const { return parts * length_; }
  Index gradientPerShot() const { return parts * domain.gradientLength(); }
  // A shot's array at a time, by its origin. Some alternate between two places.
  Real* field(int shot, int id, int at) const;
  Real* memory(int shot, int id, int at) const;
  // The domain's sweep, with a shot's arrays as they stand at a time.
  Sweep sweepAt(int shot, int at) const;
  Failure blowUp(int shot, int step) const;

  // ---- Between spans

  // Goes back to where it started.
  void restart();
  void save(Checkpoint& checkpoint);
  void restore(Checkpoint& checkpoint);

  // Adds `factor` times array `id` of the state, in SI units, to dense arrays over `box`, by part.
  void read(int id, const Box& box, double factor, const std::array<Strided, 2>& sums);

  // Adds the squared pressure to a dense array over the model for each shot.
  void illuminate(double* sums) const;

  // Adds the model's gradient so far to `sums`, of which there is one for all shots or one for each, and
  // starts again from zero.
  void drainGradient(std::vector<ModelGradient> sums);

 private:
  void start();
  Box findNonzero(const Box& box) const;
  StoredArrays describeArrays() const;
  StateArray describeArray(int id) const;

  const Index length_;
  std::vector<Index> memoryStart_;
  Memory values_, gradient_;
};

}  // namespace wave
