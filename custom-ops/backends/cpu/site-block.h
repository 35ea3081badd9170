// One shot's values at the sites of a point set, over the steps of a block.
#pragma once

#include "engine/wavefield.h"

namespace wave::cpu {

class SiteBlock {
 public:
  // With room for so many steps. With none, it is empty and does nothing.
  SiteBlock(const Wavefield& wave, const PointSet& points, int shot, int capacity);

  // It then holds zeros for `count` steps from `first` on.
  void clear(int first, int count);
  // Likewise, but it holds the drive's traces times a factor.
  void spread(int first, int count, const ScaledDrive& drive, double factor);
  // Writes the wavefield's traces. Gives the first step at which one is not finite, or −1.
  int collect();

  SiteValues at(int step) {
    return {values_.empty() ? nullptr : &values_[(step - first_) * perStep_], 1, Index(values_.size() / 2)};
  }

 private:
  double scaleOf(const ScaledDrive& drive, int part) const;
  Real* find(int part, int step) { return values_.data() + part * values_.size() / 2 + step * perStep_; }

  const Wavefield& wave_;
  const Points& points_;
  const int shot_, sites_;
  const Index perStep_;
  int first_ = 0, count_ = 0;
  std::vector<Real> values_;  // by part, step and site, so that a step finds its own side by side
  // Links are summed for a chunk of steps at once. These hold their terms, by trace or site and then by step.
  std::vector<double> byTrace_;
  std::vector<Real> bySite_;
};

}  // namespace wave::cpu
