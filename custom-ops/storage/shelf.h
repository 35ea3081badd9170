// Where a tape's packed frames wait for the adjoint: in memory, or in a file.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace wave {

// Holds records of one size. They are written in rising order and read in falling order.
class Shelf {
 public:
  virtual ~Shelf() = default;
  // Where to put a record, which `written` then hands over.
  virtual std::uint8_t* place(int record) = 0;
  virtual void written(int) {}
  // Valid until the next call.
  virtual std::uint8_t* read(int record) = 0;
  // Finishes what is under way, and frees the buffers that only transfers need.
  virtual void rest() {}
};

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

// In memory if `file` is null.
std::unique_ptr<Shelf> makeShelf(int records, std::size_t recordBytes, std::shared_ptr<ScratchFile> file);

}  // namespace wave
