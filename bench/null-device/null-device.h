// A CUDA runtime that does nothing and only counts, so that what remains is the host's time. The host decides
// by a few numbers that it reads back, such as the model's largest velocity. Those come from a rehearsal on
// the CPU.
#pragma once

namespace null_device {

enum class Mode {
  kRun,       // runs every kernel, for the check that the library makes of a new GPU
  kRehearse,  // runs all but the steps, and records the small read-backs
  kCount,     // runs nothing, and replays those. No other mode may follow it.
};

struct Counts {
  double launches = 0;  // a replayed graph is one
  double waits = 0;     // synchronisations with work pending, and copies that block
  double bytesUp = 0, bytesDown = 0;
};

// Also starts the record, or its replay, from the beginning.
void setMode(Mode mode);

inline Counts counts;

}  // namespace null_device
