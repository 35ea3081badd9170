// The operations on traces, as src/backend/kernels.ts declares them. Each runs on the device of its first
// array, and takes its threads last. Arguments are positional, because reading a property could run a getter
// that detaches an array already in view.
#include <cstring>

#include "addon/arrays.h"
#include "signal/peaks.h"
#include "signal/polyphase.h"
#include "signal/spectral.h"
#include "signal/trace-kernels.h"

namespace wave {
namespace {

using namespace signal;

int readPeriod(const Napi::Value& value) {
  const double number = value.IsNumber() ? readNumber(value) : 0;
  require(number >= 1 && number <= kLongestPeriod && number == std::floor(number),
          "lengths and thread counts to be whole numbers from 1 to 8388608");
  return int(number);
}

int readThreads(Call call) { return readPeriod(call[call.Length() - 1]); }

// Reads the four arguments (samples, length, period, window) that start at `first`.
Framed readFramed(const Device& device, Call call, size_t first) {
  return {viewArray<float>(device, call[first]), readPeriod(call[first + 1]), readPeriod(call[first + 2]),
          elements<double>(call[first + 3])};
}

// A call that begins with traces and their length.
struct TraceCall {
  Call call;
  const Device& device = findDevice(call[0]);
  const std::span<float> input = viewArray<float>(device, call[0]);
  const int length = readCount(call[1]);
  const Index count = Index(input.size()) / length;

  // Null for undefined.
  float* alike(int argument) const { return findArray<float>(device, call[argument], count * length); }
  float* output(int argument) const {
    require(!call[argument].IsUndefined(), "an array for the result");
    return alike(argument);
  }

  // From the host. It is empty for undefined.
  Table<double> table(int argument, Index size) const {
    const double* values = findArray<double>(findBackend(-1), call[argument], size);
    return Table<double>::borrow(device, {values, values ? size_t(size) : 0});
  }

  void launch(const auto& kernel, Index tasks) const {
    require(Index(input.size()) == count * length, "whole traces");
    device.launch(kernel, {tasks, length, readThreads(call)});
  }
};

void scaleSamples(Call call) {
  const TraceCall traces{call};
  const auto byTrace = traces.table(4, traces.count), byTime = traces.table(5, traces.length);
  const auto starts = traces.table(6, traces.count), ends = traces.table(7, traces.count);
  traces.launch(
      ScaleSamples{traces.input.data(), traces.output(2), traces.length, readNumber(call[3]), byTrace.data(),
                   byTime.data(), starts.data(), ends.data(), readNumber(call[8]), readNumber(call[9])},
      traces.count);
}

void applyPolyphase(Call call) {
  const TraceCall traces{call};
  const auto shape = elements<int32_t>(call[3]);
  // They are float64, in the only kind of array that stays on a GPU.
  const auto weights = viewArray<float>(traces.device, call[4]);
  Polyphase kernel{
      traces.input.data(), nullptr, traces.length, {}, reinterpret_cast<const double*>(weights.data())};
  require(shape.size_bytes() == sizeof kernel.shape, "the shape of a polyphase filter");
  std::memcpy(&kernel.shape, shape.data(), shape.size_bytes());
  require(kernel.fits(Index(weights.size() / 2)), "a polyphase filter that fits its traces and its weights");
  kernel.output = findArray<float>(traces.device, call[2], traces.count * kernel.shape.outputLength);
  require(!call[2].IsUndefined() && Index(traces.input.size()) == traces.count * traces.length,
          "whole traces, and an array for the result");
  traces.device.launch(
      kernel, {traces.count, kernel.shape.outputLength, readThreads(call), 0, kernel.shape.width / 8});
}

void addTraces(Call call) {
  const TraceCall traces{call};
  const int shots = readCount(call[3]), each = int(traces.count / shots);
  const bool overShots = readFlag(call[4]), overTraces = readFlag(call[5]);
  const Index sums = Index{overShots ? 1 : shots} * (overTraces ? 1 : each);
  float* const out = findArray<float>(traces.device, call[2], sums * traces.length);
  require(out && Index{shots} * each == traces.count, "sums, and as many traces in each shot");
  traces.launch(AddTraces{traces.input.data(), out, traces.length, shots, each, overShots, overTraces}, sums);
}

void sumSquares(Call call) {
  const TraceCall traces{call};
  double* const out = findArray<double>(findBackend(-1), call[2], traces.count);
  const auto energies = Table<double>::zeros(traces.device, traces.count);
  traces.launch(SumSquares{traces.input.data(), energies.data(), traces.length}, traces.count);
  if (out) std::ranges::copy(energies.read(), out);
}

void normalizeTraces(Call call) {
  const TraceCall traces{call};
  const auto rms = traces.table(3, traces.count);
  require(Index(rms.size()) == traces.count, "an RMS for each trace");
  traces.launch(Normalize{traces.input.data(), traces.alike(4), traces.alike(5), rms.data(), traces.output(2),
                          traces.length},
                traces.count);
}

double findLargestMagnitude(Call call) {
  const Device& device = findDevice(call[0]);
  const auto values = viewArray<float>(device, call[0]);
  const auto peak = Table<std::uint64_t>::zeros(device, 1);
  raisePeaks<float>(device, {values.data(), Index(values.size()), 0, 1, peak.data()}, 1, readThreads(call));
  return std::bit_cast<double>(peak.read()[0]);
}

}  // namespace

void exportSignal(Exporter add) {
  add("longestPeriod", [](Call) { return kLongestPeriod; });
  add("fastLength", [](Call call) { return fastLength(readPeriod(call[0])); });
  add("filterTraces", [](Call call) {
    const Device& device = findDevice(call[0]);
    filter(device, readFramed(device, call, 0), elements<double>(call[4]), readFramed(device, call, 5),
           readThreads(call));
  });
  add("analyseTraces", [](Call call) {
    analyse(readFramed(findBackend(-1), call, 0), elements<double>(call[4]), readThreads(call));
  });
  add("synthesiseTraces", [](Call call) {
    synthesise(elements<double>(call[0]), readFramed(findBackend(-1), call, 1), readThreads(call));
  });
  add("sumPower", [](Call call) {
    sumPower(readFramed(findBackend(-1), call, 0), elements<double>(call[4]), readThreads(call));
  });
  add("shiftHalfStep", [](Call call) {
    const TraceCall traces{call};
    traces.launch(HalfStep{traces.input.data(), traces.output(2), traces.length, readFlag(call[3])},
                  traces.count);
  });
  add("applyPolyphase", applyPolyphase);
  add("scaleSamples", scaleSamples);
  add("addTraces", addTraces);
  add("sumSquares", sumSquares);
  add("normalizeTraces", normalizeTraces);
  add("largestMagnitude", findLargestMagnitude);
}

}  // namespace wave
