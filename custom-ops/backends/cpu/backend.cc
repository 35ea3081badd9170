#include "backends/cpu/backend.h"

#include <cstring>

#include "backends/cpu/checkpoint.h"
#include "backends/cpu/portable.h"
#include "backends/cpu/submission.h"
#include "backends/cpu/sweeper.h"
#include "backends/cpu/tape.h"

namespace wave::cpu {

namespace {

class Cpu final : public Backend {
 public:
  bool isHost() const override { return true; }
  int teamLanes() const override { return SerialTeam::kLanes; }

  Memory allocate(std::size_t bytes, std::size_t zeroed) const override {
    const auto buffer = std::make_shared<Buffer>(bytes, zeroed);
    return Memory({buffer, buffer->as<void>()});
  }
  void clear(void* start, std::size_t bytes) const override {
    std::fill_n(static_cast<char*>(start), bytes, 0);
  }
  void upload(void* to, const void* from, std::size_t bytes) const override { copy(to, *this, from, bytes); }
  void download(void* to, const void* from, std::size_t bytes) const override {
    copy(to, *this, from, bytes);
  }
  void copy(void* to, const Device&, const void* from, std::size_t bytes) const override {
    if (bytes > 0) std::memcpy(to, from, bytes);
  }
  Memory keep(const std::shared_ptr<const void>& values, std::size_t) const override {
    return Memory(std::const_pointer_cast<void>(values));
  }
  MemoryUse memoryUse(bool resetPeak) const override { return cpu::memoryUse(resetPeak); }
  void trim() const override { trimMemory(); }

  void launchNamed(const char* kernel, const void* arguments, const Tasks& tasks) const override {
    runPortable(kernel, arguments, tasks);
  }

  std::unique_ptr<const Stencils> makeStencils(const Setup& setup, const Tracers& tracers) const override {
    const auto& sets = listInstructionSets();
    const auto set = setup.instructionSet.empty()
                         ? sets.begin()
                         : std::ranges::find(sets, setup.instructionSet, &InstructionSet::name);
    require(set != sets.end(), "an instruction set that this processor has");
    return std::make_unique<CpuStencils>(*set, tracers);
  }

  std::shared_ptr<Tape> makeTape(const Shots& shots, const TapeFormat& format, int capacity,
                                 const std::shared_ptr<ScratchFile>& file) const override {
    return std::make_shared<BatchTape>(shots, format, capacity, file);
  }
  std::shared_ptr<Ring> makeRing(const Shots& shots, int parts) const override {
    return std::make_shared<BatchRing>(shots, parts);
  }
  std::shared_ptr<Checkpoint> makeCheckpoint(const Shots& shots, int parts) const override {
    return std::make_shared<CompactCheckpoint>(shots, parts);
  }
  Index checkpointLength(const Domain& domain) const override { return CompactCheckpoint::length(domain); }

  std::unique_ptr<Submission> submit(std::vector<Span> spans) const override {
    return submitSpans(std::move(spans));
  }
};

}  // namespace

const Backend& backend() {
  static const Cpu instance;
  return instance;
}

std::vector<std::string> instructionSets() {
  std::vector<std::string> names;
  for (const InstructionSet& set : listInstructionSets()) names.push_back(set.name);
  return names;
}

}  // namespace wave::cpu
