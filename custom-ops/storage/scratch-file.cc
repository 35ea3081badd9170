#include "storage/scratch-file.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "core/failure.h"

namespace wave {
namespace {

int openNameless(const std::string& directory) {
#ifdef O_TMPFILE
  const int nameless = open(directory.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
  if (nameless >= 0) return nameless;
#endif
  std::string path = directory + "/tfjs-wave-XXXXXX";
  const int named = mkstemp(path.data());
  if (named >= 0) unlink(path.c_str());
  return named;
}

}  // namespace

ScratchFile::ScratchFile(const std::string& directory, std::size_t bytes)
    : directory_(directory), bytes_(bytes), descriptor_(openNameless(directory)) {
  if (descriptor_ < 0) fail(errno);
  struct statvfs disk;
  int error = fstatvfs(descriptor_, &disk) == 0 && disk.f_bavail * disk.f_frsize < bytes ? ENOSPC : 0;
#ifdef __linux__
  if (error == 0 && bytes > 0 && fallocate(descriptor_, 0, 0, bytes) != 0 && errno != EOPNOTSUPP)
    error = errno;
#endif
  if (error != 0) {
    close(descriptor_);
    fail(error);
  }
}

ScratchFile::~ScratchFile() { close(descriptor_); }

std::size_t ScratchFile::claim(std::size_t bytes) {
  require(claimed_ + bytes <= bytes_, "tapes that fit their file");
  return std::exchange(claimed_, claimed_ + bytes);
}

void ScratchFile::transfer(bool writing, std::uint8_t* data, std::size_t bytes, std::size_t offset) const {
  while (bytes > 0) {
    const ssize_t done =
        writing ? pwrite(descriptor_, data, bytes, offset) : pread(descriptor_, data, bytes, offset);
    if (done < 0 && errno == EINTR) continue;
    if (done <= 0) fail(done < 0 ? errno : EIO);
    data += done, offset += done, bytes -= done;
  }
}

void ScratchFile::fail(int error) const {
  const std::string where = "storage.directory '" + directory_ + "'", why = std::strerror(error);
  if (error == ENOSPC || error == EDQUOT || error == EFBIG) {
    throw Failure("DISK_FULL", where + " has no room for a tape of " + std::to_string((bytes_ >> 20) + 1) +
                                   " MiB (" + why +
                                   "). Free some space, set storage.compress, or use storage 'auto'.");
  }
  throw Failure("FILE_ACCESS", where + " cannot hold the tape (" + why + "). Name a writable directory.");
}

}  // namespace wave
