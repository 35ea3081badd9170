// What a step does at the sites in a box; see AtSites.
#pragma once

#include "engine/points.h"

namespace wave::cpu {

struct SitePass {
  const Points& points;
  const SiteList& list;
  const Sweep& sweep;
  int parts, stage;
  Box cells;  // within the list's extent

  void record(SiteValues recorded) const;
  void inject(SiteValues injected, int weighting) const;
  void transposeInjection(SiteValues recorded, SiteValues injected, int weighting) const;
};

}  // namespace wave::cpu
