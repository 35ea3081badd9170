// One shot's view of a launch, and what a thread does at its cell around the sweep.
#pragma once

#include "backends/cuda/launch.h"

namespace wave::cuda {
namespace {

template <class Value>
struct Shifted {
  Value* const* arrays;
  Index by;
  WAVE_INLINE Value* operator[](int id) const { return arrays[id] + by; }
};

// A Sweep as one shot sees it. None of it is really copied: each use reads the launch's constant memory.
struct ShotSweep {
  const Sweep& first;
  const Index ofValues, ofMedium, ofGradient;

  WAVE_INLINE ShotSweep(const Launch& launch, int shot)
      : first(launch.sweep),
        ofValues(shot * launch.valuesPerShot),
        ofMedium(shot * launch.mediumPerShot),
        ofGradient(shot * launch.gradientPerShot) {}

  const Shifted<Real> field{first.field, ofValues}, nextMemory{first.nextMemory, ofValues};
  const Shifted<const Real> memory{first.memory, ofValues}, coefficient{first.coefficient, ofMedium};
  const Shifted<Real> gradient{first.gradient, ofGradient};
  const Real* const weights = first.weights + ofMedium;

  const Index fieldTangent = first.fieldTangent, coefficientTangent = first.coefficientTangent;
  const Index gradientTangent = first.gradientTangent;
  const Index tapeTerm = first.tapeTerm, tapeTangent = first.tapeTangent;
  const Layout& layout = first.layout;
  const Layout* const strips = first.strips;
  const decltype(Sweep::jump)& jump = first.jump;
  const ProfilePointers* const profile = first.profile;
  const Real *const topWeights = first.topWeights, *const slopes = first.slopes;
  const int slopeRow = first.slopeRow, slopeLength = first.slopeLength;
  const Real* const constant = first.constant;
  const RelaxationStep& relaxation = first.relaxation;
  const Real gradientWeight = first.gradientWeight, direction = first.direction;
  const std::uint32_t differentiated = first.differentiated;
  const std::uint8_t sponges = first.sponges;
  const bool streamTape = false;
};

// T is Real or its dual.
template <class T>
struct AtCell {
  static constexpr int kParts = kIsDual<T> ? 2 : 1;

  const Launch& launch;
  const ShotSweep& arrays;
  const int shot;
  const Cell cell;

  // Going back, the sources' transposed injection takes the place of recording, and there is no ring.
  template <Pass pass>
  WAVE_INLINE void perform(const CellOperations& operations) const {
    for (int i = 0; i < operations.count; ++i) {
      const CellOperation& operation = operations.all[i];
      if (!operation.cells.holds(cell)) continue;
      if (operation.action == Action::kFillHalo) {
        fillHalo();
      } else if (pass == kForward &&
                 (operation.action == Action::kSaveRing || operation.action == Action::kRestoreRing)) {
        copyRing(operation.action == Action::kSaveRing, operation.row);
      } else {
        visitSites<pass>(operation);
      }
    }
  }

  template <Pass pass>
  WAVE_INLINE void visitSites(const CellOperation& operation) const {
    const bool injects = operation.action == Action::kInject;
    const SiteBlock& block = injects ? launch.injected : launch.recorded;
    const SiteList& list = block.points.listOf(shot);
    if (!list.extent.holds(cell)) return;
    const SiteValues values = block.at(shot, operation.row);
    block.points.forSites(
        list, operation.stage, cell[0], cell[1], cell[2], cell[2] + 1, [&](const Site& site, int number) {
          const AtSite<T, ShotSweep> at{arrays, site, number};
          if (injects) {
            at.inject(values, launch.weighting);
          } else if constexpr (pass == kForward) {
            at.record(values);
          } else {
            const SiteBlock forward{block.points, launch.forwardInjected, kParts};
            at.transposeInjection(values, forward.at(shot, operation.row), launch.weighting);
          }
        });
  }

  WAVE_INLINE Real* valueOfField(int id, int part) const {
    return arrays.field[id] + part * arrays.fieldTangent + cell[0] * arrays.layout.stride[0] +
           cell[1] * arrays.layout.stride[1] + cell[2];
  }

  WAVE_INLINE void fillHalo() const {
    const int row = launch.vertical == 0 ? cell[0] : cell[2];
    for (int i = 0; i < launch.writtenCount; ++i) {
      const Launch::Written& field = launch.written[i];
      const Index distance = distanceToImage(row, field.half, launch.sweep.differences.stencil.radius,
                                             arrays.layout.stride[launch.vertical]);
      for (int part = 0; part < kParts && distance > 0; ++part) {
        Real* const value = valueOfField(field.id, part);
        value[-distance] = field.odd ? -*value : *value;
      }
    }
  }

  WAVE_INLINE void copyRing(bool saving, int row) const {
    const Box& core = launch.ringCore;
    if (core.holds(cell)) return;
    // The ring's cells are those of the window, in order, less those of its core.
    const auto before = [&](int slot) {
      return Index{std::min(std::max(cell[slot] - core.low[slot], 0), core.size(slot))};
    };
    Index skipped = before(0) * core.size(1) * core.size(2);
    if (core.low[0] <= cell[0] && cell[0] < core.high[0]) skipped += before(1) * core.size(2);
    if (core.holdsRow(cell[0], cell[1])) skipped += before(2);
    Real* const record = launch.clock->ring + (Index{row} * launch.shots + shot) * launch.ringPerShot +
                         launch.inside.offset(cell) - skipped;
    for (int i = 0; i < launch.writtenCount; ++i) {
      const Launch::Written& field = launch.written[i];
      for (int part = 0; part < launch.ringParts && field.ringPlace >= 0; ++part) {
        Real* const value = valueOfField(field.id, part);
        Real* const kept = record + (field.ringPlace * launch.ringParts + part) * launch.ringCells;
        *(saving ? kept : value) = *(saving ? value : kept);
      }
    }
  }
};

}  // namespace
}  // namespace wave::cuda
