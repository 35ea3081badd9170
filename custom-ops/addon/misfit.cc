// The misfits, as src/inversion/misfits/native.ts declares them. Arguments are positional, as in signal.cc.
#include "addon/arrays.h"
#include "misfit/correlation.h"
#include "misfit/evaluate.h"
#include "misfit/matching.h"
#include "misfit/sample-wise.h"
#include "misfit/sinkhorn.h"
#include "misfit/transport.h"

namespace wave {
namespace {

using namespace misfit;

constexpr int kLongestFiltered = 1 << 20;

// Calls use(measure) with the measure of this name, for traces of `length` samples.
void withMeasure(const std::string& name, std::span<const double> parameters, int length, const auto& use) {
  const auto at = [&](size_t index) {
    require(index < parameters.size() && parameters[index] >= 0, "every parameter of a misfit");
    return parameters[index];
  };
  const auto pair = [&] { return PairFilter(checkWhole(length, 1, kLongestFiltered)); };
  const auto grid = [&] { return CoarseGrid{length, checkWhole(at(0), std::min(length, 2), length)}; };
  const auto shift = [&] {
    require(at(1) > 0 && at(1) <= length, "a shift within the trace");
    return at(1);
  };

  if (name == "l2") return use(SampleWise<Squared>{});
  if (name == "l1") return use(SampleWise<Absolute>{});
  if (name == "huber") return use(SampleWise<Huber>{{at(0)}});
  if (name == "hybrid") return use(SampleWise<Hybrid>{{at(0)}});
  if (name == "studentT") return use(SampleWise<StudentT>{{at(0), at(1)}});
  if (name == "globalCorrelation") return use(GlobalCorrelation{});
  if (name == "envelope")
    return use(Analytic<Reads::amplitudes, EnvelopeDifference>{pair(), at(0), {at(1) == 2}});
  if (name == "instantaneousPhase") return use(Analytic<Reads::shapes, PhaseDifference>{pair(), at(0), {}});
  if (name == "envelopeCorrelation") return use(EnvelopeCorrelation{{pair(), at(0), {false}}, at(1)});
  if (name == "traveltime") return use(Traveltime{pair(), checkWhole(at(0), 0, length - 1)});
  if (name == "normalizedIntegration") return use(OfDensities<Cumulative>{at(0) != 0, {}});
  if (name == "wasserstein") return use(OfDensities<Wasserstein>{at(0) != 0, {}});
  if (name == "sinkhorn") return use(OfDensities<Sinkhorn>{at(2) != 0, {grid(), shift()}});
  if (name == "graphSpace") return use(Decimated<GraphSpace>{grid(), {shift()}});
  if (name == "softDtw") return use(Decimated<SoftDtw>{grid(), {shift(), at(2)}});
  require(name == "adaptive", "the name of a misfit");
  use(Adaptive{pair(), at(0)});
}

Napi::Value compareTraces(Call call) {
  const Device& device = findDevice(call[2]);
  const int length = readCount(call[4]), threads = readCount(call[12]);
  const auto weights = elements<double>(call[5]), windowAt = elements<double>(call[7]);
  const auto windows = viewArray<float>(device, call[6]);
  const Index count = Index(weights.size());
  require(windowAt.size() == (windows.empty() ? 0 : weights.size()), "a window for every trace, or for none");
  for (const double at : windowAt) require(at >= 0 && at + length <= double(windows.size()), "whole windows");
  const auto data = [&](int argument) { return findArray<float>(device, call[argument], count * length); };
  require(data(2) && data(3) && (data(11) || !data(10)), "both data, and a derivative for a direction");

  const auto weightTable = Table<double>::borrow(device, weights),
             windowTable = Table<double>::borrow(device, windowAt);
  const auto terms = Table<double>::zeros(device, count);
  const Comparison comparison{
      .synthetic = data(2),
      .observed = data(3),
      .count = count,
      .length = length,
      .weights = weightTable.data(),
      .windows = windows.data(),
      .windowAt = windowTable.data(),
      .scale = readNumber(call[8]),
      .normalization = Normalization(readInteger(call[9], 0, 2)),
      .direction = data(10),
      .derivative = data(11),
      .terms = terms.data(),
  };
  withMeasure(readText(call[0]), elements<double>(call[1]), length,
              [&](const auto& measure) { evaluate(device, comparison, measure, threads); });
  const auto total = Table<AddTerms::Total>::zeros(device, 1);
  device.launch(AddTerms{terms.data(), count, total.data()}, {1, count, 1});
  const AddTerms::Total found = total.read()[0];
  return makeObject(call.Env(), "sum", found.sum, "failed",
                    found.firstFailed < count ? double(found.firstFailed) : -1);
}

}  // namespace

void exportMisfit(Exporter add) { add("compareTraces", compareTraces); }

}  // namespace wave
