// A point set joins traces to cells. Sources are one and receivers another, and the adjoint swaps their
// roles.
#pragma once

#include "engine/domain.h"
#include "engine/points.h"

namespace wave {

// A Coupling of one trace with one cell, in SI units.
struct Tap {
  int trace;  // counted through the channels
  int field;
  int coefficient;  // −1 for none
  Cell cell;
  double weight;
};

// It lives on the domain's device, and also serves any later domain there with the same grid, equation, step,
// units and sponge.
class PointSet {
 public:
  enum Role { kSources, kReceivers };

  // Each channel has its own array of traces, and `channels` gives their counts. There is one list of taps
  // for all shots, or one for each shot of a batch.
  PointSet(const Domain& domain, Role role, const std::vector<int>& channels,
           const std::vector<std::vector<Tap>>& lists);

  const Points& view() const { return view_; }
  const std::vector<int>& channels() const { return channels_; }
  bool suits(const Domain& domain, int shots) const;
  std::size_t bytes() const { return bytes_; }

  const Box& extent(int shot) const { return extents_[view_.shared ? 0 : shot]; }
  // Around every list's sites of one stage. It is empty if there are none.
  const Box& stageExtent(int stage) const { return stageExtents_[stage]; }
  // Of the sources alone.
  const std::vector<Cell>& cells(int shot) const { return cells_[view_.shared ? 0 : shot]; }

 private:
  struct Builder;
  template <class Element>
  const Element* keep(std::vector<Element> values);

  const Device& device_;
  const Box packs_;
  const std::vector<int> channels_;
  std::vector<Box> extents_;
  Box stageExtents_[kMaxStages];
  std::vector<std::vector<Cell>> cells_;
  std::vector<std::shared_ptr<const void>> tables_;
  std::size_t bytes_ = 0;
  Points view_;
};

}  // namespace wave
