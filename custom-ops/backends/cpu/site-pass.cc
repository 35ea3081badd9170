#include "backends/cpu/site-pass.h"

#include "core/serial-team.h"

namespace wave::cpu {
namespace {

// visit(AtSites) for the parts of runs that lie in the box.
template <class T, class Visit>
void forSitesInRow(const SitePass& pass, const Index* starts, Visit visit) {
  const int from = pass.cells.low[2], to = pass.cells.high[2], group = SiteRun::kGroup;
  const SiteRun* const end = pass.points.runs + starts[1];
  const SiteRun* run = std::partition_point(pass.points.runs + starts[0], end,
                                            [&](const SiteRun& one) { return one.x < from / group * group; });
  for (const int beyond = roundUp(to, group); run < end && run->x < beyond; ++run) {
    const auto [number, count, x] = *run;
    const int skipped = std::max(from - x, 0), taken = std::min(to - x, count) - skipped;
    if (taken <= 0) continue;
    const Site& site = pass.points.sites[pass.list.firstSite + number + skipped];
    if (site.stage == pass.stage) visit(AtSites<T, Sweep>{pass.sweep, site, number + skipped, taken});
  }
}

template <class Visit>
void forSites(const SitePass& pass, Visit visit) {
  const Box& extent = pass.list.extent;
  vectorised([&] {
    withParts<Real>(pass.parts, [&]<class T>(T) {
      pass.cells.forRows([&](int z, int y) {
        const Index row = Index{z - extent.low[0]} * extent.size(1) + y - extent.low[1];
        forSitesInRow<T>(pass, pass.points.rowStarts + pass.list.firstRow + row, visit);
      });
    });
  });
}

// Tells the compiler what holds of every SiteBlock.
SiteValues sideBySide(SiteValues values) { return {values.values, 1, values.tangent}; }

}  // namespace

void SitePass::record(SiteValues recorded) const {
  forSites(*this, [=](auto at) { at.record(sideBySide(recorded)); });
}

void SitePass::inject(SiteValues injected, int weighting) const {
  forSites(*this, [=](auto at) { at.inject(sideBySide(injected), weighting); });
}

void SitePass::transposeInjection(SiteValues recorded, SiteValues injected, int weighting) const {
  forSites(*this,
           [=](auto at) { at.transposeInjection(sideBySide(recorded), sideBySide(injected), weighting); });
}

}  // namespace wave::cpu
