// The equations that were built, by the names of equations/list.mk.
#pragma once

#include <optional>

#include "engine/domain.h"

namespace wave {

std::vector<std::string> listEquations();

// Nothing in a dimension that it does not have.
std::optional<Description> describe(const std::string& equation, int dims, int mechanisms = 0);
// Throws unless the equation exists there, with the setup's law and options.
Description describe(const Setup& setup);

std::shared_ptr<const Domain> makeDomain(const Backend& backend, const Setup& setup,
                                         std::span<const std::uint8_t> mask = {});

}  // namespace wave
