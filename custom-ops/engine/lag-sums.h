// The image of a 2D fluid, extended by a horizontal lag h: for each shot, at chosen midpoints x,
//
//     Σ over the taped steps of  change(x − h) · K(x + h) p̄(x + h) / K(x)
//
// where `change` is what a step adds to the pressure, or for a leapfrog to its rate, p̄ is the adjoint after
// that step, and K the stiffness. All that a step adds is proportional to K, so at h = 0 this is the gradient
// of ln K.
#pragma once

#include "engine/lag-kernels.h"
#include "engine/wavefield.h"

namespace wave {

class LagSums {
 public:
  // `columns` are the midpoints' in the window, rising. `reaches` has each row's largest lag, in cells.
  // It holds `frames` steps of the forward run, as many as the tape does.
  LagSums(const Shots& shots, std::vector<int> columns, std::vector<int> reaches, int frames);

  // A forward wavefield comes just before and just after each taped step, and `frame` is its place on the
  // tape.
  void keep(const Wavefield& wave, int frame, bool after);
  // The adjoint comes just before it takes the step back, for each frame down to 0.
  void correlate(const Wavefield& wave, int frame);

  // Of the sums, which are [shot][row][midpoint][lag]. Lags start at minus the greatest reach, and those
  // beyond a row's own reach mean nothing.
  Index length() const { return Index{shots_} * rows_ * Index(columns_.size()) * lags_; }
  void read(Real* toHost) const;

 private:
  void copy(const Wavefield& wave, KeepColumns::Use use, Real* frame, Index framePerShot) const;
  Index groupLength() const { return Index{rows_} * kFrameGroup * width_; }
  Index forwardLength() const { return roundUp(frames_, kFrameGroup) / kFrameGroup * groupLength(); }

  const std::shared_ptr<const Domain> domain_;
  const int shots_, rows_, frames_, reach_, lags_;
  int width_ = 0, gathered_ = 0;
  Table<int> columns_, places_, reaches_;
  Table<ColumnRun> runs_;
  Memory forward_, adjoint_, sums_;
};

}  // namespace wave
