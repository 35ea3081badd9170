#pragma once

#include <cstdint>
#include <string>

namespace wave {

// A file that has no name, so that nothing is left behind however the process ends. All its space is claimed
// at once, so that a full disk shows before any work is done.
class ScratchFile {
 public:
  ScratchFile(const std::string& directory, std::size_t bytes);
  ScratchFile(const ScratchFile&) = delete;
  ~ScratchFile();

  std::size_t claim(std::size_t bytes);  // gives the offset of a part that nobody else uses
  void transfer(bool writing, std::uint8_t* data, std::size_t bytes, std::size_t offset) const;

 private:
  [[noreturn]] void fail(int error) const;

  const std::string directory_;
  const std::size_t bytes_;
  std::size_t claimed_ = 0;
  int descriptor_;
};

}  // namespace wave
