#pragma once

#include <stdexcept>
#include <string>

namespace wave {

// An error meant for the user. `code` is one of the codes of WaveError.
struct Failure : std::runtime_error {
  Failure(const char* code, const std::string& message) : std::runtime_error(message), code(code) {}
  const char* code;
};

inline void require(bool holds, const char* what) {
  if (!holds) throw Failure("INVALID_ARGUMENT", std::string("The engine requires ") + what + ".");
}

}  // namespace wave
