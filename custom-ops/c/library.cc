// The functions of tfjs_wave.h.
#include <optional>

#include "backends/cpu/backend.h"
#include "c/arguments.h"
#include "engine/registry.h"
#include "engine/span.h"

namespace wave {
namespace {

thread_local std::string lastMessage;

// No exception may reach C.
wave_status guarded(auto body) noexcept {
  const auto fail = [](wave_status status, const char* message) {
    lastMessage = message;
    return status;
  };
  try {
    body();
    return fail(WAVE_OK, "");
  } catch (const Refusal& refusal) {
    return fail(refusal.status, refusal.message.c_str());
  } catch (const Failure& failure) {
    const std::string_view code = failure.code;
    if (code == "BLOW_UP")
      return fail(WAVE_BLOW_UP, "A field stopped being finite. Shorten dt, or scale down the traces.");
    if (code == "OUT_OF_MEMORY") return fail(WAVE_OUT_OF_MEMORY, "Out of memory. Set checkpoint_interval.");
    return fail(WAVE_INVALID_ARGUMENT, failure.what());
  } catch (const std::exception&) {
    return fail(WAVE_OUT_OF_MEMORY, "Out of memory.");  // all else that the standard library throws here
  }
}

// One channel of one shot, in one part. The engine only reads a drive's traces.
StridedLists listTraces(const Real* traces, int steps, int part = 0) {
  StridedLists lists;
  lists[part] = {{const_cast<Real*>(traces), 0, steps}};
  return lists;
}

Index checkTraces(const char* name, const Real* traces, const PointSet& points, int steps) {
  const Index length = Index{points.view().traces} * steps;
  checkFinite(name, &present(name, traces), length);
  return length;
}

std::shared_ptr<const Shots> makeShot(const Setup& setup, const ModelView& model, int parts,
                                      const wave_shot& given, std::vector<Real>& amplitudes) {
  const auto domain = makeDomain(cpu::backend(), setup);
  const auto sources = readPoints(*domain, PointSet::kSources, given.source_count, given.sources);
  const auto receivers = readPoints(*domain, PointSet::kReceivers, given.receiver_count, given.receivers);
  const Index length = checkTraces("shot.amplitudes", given.amplitudes, *sources, setup.steps);
  amplitudes.assign(given.amplitudes, given.amplitudes + length);
  return std::make_shared<const Shots>(0, 1,
                                       std::make_shared<const Medium>(domain, std::vector{model}, parts),
                                       sources, receivers, Drive{listTraces(amplitudes.data(), setup.steps)});
}

void travel(const Span& span) { submit({span})->finish(); }

// With two parts, `data` takes the tangent.
void simulate(const Setup& setup, const ModelView& model, int parts, const wave_shot* given, Real* data) {
  std::vector<Real> amplitudes;
  const auto shot = makeShot(setup, model, parts, present("shot", given), amplitudes);
  Wavefield wave(shot, kForward, parts, listTraces(&present("data", data), setup.steps, parts - 1));
  travel({&wave, setup.steps});
}

// The power of two that brings a perturbation to the size of the model, whatever size it came in.
double chooseTangentScale(const Earth& earth) {
  const ModelView& model = earth.model;
  double largest = 0;
  for (int i = 0; i < kMaxParameters; ++i) {
    if (!model.tangents[i]) continue;
    checkFinite(std::string("perturbation.") + earth.parameters()[i].name, model.tangents[i],
                earth.setup.model.cells());
    const double size = largestMagnitude(model.values[i], earth.setup.model.cells());
    largest = std::max(
        largest, largestMagnitude(model.tangents[i], earth.setup.model.cells()) / (size > 0 ? size : 1));
  }
  return largest > 0 ? std::exp2(-std::round(std::log2(largest))) : 1;
}

// A forward run that has been cut into segments, with a checkpoint at the start of each and a tape of one.
class Recording {
 public:
  Recording(const wave_config& config, const Earth& earth, const wave_shot& given,
            const wave_gradient& wanted, Real* data)
      : ofModel_(earth.subset("gradient", wanted)), ofAmplitudes_(wanted.amplitudes), steps_(config.steps) {
    Setup setup = earth.timed(config);
    ModelView model = earth.model;
    for (int i = 0; i < kMaxParameters; ++i) {
      setup.differentiated[i] = ofModel_[i];
      if (!model.values[i]) continue;
      model_[i].assign(model.values[i], model.values[i] + earth.setup.model.cells());
      model.values[i] = model_[i].data();
    }
    shot_ = makeShot(setup, model, 1, given, amplitudes_);
    const Domain& domain = shot_->domain();
    if (std::ranges::count(setup.differentiated, true) > 0) {
      if (config.checkpoint_interval > 0) segment_ = std::min(steps_, config.checkpoint_interval);
      tape_ = domain.backend.makeTape(*shot_, domain.tapeFormat(1), (segment_ - 1) / setup.gradientStride + 1,
                                      nullptr);
    }

    Wavefield wave(shot_, kForward, 1, listTraces(data, steps_));
    for (int start = 0; start < steps_; start += segment_) {
      if (segment_ < steps_) wave.save(*checkpoints_.emplace_back(domain.backend.makeCheckpoint(*shot_, 1)));
      const bool last = start + segment_ >= steps_;
      travel({&wave, endOf(start), last ? tape_.get() : nullptr, start});
      taped_ = start;
    }
  }

  void adjoin(const Real* dataGradient) {
    checkTraces("data_gradient", dataGradient, *shot_->receivers, steps_);
    std::vector<Real> recorded(ofAmplitudes_ ? amplitudes_.size() : 0);
    Wavefield adjoint(shot_, kAdjoint, 1, listTraces(recorded.data(), steps_),
                      {listTraces(dataGradient, steps_)});
    std::optional<Wavefield> replay;
    for (int start = (steps_ - 1) / segment_ * segment_; start >= 0; start -= segment_) {
      if (start != taped_) {
        taped_ = -1;
        if (!replay) replay.emplace(shot_, kForward, 1);
        replay->restore(*checkpoints_[start / segment_]);
        travel({&*replay, endOf(start), tape_.get(), start});
        taped_ = start;
      }
      travel({&adjoint, start, tape_.get(), start});
    }
    if (tape_) adjoint.drainGradient({ModelGradient{{ofModel_, {}}}});
    for (std::size_t i = 0; i < recorded.size(); ++i) ofAmplitudes_[i] += recorded[i];
  }

 private:
  int endOf(int start) const { return std::min(start + segment_, steps_); }

  const Parameters<Real*> ofModel_;
  Real* const ofAmplitudes_;
  const int steps_;
  int segment_ = steps_;
  Parameters<std::vector<Real>> model_;
  std::vector<Real> amplitudes_;
  std::shared_ptr<const Shots> shot_;
  std::vector<std::shared_ptr<Checkpoint>> checkpoints_;
  std::shared_ptr<Tape> tape_;
  int taped_ = -1;  // where the segment on the tape starts
};

Earth readEarth(const wave_config* config, const wave_model* model) {
  return {present("config", config), present("model", model)};
}

}  // namespace
}  // namespace wave

using namespace wave;

struct wave_tape {
  Recording recording;
};

wave_status wave_stable_step(const wave_config* config, const wave_model* model, double* dt) {
  return guarded([&] {
    const Earth earth = readEarth(config, model);
    // The first look bounds the step by the model's extremes. Asking for more brings the bound by cells.
    const double safe = earth.inspected(0).stableStep;
    present("dt", dt) = std::max(safe, earth.inspected(2 * safe).stableStep);
  });
}

wave_status wave_forward(const wave_config* config, const wave_model* model, const wave_shot* shot,
                         float* data) {
  return guarded([&] {
    const Earth earth = readEarth(config, model);
    simulate(earth.timed(*config), earth.model, 1, shot, data);
  });
}

wave_status wave_born(const wave_config* config, const wave_model* model, const wave_model* perturbation,
                      const wave_shot* shot, float* data) {
  return guarded([&] {
    Earth earth = readEarth(config, model);
    Setup setup = earth.timed(*config);
    earth.model.tangents = earth.subset("perturbation", present("perturbation", perturbation));
    setup.tangentScale = chooseTangentScale(earth);
    simulate(setup, earth.model, 2, shot, data);
  });
}

wave_status wave_record(const wave_config* config, const wave_model* model, const wave_shot* shot,
                        float* data, const wave_gradient* gradient, wave_tape** tape) {
  return guarded([&] {
    present("tape", tape) = nullptr;
    const Earth earth = readEarth(config, model);
    *tape = new wave_tape{
        {*config, earth, present("shot", shot), present("gradient", gradient), &present("data", data)}};
  });
}

wave_status wave_adjoint(wave_tape* tape, const float* data_gradient) {
  return guarded([&] { present("tape", tape).recording.adjoin(data_gradient); });
}

void wave_release(wave_tape* tape) { delete tape; }

void wave_trim_memory() { cpu::backend().trim(); }

const char* wave_message() { return lastMessage.c_str(); }
