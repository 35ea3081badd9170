#include "backends/cpu/snapshot-store.h"

#include <future>

#include "backends/cpu/memory.h"

namespace wave::cpu {
namespace {

class MemoryStore : public SnapshotStore {
 public:
  MemoryStore(int records, std::size_t bytes) : bytes_(bytes), buffer_(records * bytes) {}
  std::uint8_t* place(int record) override { return buffer_.as<std::uint8_t>() + record * bytes_; }
  std::uint8_t* read(int record) override { return place(record); }

 private:
  const std::size_t bytes_;
  Buffer buffer_;
};

// One of two buffers is on its way to or from the file while the engine works on the other.
class FileStore : public SnapshotStore {
 public:
  FileStore(int records, std::size_t bytes, std::shared_ptr<ScratchFile> file)
      : file_(std::move(file)), bytes_(bytes), start_(file_->claim(records * bytes)) {}

  std::uint8_t* place(int record) override {
    if (!buffers_) buffers_ = Buffer(2 * bytes_);
    return buffers_.as<std::uint8_t>() + record % 2 * bytes_;
  }

  void written(int record) override { begin(true, record); }

  std::uint8_t* read(int record) override {
    if (prefetched_ != record) begin(false, record);
    finish();
    if (record > 0) begin(false, record - 1);
    return place(record);
  }

  void flush() override {
    finish();
    buffers_ = Buffer();
  }

 private:
  void begin(bool writing, int record) {
    finish();
    if (!writing) prefetched_ = record;
    pending_ = std::async(std::launch::async | std::launch::deferred, &ScratchFile::transfer, file_.get(),
                          writing, place(record), bytes_, start_ + record * bytes_);
  }

  void finish() {
    prefetched_ = -1;
    if (pending_.valid()) pending_.get();
  }

  const std::shared_ptr<ScratchFile> file_;
  const std::size_t bytes_, start_;
  Buffer buffers_;
  int prefetched_ = -1;
  std::future<void> pending_;  // last, so that it is waited for before the rest is destroyed
};

}  // namespace

std::unique_ptr<SnapshotStore> makeSnapshotStore(int records, std::size_t recordBytes,
                                                 std::shared_ptr<ScratchFile> file) {
  if (file) return std::make_unique<FileStore>(records, recordBytes, std::move(file));
  return std::make_unique<MemoryStore>(records, recordBytes);
}

}  // namespace wave::cpu
