// The engine's functions, as src/backend/engine.ts declares them. They serve every back end.
#include <future>

#include "addon/arguments.h"
#include "engine/inspect.h"
#include "engine/registry.h"
#include "engine/span.h"

namespace wave {
namespace {

TapeFormat readFormat(const Domain& domain, const Napi::Value& given) {
  TapeFormat format = domain.tapeFormat(readParts(entry(given, "parts")));
  if (readFlag(entry(given, "ring"))) format.kept = domain.ringCells();
  format.compressed = readFlag(entry(given, "compress"));
  format.onDisk = readFlag(entry(given, "disk"));
  return format;
}

Napi::Value inspectModels(Call call) {
  const Device& device = findBackend(readInteger(call[0]));
  const Setup setup = readSetup(call[1]);
  const auto all =
      inspect(device, setup, describe(setup), readModels(device, call[2], setup), readFlag(call[3]));
  return makeList(call.Env(), all, [&](const Inspection& found) {
    std::vector<double> shares;
    for (int side = 0; side < 2 * setup.dims; ++side)
      shares.push_back(found.spongeShare[slotOf(setup.dims, side / 2)][side % 2]);
    return makeObject(call.Env(), "fault", int(found.fault), "parameter", found.parameter, "cell",
                      double(found.cell), "maxVelocity", found.maxVelocity, "maxPhaseVelocity",
                      found.maxPhaseVelocity, "minVelocity", found.minVelocity, "maxDensity",
                      found.maxDensity, "airDensity", found.airDensity, "matter", found.matter, "closure",
                      found.closure, "stableStep", found.stableStep, "spongeShares",
                      makeList(call.Env(), shares));
  });
}

void readMatter(Call call) {
  const Device& device = findBackend(readInteger(call[0]));
  const Setup setup = readSetup(call[1]);
  const ModelView model = readModels(device, call[2], setup)[0];
  if (auto* out = findArray<std::uint8_t>(findBackend(-1), call[3], setup.model.cells()))
    findMatter(device, setup, describe(setup), model, out);
}

Napi::Value arrayBytes(Call call) {
  const auto domain = findObject<const Domain>(call[0]);
  const auto bytes = [](Index length) { return double(length) * sizeof(Real); };
  return makeObject(call.Env(), "medium", bytes(domain->mediumLength()), "checkpoint",
                    bytes(domain->backend.checkpointLength(*domain)), "adjoint",
                    bytes(domain->wavefieldLength(kAdjoint)), "gradient", bytes(domain->gradientLength()),
                    "mask", double(domain->masked ? domain->masked->bytes() : 0));
}

Napi::Value tapeBytes(Call call) {
  const auto domain = findObject<const Domain>(call[0]);
  const TapeFormat format = readFormat(*domain, call[1]);
  const Index ring =
      readFlag(entry(call[1], "ring")) ? domain->ringLength(readParts(entry(call[1], "parts"))) : 0;
  return makeObject(call.Env(), "frame", double(format.recordBytes()), "working",
                    double(format.workingBytes()), "ringStep", double(ring) * sizeof(Real));
}

void readProfile(Call call) {
  const auto domain = findObject<const Domain>(call[0]);
  const int slot = slotOf(domain->dims, readInteger(call[1], 0, domain->dims - 1)),
            size = domain->grid.high[slot];
  const ProfilePointers& profile = domain->profile[slot];
  int argument = 2;
  for (const Real* values : {profile.decay[0], profile.gain[0], profile.taper[0]}) {
    if (Real* out = findArray(findBackend(-1), call[argument++], size)) std::copy_n(values, size, out);
  }
}

Napi::Value createDomain(Call call) {
  return makeHandle(call.Env(), makeDomain(findBackend(readInteger(call[0])), readSetup(call[1]),
                                           elements<uint8_t>(call[2])));
}

Napi::Value createMedium(Call call) {
  const auto domain = findObject<const Domain>(call[0]);
  return makeHandle(
      call.Env(), std::make_shared<const Medium>(domain, readModels(domain->backend, call[1], domain->setup),
                                                 readParts(call[2])));
}

Napi::Value createPoints(Call call) {
  const auto domain = findObject<const Domain>(call[0]);
  const int width = 3 + domain->dims;
  const auto lists = readList(call[3], [&](const Napi::Value& table) {
    const auto weights = elements<double>(entry(table, "weights"));
    const int32_t* row =
        findArray<int32_t>(findBackend(-1), entry(table, "rows"), Index(weights.size()) * width);
    std::vector<Tap> taps;
    taps.reserve(weights.size());
    for (const double weight : weights) {
      Tap& tap = taps.emplace_back(Tap{row[0], row[1], row[2], {}, weight});
      for (int axis = 0; axis < domain->dims; ++axis) tap.cell[slotOf(domain->dims, axis)] = row[3 + axis];
      row += width;
    }
    return taps;
  });
  const auto channels = readList(call[2], [](const Napi::Value& count) { return readInteger(count, 0); });
  const auto role = readFlag(call[1]) ? PointSet::kSources : PointSet::kReceivers;
  return makeHandle(call.Env(), std::make_shared<const PointSet>(*domain, role, channels, lists));
}

Napi::Value createShots(Call call) {
  const int count = readCount(call[1]);
  const auto medium = findObject<const Medium>(call[2]);
  const auto sources = findObject<const PointSet>(call[3]);
  return makeHandle(call.Env(),
                    std::make_shared<const Shots>(readInteger(call[0]), count, medium, sources,
                                                  findObject<const PointSet>(call[4]),
                                                  readDrive(*medium->domain, *sources, count, call[5])));
}

Napi::Value createWavefield(Call call) {
  const auto shots = findObject<const Shots>(call[0]);
  const Domain& domain = shots->domain();
  const Pass pass = call[3].IsUndefined() ? kForward : kAdjoint;
  const PointSet& recorded = pass == kForward ? *shots->receivers : *shots->sources;
  return makeHandle(call.Env(),
                    std::make_shared<Wavefield>(shots, pass, readParts(call[1]),
                                                readTraces(domain, recorded, shots->count, call[2]),
                                                readDrive(domain, *shots->receivers, shots->count, call[3])));
}

Napi::Value createTape(Call call) {
  const auto shots = findObject<const Shots>(call[0]);
  const Domain& domain = shots->domain();
  return makeHandle(call.Env(),
                    domain.backend.makeTape(*shots, readFormat(domain, call[1]), readInteger(call[2], 0),
                                            findOptional<ScratchFile>(call[3])));
}

// A submission, with the objects that it works on.
struct Running {
  std::vector<std::shared_ptr<void>> held;
  std::unique_ptr<Submission> submission;  // after them, so that it ends first
  std::future<void> background;            // of `startInBackground`

  ~Running() { stop(); }

  void stop() {
    if (!background.valid()) return;
    submission->cancel();
    background.wait();
  }

  template <class Object>
  Object* hold(const Napi::Value& handle) {
    return static_cast<Object*>(held.emplace_back(findOptional<Object>(handle)).get());
  }
};

Napi::Value submitSpans(Call call) {
  const auto running = std::make_shared<Running>();
  running->submission = submit(readList(call[0], [&](const Napi::Value& span) {
    require(!entry(span, "wavefield").IsUndefined(), "a wavefield in each span");
    return Span{running->hold<Wavefield>(entry(span, "wavefield")),
                readInteger(entry(span, "to")),
                running->hold<Tape>(entry(span, "tape")),
                entry(span, "tapeStart").ToNumber().Int32Value(),
                running->hold<Ring>(entry(span, "ring")),
                running->hold<Wavefield>(entry(span, "reversed"))};
  }));
  return makeHandle(call.Env(), running);
}

// Runs a submission of the CPU's on a thread of its own, and calls back once `finish` need not wait. Node's
// pool has only four threads, which files need too.
void startInBackground(Call call) {
  const auto running = findObject<Running>(call[0]);
  // A worker thread that is terminated frees its arrays, so the steps must have stopped by then.
  const auto stop = [watched = std::weak_ptr(running)](Napi::Env) {
    if (const auto alive = watched.lock()) alive->stop();
  };
  const auto done =
      Napi::ThreadSafeFunction::New(call.Env(), call[1].As<Napi::Function>(), "wave", 0, 1, stop);
  std::packaged_task<void()> finish([submission = running->submission.get()] { submission->finish(); });
  try {
    running->background = std::async(std::launch::async, [done, finish = std::move(finish)]() mutable {
      finish();
      if (done.NonBlockingCall() == napi_ok) done.Release();
      finish.get_future().get();
    });
  } catch (const std::system_error&) {
    done.Release();
    throw Failure("OUT_OF_MEMORY", "The system refused another thread. Run fewer calls at once.");
  }
}

void finishSubmission(Call call) {
  const auto running = findObject<Running>(call[0]);
  running->background.valid() ? running->background.get() : running->submission->finish();
}

void readState(Call call) {
  Wavefield& wave = *findObject<Wavefield>(call[0]);
  const Box& box = readFlag(call[2]) ? wave.domain.grid : wave.domain.inside;
  const auto sums = [&](int part) {
    return readPerShot(wave.domain.backend, entry(call[4], part), wave.shots->count, box.cells());
  };
  wave.read(readInteger(call[1]), box, readNumber(call[3]), {sums(0), sums(1)});
}

Napi::Value readScales(Call call) {
  const std::vector<double> scales = findObject<const Shots>(call[0])->drive->scales.read();
  return makeList(call.Env(), scales);
}

void illuminate(Call call) {
  const Wavefield& wave = *findObject<Wavefield>(call[0]);
  const Index length = wave.shots->count * wave.domain.model.cells();
  if (double* sums = findArray<double>(wave.domain.backend, call[1], length)) wave.illuminate(sums);
}

void drainGradient(Call call) {
  Wavefield& wave = *findObject<Wavefield>(call[0]);
  wave.drainGradient(readList(call[1], [&](const Napi::Value& parts) {
    const auto part = [&](int number) {
      return readParameters<Real*>(wave.domain.backend, entry(parts, number), wave.domain.setup);
    };
    return ModelGradient{{part(0), part(1)}};
  }));
}

}  // namespace

void exportEngine(Exporter add) {
  add("inspect", inspectModels);
  add("findMatter", readMatter);
  add("arrayBytes", arrayBytes);
  add("tapeBytes", tapeBytes);
  add("pointBytes", [](Call call) { return double(findObject<const PointSet>(call[0])->bytes()); });
  add("readProfile", readProfile);

  add("createDomain", createDomain);
  add("createMedium", createMedium);
  add("createPoints", createPoints);
  add("createShots", createShots);
  add("createWavefield", createWavefield);
  add("createTape", createTape);
  add("createCheckpoint", [](Call call) {
    const auto shots = findObject<const Shots>(call[0]);
    return makeHandle(call.Env(), shots->domain().backend.makeCheckpoint(*shots, readParts(call[1])));
  });
  add("createRing", [](Call call) {
    const auto shots = findObject<const Shots>(call[0]);
    return makeHandle(call.Env(), shots->domain().backend.makeRing(*shots, readParts(call[1])));
  });
  add("createFile", [](Call call) {
    return makeHandle(call.Env(),
                      std::make_shared<ScratchFile>(readText(call[0]), std::size_t(readNumber(call[1]))));
  });

  add("submit", submitSpans);
  add("poll",
      [](Call call) { return findObject<Running>(call[0])->submission->poll() == Submission::kDone; });
  add("cancel", [](Call call) { findObject<Running>(call[0])->submission->cancel(); });
  add("startInBackground", startInBackground);
  add("finish", finishSubmission);

  add("restart", [](Call call) { findObject<Wavefield>(call[0])->restart(); });
  add("save", [](Call call) { findObject<Wavefield>(call[0])->save(*findObject<Checkpoint>(call[1])); });
  add("restore",
      [](Call call) { findObject<Wavefield>(call[0])->restore(*findObject<Checkpoint>(call[1])); });
  add("flush", [](Call call) { findObject<Tape>(call[0])->flush(); });
  add("readState", readState);
  add("readScales", readScales);
  add("illuminate", illuminate);
  add("drainGradient", drainGradient);
}

}  // namespace wave
