// Text in PTX, the assembly language that the driver compiles, for a kernel whose argument is a SweepLaunch.
#pragma once

#include <string>
#include <vector>

#include "backends/cuda/sweep-launch.h"

namespace wave::cuda {

inline void append(std::string& text, std::string_view part) { text += part; }
inline void append(std::string& text, std::integral auto number) { text += std::to_string(number); }

std::string join(const auto&... parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

// A member of the kernel's argument.
inline std::string member(std::size_t offset) { return join("[launch+", offset, "]"); }

struct PtxText {
  std::string text;
  std::vector<std::int32_t> words;  // for SweepLaunch

  void line(const auto&... parts) {
    text += "  ";
    (append(text, parts), ...);
    text += ";\n";
  }
  void label(const auto&... parts) { text += join(parts..., ":\n"); }

  // Gives the member that will hold the word, or nothing if they are all taken.
  std::string addWord(std::int32_t word) {
    if (words.size() == SweepLaunch::kMostWords) return "";
    words.push_back(word);
    return member(offsetof(SweepLaunch, words) + sizeof word * (words.size() - 1));
  }
};

}  // namespace wave::cuda
