#include "backends/cpu/site-block.h"

#include "core/serial-team.h"

namespace wave::cpu {
namespace {

constexpr int kChunk = 16;

// visit(first, length) for the parts of `count` steps. A length that the compiler knows keeps the sums in
// registers.
template <class Visit>
void forChunks(int count, Visit visit) {
  vectorised([&] {
    int first = 0;
    for (; first + kChunk <= count; first += kChunk) visit(first, kChunk);
    if (first < count) visit(first, count - first);
  });
}

}  // namespace

SiteBlock::SiteBlock(const Wavefield& wave, const PointSet& points, int shot, int capacity)
    : wave_(wave),
      points_(points.view()),
      shot_(shot),
      sites_(points_.listOf(shot).count),
      values_(capacity * wave.parts * sites_) {}

double SiteBlock::scaleOf(const ScaledDrive& drive, int part) const {
  return drive.scales.data()[shot_] * (part == 0 ? 1 : wave_.domain.setup.tangentScale);
}

void SiteBlock::clear(int first, int count) {
  first_ = first, count_ = count;
  std::ranges::fill(values_, Real{0});
}

void SiteBlock::spread(int first, int count, const ScaledDrive& drive, double factor) {
  first_ = first, count_ = count;
  for (int part = 0; part < wave_.parts && !values_.empty(); ++part) {
    Real* const values = &values_[part * values_.size() / 2];
    const double scale = factor * scaleOf(drive, part);
    forChunks(count, [&](int from, int length) {
      for (int site = 0; site < sites_; ++site) {
        Real own[kChunk];
        points_.spread<kChunk>(drive.traces.view(), shot_, part, site, first + from, length, scale, own);
        for (int step = 0; step < length; ++step) values[(from + step) * sites_ + site] = own[step];
      }
    });
  }
}

int SiteBlock::collect() {
  int finite = count_;
  bySite_.resize(sites_ * kChunk);
  for (int part = 0; part < wave_.parts; ++part) {
    const Real* const values = values_.data() + part * values_.size() / 2;
    const double scale = 1 / scaleOf(*wave_.drive, part);
    forChunks(count_, [&](int from, int length) {
      for (Index site = 0; site < sites_; ++site) {
        for (int step = 0; step < length; ++step)
          bySite_[site * kChunk + step] = values[(from + step) * sites_ + site];
      }
      for (int trace = 0; trace < points_.traces; ++trace) {
        const int good = points_.collect<kChunk>(wave_.out.view(), shot_, part, trace, first_ + from, length,
                                                 scale, bySite_.data(), kChunk);
        if (good < length) finite = std::min(finite, from + good);
      }
    });
  }
  return finite < count_ ? first_ + finite : -1;
}

}  // namespace wave::cpu
