// Where the pointer of each stream of core/address.h stands at a cell.
#pragma once

#include "core/address.h"
#include "core/sweep.h"

namespace wave {

// In bytes. See Layout for the cut.
struct StreamLayout {
  Index start = 0;
  Index stride[3] = {};
  int cutSlot = 0, cutEnd = 0;
  Index cut = 0;

  Index at(Cell cell) const {
    const int along = cutSlot == 0 ? cell[0] : cutSlot == 1 ? cell[1] : cell[2];
    return start + cell[0] * stride[0] + cell[1] * stride[1] + cell[2] * stride[2] -
           (along >= cutEnd ? cut : 0);
  }
};

class StreamLayouts {
 public:
  explicit StreamLayouts(const Sweep& sweep) {
    const auto layOut = [](const Real* start, Index alongZ, Index alongY, Index alongX) {
      return StreamLayout{reinterpret_cast<Index>(start),
                          {kBytes * alongZ, kBytes * alongY, kBytes * alongX}};
    };
    const auto like = [&](const Real* start, const Layout& layout) {
      StreamLayout stream = layOut(start, layout.stride[0], layout.stride[1], 1);
      stream.cutSlot = layout.cutSlot, stream.cutEnd = layout.cutEnd;
      stream.cut = layout.cut * stream.stride[layout.cutSlot];
      return stream;
    };
    const auto set = [&](Stream stream, StreamLayout layout) { all_[int(stream)] = layout; };
    set(Stream::kFields, like(sweep.field[0], sweep.layout));
    set(Stream::kCoefficients, like(sweep.coefficient[0], sweep.layout));
    set(Stream::kGradients,
        like(sweep.differentiated ? sweep.gradient[std::countr_zero(sweep.differentiated)] : nullptr,
             sweep.layout));
    set(Stream::kTape, layOut(nullptr, sweep.tapeStride[0], sweep.tapeStride[1], 1));
    set(Stream::kColumns, layOut(sweep.slopes, 0, sweep.slopeRow, 1));
    for (int slot = 0; slot < 3; ++slot) {
      set(Stream::kStrips + slot, like(sweep.field[0], sweep.strips[slot]));
      set(Stream::kProfiles + slot, layOut(sweep.profile[slot].decay[0], slot == 0, slot == 1, slot == 2));
    }
  }

  const StreamLayout& operator[](Stream stream) const { return all_[int(stream)]; }

  StreamLayouts with(Stream stream, const StreamLayout& layout) const {
    StreamLayouts changed = *this;
    changed.all_[int(stream)] = layout;
    return changed;
  }

  // `frame` is the tape's, or null.
  std::array<Index, kStreams> locate(Cell cell, const Real* frame) const {
    std::array<Index, kStreams> pointers;
    for (int stream = 0; stream < kStreams; ++stream) pointers[stream] = all_[stream].at(cell);
    pointers[int(Stream::kTape)] += reinterpret_cast<Index>(frame);
    return pointers;
  }

  // How far the pointers move in some cells along a slot.
  std::array<Index, kStreams> findSteps(int slot, int cells) const {
    std::array<Index, kStreams> steps;
    for (int stream = 0; stream < kStreams; ++stream) steps[stream] = cells * all_[stream].stride[slot];
    return steps;
  }

 private:
  static constexpr Index kBytes = sizeof(Real);

  std::array<StreamLayout, kStreams> all_;
};

}  // namespace wave
