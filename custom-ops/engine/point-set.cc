#include "engine/point-set.h"

#include <numeric>
#include <tuple>

#include "core/failure.h"

namespace wave {

// The tables of Points, on the host.
struct PointSet::Builder {
  Builder(const Domain& domain, Role role, const std::vector<int>& channels) : domain(domain), role(role) {
    std::partial_sum(channels.begin(), channels.end(), std::back_inserter(channelStarts));
    for (int channel = 0; channel < int(channels.size()); ++channel)
      channelOf.insert(channelOf.end(), channels[channel], channel);
    for (int id = 0; id < int(domain.equation.fields.size()); ++id) {
      fieldUnits.push_back(domain.unit(domain.equation.fields[id].dimension));
      places.push_back(domain.place(id));
      nextFields.push_back(domain.equation.partnerOf(id));
    }
    for (const CoefficientSpec& spec : domain.equation.coefficients)
      coefficientUnits.push_back(domain.unit(spec.dimension));
  }

  // The taps that reach the grid, in the engine's units.
  std::vector<Tap> prepare(std::span<const Tap> given) const {
    const Description& equation = domain.equation;
    std::vector<Tap> taps;
    taps.reserve(given.size());
    for (Tap tap : given) {
      require(tap.trace >= 0 && tap.trace < channelStarts.back() && tap.field >= 0 &&
                  tap.field < int(fieldUnits.size()) && tap.coefficient >= -1 &&
                  tap.coefficient < (role == kSources ? int(coefficientUnits.size()) : 0),
              "taps that name a trace, a field and a coefficient");
      const int stage = equation.fields[tap.field].stage;
      require(role == kSources || stage == 0 || stage == equation.stages() - 1,
              "receivers of the first stage or the last");
      if (!domain.holds(places[tap.field], tap.cell) || tap.weight == 0) continue;
      const bool scaled = tap.coefficient >= 0;
      require(!scaled || equation.coefficients[tap.coefficient].stagger == places[tap.field].stagger,
              "a coefficient that lies where its field does");
      tap.weight *= role == kReceivers
                        ? fieldUnits[tap.field]
                        : (scaled ? coefficientUnits[tap.coefficient] : 1) / fieldUnits[tap.field];
      if (role == kSources && !scaled && !equation.fields[tap.field].scratch) tap.weight *= domain.setup.step;
      if (role == kSources) tap.weight *= domain.closureFactor(places[tap.field].stagger, tap.cell);
      if (scaled) tap.coefficient = domain.ownerOf[domain.arrayOf[tap.coefficient]];
      taps.push_back(tap);
    }
    return taps;
  }

  // It is unique to a site, and gives their order: by group of cells, then by kind, and then by cell.
  Index findSiteKey(const Tap& tap) const {
    constexpr Index kKinds = kMaxFields * (kMaxCoefficients + 1);
    const int kind = tap.field * (kMaxCoefficients + 1) + tap.coefficient + 1;
    const int within = domain.backend.isHost() ? tap.cell[2] % SiteRun::kGroup : 0;
    return ((domain.layout.at(tap.cell) - within) * kKinds + kind) * SiteRun::kGroup + within;
  }

  void add(std::span<const Tap> given) {
    const std::vector<Tap> taps = prepare(given);
    std::vector<std::pair<Index, std::size_t>> order;
    order.reserve(taps.size());
    for (const Tap& tap : taps) order.emplace_back(findSiteKey(tap), order.size());
    std::ranges::sort(order);

    SiteList list{{}, Index(sites.size()), Index(rowStarts.size()), Index(traceStarts.size()), 0};
    std::vector<int> siteOf(taps.size());
    for (std::size_t i = 0; i < order.size(); ++i) {
      const Tap& tap = taps[order[i].second];
      if (i == 0 || order[i].first != order[i - 1].first) addSite(list, tap);
      siteOf[order[i].second] = list.count - 1;
      const int channel = channelOf[tap.trace];
      bySite.push_back({tap.trace - channelStarts[channel], channel, tap.weight});
    }
    linkTraces(taps, siteOf);
    if (domain.backend.isHost()) addRuns(list);
    lists.push_back(list);
  }

  void addSite(SiteList& list, const Tap& tap) {
    const FieldPlace& place = places[tap.field];
    sites.push_back({tap.cell, std::int8_t(domain.equation.fields[tap.field].stage), std::int8_t(tap.field),
                     std::int8_t(nextFields[tap.field]), std::int8_t(tap.coefficient),
                     domain.layout.at(tap.cell), domain.adjointWeight(place, tap.cell),
                     Real(domain.rowWeight(place.stagger, tap.cell))});
    siteStarts.push_back(Index(bySite.size()));
    list.extent = list.extent.joined(Box::around(tap.cell));
    ++list.count;
  }

  // A trace's links keep the order of its taps, which is the same on every device.
  void linkTraces(const std::vector<Tap>& taps, const std::vector<int>& siteOf) {
    std::vector<Index> next(channelStarts.back() + 1);
    next[0] = Index(byTrace.size());
    for (const Tap& tap : taps) ++next[tap.trace + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    traceStarts.insert(traceStarts.end(), next.begin(), next.end());
    byTrace.resize(next.back());
    for (std::size_t i = 0; i < taps.size(); ++i)
      byTrace[next[taps[i].trace]++] = {siteOf[i], channelOf[taps[i].trace], taps[i].weight};
  }

  void addRuns(const SiteList& list) {
    const auto kindOf = [](const Site& site) {
      return std::tuple(site.field, site.coefficient, site.rowWeight);
    };
    rowStarts.resize(list.firstRow + list.extent.rows() + 1);
    rowStarts[list.firstRow] = Index(runs.size());
    const Site* const own = sites.data() + list.firstSite;
    for (int number = 0; number < list.count; ++number) {
      const Site& site = own[number];
      const bool follows = number > 0 && site.index == own[number - 1].index + 1;
      if (follows && site.cell[2] % SiteRun::kGroup > 0 && kindOf(site) == kindOf(own[number - 1])) {
        ++runs.back().count;
        continue;
      }
      runs.push_back({number, 1, site.cell[2]});
      ++rowStarts[list.firstRow + list.extent.offset(site.cell) / list.extent.size(2) + 1];
    }
    std::partial_sum(rowStarts.begin() + list.firstRow, rowStarts.end(), rowStarts.begin() + list.firstRow);
  }

  const Domain& domain;
  const Role role;
  std::vector<double> fieldUnits, coefficientUnits;
  std::vector<FieldPlace> places;
  std::vector<int> nextFields, channelOf;

  std::vector<int> channelStarts{0};
  std::vector<SiteList> lists;
  std::vector<Site> sites;
  std::vector<Link> bySite, byTrace;
  std::vector<SiteRun> runs;
  std::vector<Index> siteStarts, traceStarts, rowStarts;
};

template <class Element>
const Element* PointSet::keep(std::vector<Element> values) {
  bytes_ += values.size() * sizeof(Element);
  const auto table = std::make_shared<const Table<Element>>(device_, std::move(values));
  tables_.push_back(table);
  return table->data();
}

PointSet::PointSet(const Domain& domain, Role role, const std::vector<int>& channels,
                   const std::vector<std::vector<Tap>>& lists)
    : device_(domain.backend), packs_(domain.packs), channels_(channels) {
  require(!lists.empty() && std::ranges::all_of(channels, [](int count) { return count >= 0; }),
          "a list of taps, and counts of traces");
  Builder built(domain, role, channels);
  for (const auto& taps : lists) {
    built.add(taps);
    const SiteList& list = built.lists.back();
    extents_.push_back(list.extent);
    view_.mostSites = std::max(view_.mostSites, list.count);
    auto& cells = cells_.emplace_back();
    for (const Site& site : std::span(built.sites).subspan(list.firstSite)) {
      stageExtents_[site.stage] = stageExtents_[site.stage].joined(Box::around(site.cell));
      if (role == kSources) cells.push_back(site.cell);
    }
  }
  built.siteStarts.push_back(Index(built.bySite.size()));

  view_.shared = lists.size() == 1;
  view_.areReceivers = role == kReceivers;
  view_.traces = built.channelStarts.back();
  view_.lists = keep(std::move(built.lists));
  view_.channelStarts = keep(std::move(built.channelStarts));
  view_.sites = keep(std::move(built.sites));
  if (device_.isHost()) {
    view_.runs = keep(std::move(built.runs));
    view_.rowStarts = keep(std::move(built.rowStarts));
  }
  view_.bySite = keep(std::move(built.bySite));
  view_.byTrace = keep(std::move(built.byTrace));
  view_.siteStarts = keep(std::move(built.siteStarts));
  view_.traceStarts = keep(std::move(built.traceStarts));
}

bool PointSet::suits(const Domain& domain, int shots) const {
  return &device_ == &domain.backend && packs_ == domain.packs &&
         (view_.shared || int(extents_.size()) == shots);
}

}  // namespace wave
