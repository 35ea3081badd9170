// Where a tape's packed frames wait for the adjoint: in memory, or in a file.
#pragma once

#include <cstdint>
#include <memory>

#include "storage/scratch-file.h"

namespace wave::cpu {

// Holds records of one size. They are written in rising order and read in falling order.
class SnapshotStore {
 public:
  virtual ~SnapshotStore() = default;
  // Where to put a record, which `written` then hands over.
  virtual std::uint8_t* place(int record) = 0;
  virtual void written(int) {}
  // Valid until the next call.
  virtual std::uint8_t* read(int record) = 0;
  // Finishes what is under way, and frees the buffers that only transfers need.
  virtual void flush() {}
};

// In memory if `file` is null.
std::unique_ptr<SnapshotStore> makeSnapshotStore(int records, std::size_t recordBytes,
                                                 std::shared_ptr<ScratchFile> file);

}  // namespace wave::cpu
