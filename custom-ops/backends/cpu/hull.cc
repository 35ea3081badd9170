#include "backends/cpu/hull.h"

namespace wave::cpu {
namespace {

constexpr Index kFar = 1 << 30;

}  // namespace

Hull::Hull(const Box& box) {
  std::ranges::fill(low_, 4 * kFar), std::ranges::fill(high_, -4 * kFar);
  add(box);
}

std::pair<Index, Index> Hull::project(const Box& box, const Cell& normal) {
  Index least = 0, greatest = 0;
  for (int slot = 0; slot < 3; ++slot) {
    const Index first = normal[slot] * box.low[slot], last = normal[slot] * (box.high[slot] - 1);
    least += std::min(first, last), greatest += std::max(first, last);
  }
  return {least, greatest};
}

void Hull::add(const Box& box) {
  for (int i = 0; i < kDirections && !box.empty(); ++i) {
    const auto [least, greatest] = project(box, kNormals[i]);
    low_[i] = std::min(low_[i], least), high_[i] = std::max(high_[i], greatest);
  }
}

Hull Hull::grown(Cell cells) const {
  Hull result = *this;
  for (int i = 0; i < kDirections && !empty(); ++i) {
    for (int slot = 0; slot < 3; ++slot) {
      if (kNormals[i][slot] != 0) result.low_[i] -= cells[slot], result.high_[i] += cells[slot];
    }
  }
  return result;
}

Box Hull::bounds() const {
  Box box;
  for (int slot = 0; slot < 3 && !empty(); ++slot)
    box = box.with(slot, int(std::max(low_[slot], -kFar)), int(std::min(high_[slot], kFar) + 1));
  return box;
}

bool Hull::holds(const Box& box) const {
  for (int i = 0; i < kDirections; ++i) {
    const auto [least, greatest] = project(box, kNormals[i]);
    if (least < low_[i] || greatest > high_[i]) return false;
  }
  return true;
}

Box Hull::clip(Box box) const {
#pragma GCC unroll 13
  for (int i = 0; i < kDirections; ++i) {
    // A cell that lies further than this from the box's nearest corner, along any one slot, is beyond a face.
    const auto [least, greatest] = project(box, kNormals[i]);
    const Index up = high_[i] - least, down = greatest - low_[i];
    if (up < 0 || down < 0 || box.empty()) return {};
    for (int slot = 0; slot < 3; ++slot) {
      if (kNormals[i][slot] == 0) continue;
      const auto [rising, falling] = kNormals[i][slot] > 0 ? std::pair{up, down} : std::pair{down, up};
      box = box.with(slot, int(std::max<Index>(box.low[slot], box.high[slot] - 1 - falling)),
                     int(std::min<Index>(box.high[slot], box.low[slot] + 1 + rising)));
    }
  }
  return box;
}

}  // namespace wave::cpu
