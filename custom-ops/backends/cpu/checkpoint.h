#pragma once

#include "backends/cpu/memory.h"
#include "engine/wavefield.h"

namespace wave::cpu {

// The least that a forward wavefield can be rebuilt from: no halos, scratch fields or spare copies.
class CompactCheckpoint final : public Checkpoint {
 public:
  CompactCheckpoint(const Shots& shots, int parts);
  static Index length(const Domain& domain);  // of one part of one shot

  void write(Wavefield& from) override;
  void read(Wavefield& to) override;

 private:
  void copy(Selection::Way way, const Wavefield& wave, int shot) const;

  std::vector<Buffer> ofShot_;
};

}  // namespace wave::cpu
