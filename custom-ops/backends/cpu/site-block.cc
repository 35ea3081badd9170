#include "backends/cpu/site-block.h"

#include <cstring>

#include "core/serial-team.h"

namespace wave::cpu {
namespace {

constexpr int kChunk = 16;  // steps
constexpr int kSide = 4;    // of the squares of steps and sites that are transposed

using Doubles = SerialTeam::Doubles;
typedef Real Reals __attribute__((vector_size(kSide * sizeof(Real))));
using Square = std::array<Reals, kSide>;

// The steps of a chunk, in registers.
struct Chunk {
  Doubles a, b, c, d;

  template <class Number>
  static Chunk load(const Number* x) {
    return {Doubles{x[0], x[1], x[2], x[3]}, Doubles{x[4], x[5], x[6], x[7]},
            Doubles{x[8], x[9], x[10], x[11]}, Doubles{x[12], x[13], x[14], x[15]}};
  }
  void store(Real* steps) const {
    const auto put = [&](int part, const Doubles& values) {
      const Reals rounded = __builtin_convertvector(values, Reals);
      std::memcpy(steps + part * kSide, &rounded, sizeof rounded);
    };
    put(0, a), put(1, b), put(2, c), put(3, d);
  }

  Chunk operator+(const Chunk& other) const { return {a + other.a, b + other.b, c + other.c, d + other.d}; }
  friend Chunk operator*(double by, const Chunk& x) { return {by * x.a, by * x.b, by * x.c, by * x.d}; }
};

// Of a square whose rows lie the given distances apart.
void transpose(const Real* from, Index perRowFrom, Real* to, Index perRowTo) {
  const auto interleave = [](const Square& rows) {
    const auto& [a, b, c, d] = rows;
    return Square{Reals{a[0], c[0], a[1], c[1]}, Reals{a[2], c[2], a[3], c[3]}, Reals{b[0], d[0], b[1], d[1]},
                  Reals{b[2], d[2], b[3], d[3]}};
  };
  Square rows;
#pragma GCC unroll 4
  for (int row = 0; row < kSide; ++row) std::memcpy(&rows[row], from + row * perRowFrom, sizeof(Reals));
  rows = interleave(interleave(rows));
#pragma GCC unroll 4
  for (int row = 0; row < kSide; ++row) std::memcpy(to + row * perRowTo, &rows[row], sizeof(Reals));
}

// visit(first, length) for the chunks of `count` steps. The compiler knows the length of a whole one.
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
      perStep_(roundUp(sites_, kSide)),
      values_(roundUp(capacity, kSide) * wave.parts * perStep_) {}

double SiteBlock::scaleOf(const ScaledDrive& drive, int part) const {
  return drive.scales.data()[shot_] * (part == 0 ? 1 : wave_.domain.setup.tangentScale);
}

void SiteBlock::clear(int first, int count) {
  first_ = first, count_ = count;
  std::ranges::fill(values_, Real{0});
}

void SiteBlock::spread(int first, int count, const ScaledDrive& drive, double factor) {
  first_ = first, count_ = count;
  if (values_.empty()) return;
  byTrace_.resize(Index{points_.traces} * kChunk);
  const auto sample = [&](const Link& link) {
    return Chunk::load(&byTrace_[Index{points_.channelStarts[link.channel] + link.to} * kChunk]);
  };
  for (int part = 0; part < wave_.parts; ++part) {
    const double scale = factor * scaleOf(drive, part);
    forChunks(count, [&](int from, int length) {
      for (int trace = 0; trace < points_.traces; ++trace) {
        const Real* const samples = points_.findTrace(drive.traces.view(), shot_, trace, part);
        double* const steps = &byTrace_[Index{trace} * kChunk];
        samples ? std::copy_n(samples + first + from, length, steps) : std::fill_n(steps, length, 0);
      }
      Real own[kSide][kChunk]{};
      for (int site = 0; site < sites_; site += kSide) {
        for (int i = 0; i < std::min(kSide, sites_ - site); ++i)
          points_.spread(shot_, site + i, scale, sample).store(own[i]);
        for (int step = 0; step < length; step += kSide)
          transpose(&own[0][step], kChunk, find(part, from + step) + site, perStep_);
      }
    });
  }
}

int SiteBlock::collect() {
  int finite = count_;
  bySite_.resize(perStep_ * kChunk);
  const auto value = [&](const Link& link) { return Chunk::load(&bySite_[Index{link.to} * kChunk]); };
  for (int part = 0; part < wave_.parts; ++part) {
    const double scale = 1 / scaleOf(*wave_.drive, part);
    forChunks(count_, [&](int from, int length) {
      for (Index site = 0; site < sites_; site += kSide) {
        for (int step = 0; step < length; step += kSide)
          transpose(find(part, from + step) + site, perStep_, &bySite_[site * kChunk + step], kChunk);
      }
      for (int trace = 0; trace < points_.traces; ++trace) {
        Real* const samples = points_.findTrace(wave_.out.view(), shot_, trace, part);
        if (!samples) continue;
        Real own[kChunk];
        points_.collect(shot_, trace, scale, value).store(own);
        std::copy_n(own, length, samples + first_ + from);
        if (largestMagnitude(own, length) < INFINITY) continue;
        const auto isFinite = [](Real sample) { return std::abs(sample) < INFINITY; };
        finite = std::min(finite, from + int(std::ranges::find_if_not(own, isFinite) - own));
      }
    });
  }
  return finite < count_ ? first_ + finite : -1;
}

}  // namespace wave::cpu
