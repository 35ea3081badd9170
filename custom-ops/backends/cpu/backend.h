#pragma once

#include "engine/backend.h"

namespace wave::cpu {

const Backend& backend();

// Those that this processor runs, best first.
std::vector<std::string> instructionSets();

}  // namespace wave::cpu
