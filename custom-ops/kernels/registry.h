// The one place that knows every equation and every instruction set.
#pragma once

#include "cpu/domain.h"

namespace wave {

// Those that were built and that this processor runs, best first.
std::vector<std::string> instructionSets();

Description describe(const std::string& equation, int dims);

std::shared_ptr<const Domain> makeDomain(const Setup& setup, std::span<const std::uint8_t> mask = {});

}  // namespace wave
