#pragma once

#include "engine/medium.h"
#include "engine/point-set.h"

namespace wave {

// Arrays on the device, by part. A list that is too short counts as zeros, or as not wanted.
using StridedLists = std::array<std::vector<Strided>, 2>;

// What sets wavefields moving: amplitudes and an initial state, or the gradients of data and a final state.
struct Drive {
  StridedLists traces{};         // by channel
  StridedLists state{};          // dense over the padded grid, for each field and then each memory variable
  std::vector<double> scales{};  // by shot, of the run that left that state; or empty
};

// The traces of a point set, where its kernels can find them.
class TraceTable {
 public:
  TraceTable(const Device& device, const PointSet& points, const StridedLists& traces);

  Traces view() const { return {arrays_.data()}; }
  bool empty() const { return empty_; }

 private:
  Table<Strided> arrays_;
  bool empty_ = true;
};

// A drive on the device, with the power of two for each shot that brings what it puts on the grid near 1, or
// going forward near 1 / kTapeGain.
struct ScaledDrive {
  ScaledDrive(const Domain& domain, Pass pass, int shots, const PointSet& points, const Drive& drive);

  TraceTable traces;
  StridedLists state;
  Table<double> scales;  // of stored values over true ones, besides their units
};

// A batch: consecutive shots of a call, which run together on one device. The arrays of the drive must
// outlive it.
struct Shots {
  Shots(int first, int count, std::shared_ptr<const Medium> medium, std::shared_ptr<const PointSet> sources,
        std::shared_ptr<const PointSet> receivers, const Drive& drive);

  const Domain& domain() const { return *medium->domain; }

  // The places in a frame that are kept out of the compression. A source's spike would cost its neighbours
  // their precision, and the gradient there is the small difference between it and the source's own term.
  std::vector<Index> sparedCells(int shot, const TapeFormat& format) const;

  const int first;  // its number in the call, for messages
  const int count;
  const std::shared_ptr<const Medium> medium;
  const std::shared_ptr<const PointSet> sources, receivers;
  const std::shared_ptr<const ScaledDrive> drive;
};

}  // namespace wave
