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

// Sites that differ only in lying one cell further along a row. The CPU takes them together.
struct SiteRun {
  // A row is cut into groups of this many cells. Each holds whole runs, which follow those of the group
  // before.
  static constexpr int kGroup = 64;

  int first, count;  // within a list
  int x;             // of the first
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

// The sites of one shot, row by row. On a GPU those of a cell follow each other, and on the CPU those of a
// run.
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
  // On the CPU. For each row of a list's extent, and one more, `rowStarts` gives the runs before it.
  const SiteRun* runs = nullptr;
  const Index* rowStarts = nullptr;
  // The links of site or trace i are those from starts[i] up to starts[i + 1].
  const Link *bySite = nullptr, *byTrace = nullptr;
  const Index *siteStarts = nullptr, *traceStarts = nullptr;

  WAVE_INLINE const SiteList& listOf(int shot) const { return lists[shared ? 0 : shot]; }

  WAVE_INLINE Real* findTrace(Traces traces, int shot, int trace, int part) const {
    int channel = 0;
    while (trace >= channelStarts[channel + 1]) ++channel;
    return traces.find(shot, channel, trace - channelStarts[channel], part);
  }

  // A site's value, from sample(link) for each of its traces. Samples are doubles, or several of them.
  template <class Sample>
  WAVE_INLINE auto spread(int shot, int number, double scale, Sample sample) const {
    const Index site = listOf(shot).firstSite + number;
    return (areReceivers ? scale * sites[site].adjointWeight : scale) *
           sum(bySite, siteStarts + site, sample);
  }

  // The other way: a trace's sample, from value(link) for each of its sites.
  template <class Value>
  WAVE_INLINE auto collect(int shot, int trace, double scale, Value value) const {
    return scale * sum(byTrace, traceStarts + listOf(shot).firstTrace + trace, value);
  }

 private:
  template <class Read>
  WAVE_INLINE static auto sum(const Link* links, const Index* starts, Read read) {
    decltype(read(*links)) total{};
    for (Index at = starts[0]; at < starts[1]; ++at) total = total + links[at].weight * read(links[at]);
    return total;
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

// What a step does at a site, and at those of its run that follow. T is Real or its dual, and Arrays is a
// Sweep, or one shot's view of it.
template <class T, class Arrays>
struct AtSites {
  const Arrays& arrays;
  const Site& site;
  const int number;
  const int count = 1;

  WAVE_INLINE void record(const SiteValues& recorded) const {
    const Real* const field = arrays.field[site.field];
    for (int i = 0; i < count; ++i) recorded.set(number + i, read(field, arrays.fieldTangent, i));
  }

  // `weighting` is Description::adjointCoefficient going back, and otherwise −1.
  WAVE_INLINE void inject(const SiteValues& injected, int weighting) const {
    Real* const field = arrays.field[site.nextField];
    const auto addEach = [&](auto scale) {
      for (int i = 0; i < count; ++i)
        add(field, arrays.fieldTangent, i, scale(i, injected.get<T>(number + i)));
    };
    // The loops have no branch, so that they become vectors.
    const int by = weighting >= 0 ? weighting : site.coefficient;
    if (by < 0) return addEach([](int, T value) { return value; });
    addEach([&](int i, T value) { return coefficient(by, i) * value; });
  }

  // The transpose of injecting a source. `recorded` takes the gradient of its amplitudes, and with what was
  // `injected` going forward, the coefficient that scaled it gets its own. Either may be empty.
  WAVE_INLINE void transposeInjection(const SiteValues& recorded, const SiteValues& injected,
                                      int weighting) const {
    for (int i = 0; i < count; ++i) {
      T seed = read(arrays.field[site.field], arrays.fieldTangent, i);
      if (weighting >= 0) seed = seed / coefficient(weighting, i);
      if (site.coefficient >= 0) {
        if (injected.values && (arrays.differentiated >> site.coefficient & 1))
          add(arrays.gradient[site.coefficient], arrays.gradientTangent, i,
              seed * injected.get<T>(number + i));
        seed = seed * coefficient(site.coefficient, i);
      }
      if (recorded.values) recorded.set(number + i, site.rowWeight * seed);
    }
  }

  WAVE_INLINE T read(const Real* array, Index tangent, int i) const {
    return readAs<T>(array + site.index + i, tangent);
  }
  WAVE_INLINE T coefficient(int id, int i) const {
    return read(arrays.coefficient[id], arrays.coefficientTangent, i);
  }
  WAVE_INLINE void add(Real* array, Index tangent, int i, T term) const {
    writeAs(array + site.index + i, tangent, read(array, tangent, i) + term);
  }
};

}  // namespace wave
