// How kernels see sources and receivers, and what they do with them. Traces are spread onto sites, and
// collected from them, a block of steps at a time. Each step then injects or records the sites' values.
#pragma once

#include "core/dual.h"
#include "core/sweep.h"

namespace wave {

// Taps that coincide share a site, and are summed before they reach the grid.
struct Site {
  Cell cell;
  std::int8_t stage;             // that writes its field
  std::int8_t field, nextField;  // the array that a step reads, and the one that it writes
  std::int8_t coefficient;       // that scales a source, or −1
  Index index;                   // in the full layout
  double adjointWeight;          // see Geometry
  Real rowWeight;
};

struct Link {
  int to;       // a site of the same list, or a trace within its channel
  int channel;  // of that trace
  double weight;
};

// Values with an axis of shots, and perhaps one of traces. A stride of zero lets one serve all.
struct Strided {
  Real* values = nullptr;  // null counts as zeros, or as not wanted
  Index perShot = 0, perTrace = 0;
};

// Traces of one sample a step: an array for each channel, then for each part.
struct Traces {
  const Strided* arrays = nullptr;

  WAVE_INLINE Real* find(int shot, int channel, int trace, int part) const {
    const Strided& array = arrays[2 * channel + part];
    return array.values ? array.values + shot * array.perShot + trace * array.perTrace : nullptr;
  }
};

// The sites of one shot, in the order of their cells.
struct SiteList {
  Box extent;
  Index firstSite, firstRow, firstTrace;
  int count;
};

struct Points {
  const SiteList* lists = nullptr;
  bool shared = true;  // whether one list serves every shot
  bool areReceivers = false;
  int traces = 0;     // in a shot, over all its channels
  int mostSites = 0;  // in a list
  const int* channelStarts = nullptr;
  const Site* sites = nullptr;
  const int* rowStarts =
      nullptr;  // on the CPU, for each row of a list's extent, and one more: the sites before it
  // The links of site or trace i are those from starts[i] up to starts[i + 1].
  const Link *bySite = nullptr, *byTrace = nullptr;
  const Index *siteStarts = nullptr, *traceStarts = nullptr;

  WAVE_INLINE const SiteList& listOf(int shot) const { return lists[shared ? 0 : shot]; }

  WAVE_INLINE int channelOf(int trace) const {
    int channel = 0;
    while (trace >= channelStarts[channel + 1]) ++channel;
    return channel;
  }

  // visit(site, its number in the list) for the sites of a stage in part of a row of the list's extent.
  template <class Visit>
  void forSites(const SiteList& list, int stage, int z, int y, int from, int to, Visit visit) const {
    const int* row = rowStarts + list.firstRow + Index{z - list.extent.low[0]} * list.extent.size(1) + y -
                     list.extent.low[1];
    const Site* own = sites + list.firstSite;
    const int end = row[1];
    int number = row[0];
    for (int above = end; number < above;) {
      const int middle = (number + above) / 2;
      if (own[middle].cell[2] < from) {
        number = middle + 1;
      } else {
        above = middle;
      }
    }
    for (; number < end && own[number].cell[2] < to; ++number) {
      if (own[number].stage == stage) visit(own[number], number);
    }
  }

  // Sums `count` samples, at most Width, of a site's traces from step `first`.
  template <int Width>
  WAVE_INLINE void spread(Traces from, int shot, int part, int number, int first, int count, double scale,
                          Real* out) const {
    const Index site = listOf(shot).firstSite + number;
    double total[Width];
    for (int n = 0; n < count; ++n) total[n] = 0;
    for (Index at = siteStarts[site]; at < siteStarts[site + 1]; ++at) {
      const Link link = bySite[at];
      const Real* samples = from.find(shot, link.channel, link.to, part);
      if (!samples) continue;
#pragma GCC unroll 4
      for (int n = 0; n < count; ++n) total[n] += link.weight * samples[first + n];
    }
    const double factor = areReceivers ? scale * sites[site].adjointWeight : scale;
    for (int n = 0; n < count; ++n) out[n] = Real(factor * total[n]);
  }

  // The other way, from values that lie `perSite` apart. Gives how many of the samples are finite before one
  // is not.
  template <int Width>
  WAVE_INLINE int collect(Traces to, int shot, int part, int trace, int first, int count, double scale,
                          const Real* values, Index perSite) const {
    const int channel = channelOf(trace);
    Real* samples = to.find(shot, channel, trace - channelStarts[channel], part);
    if (!samples) return count;
    const Index* starts = traceStarts + listOf(shot).firstTrace + trace;
    double total[Width];
    for (int n = 0; n < count; ++n) total[n] = 0;
    for (Index at = starts[0]; at < starts[1]; ++at) {
      const Link link = byTrace[at];
#pragma GCC unroll 4
      for (int n = 0; n < count; ++n) total[n] += link.weight * values[link.to * perSite + n];
    }
    samples += first;
    for (int n = 0; n < count; ++n) samples[n] = Real(scale * total[n]);
    if (largestMagnitude(samples, count) < INFINITY) return count;
    int finite = 0;
    while (std::abs(samples[finite]) < INFINITY) ++finite;
    return finite;
  }
};

// One shot's values at the sites of a list, at one step.
struct SiteValues {
  Real* values = nullptr;  // null if there are none
  Index perSite = 0, tangent = 0;

  template <class T>
  WAVE_INLINE T get(int number) const {
    return readAs<T>(values + number * perSite, tangent);
  }
  template <class T>
  WAVE_INLINE void set(int number, T value) const {
    writeAs(values + number * perSite, tangent, value);
  }
};

// What a step does at a site. T is Real or its dual, and Arrays is a Sweep, or one shot's view of it.
template <class T, class Arrays>
struct AtSite {
  const Arrays& arrays;
  const Site& site;
  const int number;

  WAVE_INLINE void record(const SiteValues& recorded) const { recorded.set(number, field()); }

  // `weighting` is Description::adjointCoefficient going back, and otherwise −1.
  WAVE_INLINE void inject(const SiteValues& injected, int weighting) const {
    const int by = weighting >= 0 ? weighting : site.coefficient;
    const T value = injected.get<T>(number);
    add(arrays.field[site.nextField], arrays.fieldTangent, by >= 0 ? coefficient(by) * value : value);
  }

  // The transpose of injecting a source. `recorded` takes the gradient of its amplitudes, and with what was
  // `injected` going forward, the coefficient that scaled it gets its own. Either may be empty.
  WAVE_INLINE void transposeInjection(const SiteValues& recorded, const SiteValues& injected,
                                      int weighting) const {
    T seed = field();
    if (weighting >= 0) seed = seed / coefficient(weighting);
    if (site.coefficient >= 0) {
      if (injected.values && (arrays.differentiated >> site.coefficient & 1))
        add(arrays.gradient[site.coefficient], arrays.gradientTangent, seed * injected.get<T>(number));
      seed = seed * coefficient(site.coefficient);
    }
    if (recorded.values) recorded.set(number, site.rowWeight * seed);
  }

  WAVE_INLINE T field() const {
    return readAs<T>(arrays.field[site.field] + site.index, arrays.fieldTangent);
  }
  WAVE_INLINE T coefficient(int id) const {
    return readAs<T>(arrays.coefficient[id] + site.index, arrays.coefficientTangent);
  }
  WAVE_INLINE void add(Real* array, Index tangent, T term) const {
    writeAs(array + site.index, tangent, readAs<T>(array + site.index, tangent) + term);
  }
};

}  // namespace wave
