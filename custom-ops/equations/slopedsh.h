#pragma once

#include "equations/sh.h"
#include "equations/sloped.h"

namespace wave {
namespace {

template <int D>
struct SlopedSh : Sloped<Sh<D>, D> {
  static constexpr Borrowed kBorrowed{nullptr, 0, "Sh"};
};

}  // namespace
}  // namespace wave
