#include "engine/lag-sums.h"

#include <utility>

namespace wave {
namespace {

// The window's first cell in the first shot's stiffness, which is what a source of pressure is multiplied by.
const Real* findStiffness(const Wavefield& wave) {
  const Domain& domain = wave.domain;
  const int coefficient = domain.equation.quantities[0].source[0].coefficient;
  return wave.shots->medium->view().array(0, domain.arrayOf[coefficient]) +
         domain.layout.at(domain.inside.low);
}

}  // namespace

LagSums::LagSums(const Shots& shots, std::vector<int> columns, std::vector<int> reaches, int frames)
    : domain_(shots.medium->domain),
      shots_(shots.count),
      rows_(int(reaches.size())),
      frames_(frames),
      reach_(reaches.empty() ? 0 : std::ranges::max(reaches)),
      lags_(2 * reach_ + kLagPack) {
  const int size = domain_->inside.size(2);
  require(domain_->dims == 2 && domain_->equation.pressure.size() == 1 && rows_ == domain_->inside.size(0) &&
              std::ranges::min(reaches) >= 0,
          "a reach for each row of a fluid in 2D");
  require(!columns.empty() && std::ranges::is_sorted(columns) && columns[0] >= 0 && columns.back() < size,
          "midpoints in the window, in order");

  // A pack of lags may end beyond the reach, on either side.
  std::vector<ColumnRun> runs;
  std::vector<int> places;
  int next = columns[0] - reach_ - kLagPack;
  for (const int midpoint : columns) {
    next = std::max(next, midpoint - reach_ - kLagPack);
    for (; next <= midpoint + reach_ + kLagPack; ++next, ++width_) {
      const int column = next >= 0 && next < size ? next : -1;
      const bool follows =
          !runs.empty() && column == (runs.back().column < 0 ? -1 : runs.back().column + runs.back().count);
      if (!follows) runs.push_back({column, 0, width_});
      ++runs.back().count;
    }
    places.push_back(width_ - (next - midpoint));
  }

  const Backend& backend = domain_->backend;
  columns_ = {backend, std::move(columns)}, places_ = {backend, std::move(places)};
  reaches_ = {backend, std::move(reaches)}, runs_ = {backend, std::move(runs)};
  forward_ = backend.allocate(shots_ * forwardLength() * sizeof(Real));
  adjoint_ = backend.allocate(shots_ * groupLength() * sizeof(Real));
  sums_ = backend.allocateZeros(length() * sizeof(Real));
}

void LagSums::copy(const Wavefield& wave, KeepColumns::Use use, Real* frame, Index framePerShot) const {
  require(&wave.domain == domain_.get() && wave.shots->count == shots_ &&
              (wave.pass == kAdjoint) == (use == KeepColumns::kAdjointOfStep),
          "a wavefield of this batch and pass");
  const Description& equation = domain_->equation;
  const int pressure = equation.pressure[0], older = equation.partnerOf(pressure);
  const auto inWindow = [&](int id) {
    return wave.field(0, id, wave.time) + domain_->layout.at(domain_->inside.low);
  };
  const KeepColumns kernel{use,
                           rows_,
                           width_,
                           domain_->layout.stride[0],
                           inWindow(pressure),
                           older == pressure ? nullptr : inWindow(older),
                           equation.adjointCoefficient < 0 ? findStiffness(wave) : nullptr,
                           wave.perShot(),
                           wave.shots->medium->view().perModel,
                           runs_.data(),
                           int(runs_.size()),
                           frame,
                           framePerShot};
  domain_->backend.launch(kernel, {Index{shots_} * rows_, width_, domain_->setup.threads});
}

void LagSums::keep(const Wavefield& wave, int frame, bool after) {
  require(frame >= 0 && frame < frames_, "a frame of the tape");
  copy(wave, after ? KeepColumns::kAfterStep : KeepColumns::kBeforeStep,
       forward_.as() + frame / kFrameGroup * groupLength() + frame % kFrameGroup * width_, forwardLength());
}

void LagSums::correlate(const Wavefield& wave, int frame) {
  require(frame >= 0 && frame + gathered_ < frames_ && frame % kFrameGroup + gathered_ < kFrameGroup,
          "the frames of the tape, from the last to the first");
  copy(wave, KeepColumns::kAdjointOfStep, adjoint_.as() + frame % kFrameGroup * width_, groupLength());
  ++gathered_;
  if (frame % kFrameGroup > 0) return;

  const int midpoints = int(columns_.size()), frames = std::exchange(gathered_, 0);
  const CorrelateColumns kernel{
      rows_,
      width_,
      frames,
      forward_.as() + frame / kFrameGroup * groupLength(),
      adjoint_.as(),
      forwardLength(),
      groupLength(),
      columns_.data(),
      places_.data(),
      midpoints,
      reaches_.data(),
      reach_,
      lags_,
      findStiffness(wave),
      domain_->layout.stride[0],
      wave.shots->medium->view().perModel,
      wave.shots->drive->scales.data(),
      wave.drive->scales.data(),
      double(domain_->setup.gradientStride * domain_->place(domain_->equation.pressure[0]).adjointSign),
      sums_.as()};
  domain_->backend.launch(
      kernel, {Index{shots_} * rows_, Index{midpoints} * lags_, domain_->setup.threads, 0, frames / 8 + 1});
}

void LagSums::read(Real* toHost) const {
  domain_->backend.download(toHost, sums_.as(), length() * sizeof(Real));
}

}  // namespace wave
