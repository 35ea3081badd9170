#include "backends/cuda/snapshot-store.h"

#include <algorithm>

namespace wave::cuda {

SnapshotStore::SnapshotStore(const Gpu& owner, int records, std::size_t recordBytes, int interval,
                             std::shared_ptr<ScratchFile> file)
    : gpu((owner.select(), owner)),
      records_(records),
      interval_(recordBytes > 0 ? std::min(interval, records) : 0),
      recordBytes_(recordBytes),
      file_(std::move(file)),
      fileStart_(file_ ? file_->claim(records * recordBytes) : 0) {
  if (interval_ == 0) {
    memory_ = gpu.allocate(records * recordBytes);
    return;
  }
  for (int chunk = 0; file_ && chunk * interval_ < records; ++chunk)
    fileJobs_.insert(fileJobs_.end(), {{this, false, chunk}, {this, true, chunk}});
  void* pinned = nullptr;
  check(cudaHostAlloc(&pinned, (file_ ? interval_ : records) * recordBytes, cudaHostAllocDefault),
        "pinning the host's memory");
  pinned_ = static_cast<std::uint8_t*>(pinned);
}

SnapshotStore::~SnapshotStore() {
  if (!pinned_) return;
  cudaStreamSynchronize(gpu.transfer);
  cudaFreeHost(pinned_);
}

std::size_t SnapshotStore::bytesOf(int chunk) const {
  return std::min(interval_, records_ - chunk * interval_) * recordBytes_;
}

std::uint8_t* SnapshotStore::onGpu(int record) {
  if (interval_ == 0) return memory_.as<std::uint8_t>() + record * recordBytes_;
  if (!memory_) memory_ = gpu.allocate(std::min(2 * interval_, records_) * recordBytes_);
  return memory_.as<std::uint8_t>() + record % (2 * interval_) * recordBytes_;
}

std::uint8_t* SnapshotStore::place(int record) {
  if (interval_ > 0 && (record / interval_ != open_ || !writing_)) {
    send();
    open_ = record / interval_, writing_ = true;
    held_[open_ % 2] = open_;
    gpu.select();
    moved_[open_ % 2].holdBack(gpu.compute);  // until the chunk before last has left
  }
  return onGpu(record);
}

std::uint8_t* SnapshotStore::read(int record) {
  if (interval_ > 0 && (record / interval_ != open_ || writing_)) {
    // The last chunk to be written is the first to be read, and need not travel.
    if (record / interval_ != open_) send();
    open_ = record / interval_, writing_ = false;
    if (held_[open_ % 2] != open_) move(false, open_);
    gpu.select();
    moved_[open_ % 2].holdBack(gpu.compute);  // until it has arrived
    if (open_ > 0 && held_[(open_ - 1) % 2] != open_ - 1) move(false, open_ - 1);
  }
  return onGpu(record);
}

void SnapshotStore::send() {
  if (writing_) move(true, open_);
  open_ = -1, writing_ = false;
}

void SnapshotStore::flush() {
  if (interval_ == 0) return;
  send();
  gpu.select();
  for (const Event& moved : moved_) moved.holdBack(gpu.compute);
  memory_ = Memory();
  held_[0] = held_[1] = -1;
}

void SnapshotStore::verify() const {
  if (!file_) return;
  check(cudaStreamSynchronize(gpu.transfer), "moving a tape");
  if (fileError_) std::rethrow_exception(fileError_);
}

void SnapshotStore::move(bool outwards, int chunk) {
  std::uint8_t* near = onGpu(chunk * interval_);
  std::uint8_t* far = pinned_ + (file_ ? 0 : std::size_t(chunk) * interval_ * recordBytes_);
  const auto queueFileJob = [&] {
    if (file_)
      check(cudaLaunchHostFunc(gpu.transfer, runFileJob, &fileJobs_[2 * chunk + outwards]), "moving a tape");
  };
  gpu.select();
  // The kernels queued so far have written this chunk, or are the last to read the one that it replaces.
  queued_.record(gpu.compute);
  queued_.holdBack(gpu.transfer);
  if (outwards) {
    check(cudaMemcpyAsync(far, near, bytesOf(chunk), cudaMemcpyDeviceToHost, gpu.transfer), "moving a tape");
    queueFileJob();
  } else {
    queueFileJob();
    check(cudaMemcpyAsync(near, far, bytesOf(chunk), cudaMemcpyHostToDevice, gpu.transfer), "moving a tape");
  }
  moved_[chunk % 2].record(gpu.transfer);
  held_[chunk % 2] = chunk;
}

void SnapshotStore::runFileJob(void* given) {
  const auto& [store, writing, chunk] = *static_cast<FileJob*>(given);
  try {
    store->file_->transfer(writing, store->pinned_, store->bytesOf(chunk),
                           store->fileStart_ + std::size_t(chunk) * store->interval_ * store->recordBytes_);
  } catch (...) {
    if (!store->fileError_) store->fileError_ = std::current_exception();
  }
}

}  // namespace wave::cuda
