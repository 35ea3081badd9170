// Reads the engine's structures from JavaScript's. src/backend/engine.ts declares the same shapes.
#pragma once

#include "addon/arrays.h"
#include "engine/shots.h"

namespace wave {

inline int readParts(const Napi::Value& value) { return readInteger(value, 1, 2); }

template <class Pointer>
Parameters<Pointer> readParameters(const Device& device, const Napi::Value& list, const Setup& setup) {
  Parameters<Pointer> arrays{};
  for (int i = 0; i < kMaxParameters; ++i) arrays[i] = findArray(device, entry(list, i), setup.model.cells());
  return arrays;
}

// A list of models, each by part and then by parameter.
inline std::vector<ModelView> readModels(const Device& device, const Napi::Value& list, const Setup& setup) {
  const auto models = readList(list, [&](const Napi::Value& parts) {
    return ModelView{readParameters<const Real*>(device, entry(parts, 0), setup),
                     readParameters<const Real*>(device, entry(parts, 1), setup)};
  });
  require(!models.empty(), "a model");
  return models;
}

// An array for each shot, or one for all.
inline Strided readPerShot(const Device& device, const Napi::Value& array, int shots, Index length) {
  const auto view = viewArray<Real>(device, array);
  const bool shared = Index(view.size()) == length;
  require(array.IsUndefined() || shared || Index(view.size()) == shots * length,
          "an array for one shot or for each");
  return {view.data(), shared ? 0 : length};
}

// By part, then by channel.
inline StridedLists readTraces(const Domain& domain, const PointSet& points, int shots,
                               const Napi::Value& given) {
  StridedLists traces;
  for (int part = 0; part < 2; ++part) {
    for (const int count : points.channels()) {
      const Napi::Value channel = entry(entry(given, part), std::uint32_t(traces[part].size()));
      const bool shared = readFlag(entry(channel, "shared"));
      const Index steps = domain.setup.steps;
      Strided& array = traces[part].emplace_back(
          readPerShot(domain.backend, entry(channel, "values"), shots, (shared ? 1 : count) * steps));
      array.perTrace = shared ? 0 : steps;
    }
  }
  return traces;
}

inline Drive readDrive(const Domain& domain, const PointSet& points, int shots, const Napi::Value& given) {
  Drive drive{readTraces(domain, points, shots, entry(given, "traces"))};
  for (int part = 0; part < 2; ++part) {
    const Napi::Value state = entry(entry(given, "state"), part);
    for (int id = 0; id < domain.equation.stateArrays(); ++id)
      drive.state[part].push_back(readPerShot(domain.backend, entry(state, id), shots, domain.grid.cells()));
  }
  drive.scales = readList(entry(given, "scales"), readNumber);
  return drive;
}

inline Setup readSetup(const Napi::Value& given) {
  const auto get = [&](const char* key) { return entry(given, key); };
  const Napi::Value boundary = get("boundary"), tuning = get("tuning");
  const int dims = int(get("shape").As<Napi::Array>().Length());
  require(dims >= 1 && dims <= 3, "one to three axes");

  Setup setup;
  setup.equation = readText(get("equation"));
  setup.law = readInteger(get("law"), 0);
  setup.dims = dims;
  setup.options = readList(get("options"), readNumber);
  setup.mechanisms = readList(get("mechanisms"), [](const Napi::Value& each) {
    return Mechanism{readNumber(entry(each, "time")),
                     {readNumber(entry(each, "linear")), readNumber(entry(each, "quadratic"))}};
  });
  setup.referenceFrequency = readNumber(get("referenceFrequency"));
  setup.radius = readInteger(get("radius"), 1, kMaxRadius);
  setup.sets = readList(get("sets"), [&](const Napi::Value& set) {
    const double* weights = findArray<double>(findBackend(-1), set, setup.radius);
    return std::vector(weights, weights + setup.radius);
  });
  for (int i = 0; i + 1 < int(setup.sets.size()); ++i)
    setup.setBounds.push_back(readNumber(entry(get("setBounds"), i)));
  setup.model = setup.window = Box::around({});
  for (int axis = 0; axis < dims; ++axis) {
    const int slot = slotOf(dims, axis), origin = readInteger(entry(get("origin"), axis));
    setup.model.high[slot] = readInteger(entry(get("shape"), axis));
    setup.window = setup.window.with(slot, origin, origin + readInteger(entry(get("window"), axis)));
    setup.spacing[slot] = readNumber(entry(get("spacing"), axis));
    for (int side = 0; side < 2; ++side) {
      setup.width[slot][side] = readInteger(entry(get("widths"), 2 * axis + side));
      setup.boundary.spongeShare[slot][side] =
          readNumber(entry(entry(boundary, "spongeShares"), 2 * axis + side));
    }
    setup.tile[slot] = entry(entry(tuning, "tile"), axis).ToNumber().Int32Value();
  }
  setup.freeSurface = readFlag(get("freeSurface"));
  setup.closure = readFlag(get("closure"));
  const Index columns = setup.model.cells() / setup.model.size(0);
  if (const double* depths = findArray<double>(findBackend(-1), get("ground"), columns)) {
    setup.ground.assign(depths, depths + columns);
    const double bottom = (setup.model.size(0) - 1 + 1e-5) * setup.spacing[0];
    require(dims > 1 && std::ranges::all_of(setup.ground,
                                            [&](double depth) { return depth >= 0 && depth <= bottom; }),
            "a ground within the model");
  }
  setup.boundary.kind = BoundaryKind(readInteger(entry(boundary, "kind")));
  setup.boundary.frequency = readNumber(entry(boundary, "frequency"));
  setup.boundary.reflection = readNumber(entry(boundary, "reflection"));
  setup.boundary.alpha = readNumber(entry(boundary, "alpha"));
  setup.boundary.velocity = readNumber(entry(boundary, "velocity"));
  setup.boundary.asThickest = readFlag(entry(boundary, "asThickest"));
  setup.airDensity = readNumber(get("airDensity"));
  setup.imaging = readFlag(get("imaging"));
  setup.step = readNumber(get("step"));
  setup.steps = readInteger(get("steps"));
  setup.impedance = readNumber(get("impedance"));
  setup.tangentScale = readNumber(get("tangentScale"));
  for (int i = 0; i < kMaxParameters; ++i)
    setup.differentiated[i] = readFlag(entry(get("differentiated"), i));
  setup.gradientStride = readInteger(get("gradientStride"));
  setup.threads = readCount(get("threads"));
  setup.storeOnHost = readFlag(get("storeOnHost"));
  setup.transferInterval = readCount(get("transferInterval"));
  if (readFlag(entry(tuning, "instructionSet")))
    setup.instructionSet = readText(entry(tuning, "instructionSet"));
  setup.gpuThreads = entry(tuning, "gpuThreads").ToNumber().Int32Value();
  setup.tileSteps = entry(tuning, "tileSteps").ToNumber().Int32Value();
  setup.skipQuiet = !readFlag(entry(tuning, "sweepQuiet"));
  return setup;
}

}  // namespace wave
