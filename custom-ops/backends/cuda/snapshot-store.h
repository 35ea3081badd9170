// Where frames, rings and checkpoints wait for the adjoint: on the GPU, in pinned memory, or in a file.
#pragma once

#include <exception>
#include <memory>

#include "backends/cuda/gpu.h"

namespace wave::cuda {

// Holds records of one size, which are written in rising order and read in falling order. Away from the GPU
// they travel in chunks. One of two chunks is on its way while kernels work on the other, and the streams
// wait for each other, so that the host never does.
class SnapshotStore {
 public:
  // `interval` is the records in a chunk, or 0 to keep them all on the GPU.
  SnapshotStore(const Gpu& gpu, int records, std::size_t recordBytes, int interval,
                std::shared_ptr<ScratchFile> file = nullptr);
  SnapshotStore(const SnapshotStore&) = delete;
  ~SnapshotStore();

  const Gpu& gpu;  // selected before the events are made

  // Records with the same chunk lie side by side on the GPU, and may be used together.
  int chunkOf(int record) const { return interval_ > 0 ? record / interval_ : 0; }

  // A record's place on the GPU, for the kernels that are queued before the next call.
  std::uint8_t* place(int record);
  std::uint8_t* read(int record);

  // Sends off the chunk that is being written, without waiting for the rest of it.
  void send();
  // Also frees the chunks on the GPU.
  void flush();
  // Waits for the file, and throws what went wrong with it.
  void verify() const;

 private:
  struct FileJob {
    SnapshotStore* store;
    bool writing;
    int chunk;
  };
  static void runFileJob(void* job);

  std::size_t bytesOf(int chunk) const;
  std::uint8_t* onGpu(int record);
  void move(bool outwards, int chunk);

  const int records_, interval_;
  const std::size_t recordBytes_;
  const std::shared_ptr<ScratchFile> file_;
  const std::size_t fileStart_;
  std::vector<FileJob> fileJobs_;  // a read and a write for each chunk
  std::exception_ptr fileError_;   // set by the stream's thread

  Memory memory_;
  std::uint8_t* pinned_ = nullptr;  // every record, or the one chunk that is on its way to or from the file
  const Event queued_{}, moved_[2]{};
  int held_[2] = {-1, -1}, open_ = -1;  // chunks
  bool writing_ = false;
};

}  // namespace wave::cuda
