#pragma once

#include "equations/elastic.h"
#include "equations/sloped.h"

namespace wave {
namespace {

template <int D>
struct SlopedElastic : Sloped<Elastic<D>, D> {};

}  // namespace
}  // namespace wave
