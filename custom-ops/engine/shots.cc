#include "engine/shots.h"

#include "core/failure.h"
#include "engine/state-kernels.h"

namespace wave {
namespace {

std::shared_ptr<const ScaledDrive> checkAndScale(const Shots& shots, const Drive& drive) {
  const Domain& domain = shots.domain();
  require(shots.count >= 1 && (shots.medium->models == 1 || shots.medium->models == shots.count) &&
              shots.sources->suits(domain, shots.count) && shots.receivers->suits(domain, shots.count),
          "models and points for this batch of shots");
  return std::make_shared<const ScaledDrive>(domain, kForward, shots.count, *shots.sources, drive);
}

}  // namespace

Stored::Stored(const Shots& shots) : domain_(&shots.domain()), count_(shots.count) {}

bool Stored::suits(const Shots& shots) const { return domain_ == &shots.domain() && count_ == shots.count; }

TraceTable::TraceTable(const Device& device, const PointSet& points, const StridedLists& traces) {
  std::vector<Strided> arrays(2 * points.channels().size());
  for (int part = 0; part < 2; ++part) {
    for (std::size_t channel = 0; channel < traces[part].size(); ++channel) {
      arrays.at(2 * channel + part) = traces[part][channel];
      empty_ &= !traces[part][channel].values;
    }
  }
  arrays_ = {device, std::move(arrays)};
}

ScaledDrive::ScaledDrive(const Domain& domain, Pass pass, int shots, const PointSet& points,
                         const Drive& drive)
    : traces(domain.backend, points, drive.traces),
      state(drive.state),
      scales(drive.scales.empty() ? Table<double>::zeros(domain.backend, shots)
                                  : Table<double>(domain.backend, drive.scales)) {
  require(int(scales.size()) == shots, "a scale for each shot");
  const Setup& setup = domain.setup;
  const Device& device = domain.backend;
  const auto peaks = Table<std::uint64_t>::zeros(device, shots);
  device.launch(RaiseTracePeaks{points.view(), traces.view(), setup.steps, setup.tangentScale, peaks.data()},
                {Index{shots} * points.view().traces, setup.steps, setup.threads});
  for (int part = 0; part < 2; ++part) {
    for (std::size_t id = 0; id < state[part].size(); ++id) {
      const Strided& array = state[part][id];
      if (!array.values) continue;
      const double unit = domain.unit(domain.equation.stateDimension(int(id)));
      const double factor = (part == 0 ? 1 : setup.tangentScale) * (pass == kForward ? 1 / unit : unit);
      signal::raisePeaks<Real>(device,
                               {array.values, domain.grid.cells(), array.perShot, factor, peaks.data()},
                               shots, setup.threads);
    }
  }
  device.launch(ChooseScales{peaks.data(), scales.data(), shots, pass == kForward ? 1 / kTapeGain : 1},
                {1, shots, 1});
}

Shots::Shots(int first, int count, std::shared_ptr<const Medium> medium,
             std::shared_ptr<const PointSet> sources, std::shared_ptr<const PointSet> receivers,
             const Drive& drive)
    : first(first),
      count(count),
      medium(std::move(medium)),
      sources(std::move(sources)),
      receivers(std::move(receivers)),
      drive(checkAndScale(*this, drive)) {}

std::vector<Index> Shots::sparedCells(int shot, const TapeFormat& format) const {
  std::vector<Index> cells;
  for (const Cell cell : sources->cells(shot)) cells.push_back(format.grid.offset(cell));
  return format.worthSparing(std::move(cells));
}

}  // namespace wave
