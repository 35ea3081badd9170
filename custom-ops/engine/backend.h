// What the engine needs of a device, besides its memory and portable kernels: the stencils, what is stored
// between the passes, and a way to move whole batches of shots over spans of steps.
#pragma once

#include "core/device.h"
#include "core/setup.h"
#include "engine/tracers.h"
#include "storage/scratch-file.h"
#include "storage/tape-format.h"

namespace wave {

class Domain;
class Wavefield;
struct Shots;
struct Span;

// One equation's stages, in one dimension, and what a back end has made of them.
struct Stencils {
  Stencils(const Tracers& tracers, int lanes) : tracers(tracers), lanes(lanes) {}
  virtual ~Stencils() = default;

  const Tracers tracers;
  const int lanes;  // rows are a multiple of this many cells
};

// What a back end keeps for a batch, and only for that one.
struct Stored {
  explicit Stored(const Shots& shots);
  Stored(const Stored&) = delete;
  virtual ~Stored() = default;

  bool suits(const Shots& shots) const;

 private:
  const Domain* const domain_;
  const int count_;
};

// See storage/tape-format.h.
struct Tape : Stored {
  Tape(const Shots& shots, TapeFormat format, int capacity)
      : Stored(shots), format(std::move(format)), capacity(capacity) {}

  // Finishes the transfers that are under way, and frees what it needs only while in use.
  virtual void flush() = 0;

  const TapeFormat format;
  const int capacity;  // frames
};

// The model's outermost cells at every step, from which the rest can be run backwards.
struct Ring : Stored {
  Ring(const Shots& shots, int parts) : Stored(shots), parts(parts) {}

  const int parts;
};

// A forward wavefield at one time.
struct Checkpoint : Stored {
  Checkpoint(const Shots& shots, int parts) : Stored(shots), parts(parts) {}

  // The arrays alone; Wavefield::save and Wavefield::restore call them.
  virtual void write(Wavefield& from) = 0;
  virtual void read(Wavefield& to) = 0;

  const int parts;
  int time = -1;
  std::vector<Box> nonzero;
};

// What a back end keeps beside a wavefield from one span to the next.
struct Workspace {
  virtual ~Workspace() = default;
  // Waits for the steps taken so far, and throws if one of them blew up.
  virtual void check(const Wavefield& wave) = 0;
};

// Spans on their way. Until it has finished, or has been destroyed, nothing else may use their wavefields.
// Destroying it earlier cancels it.
class Submission {
 public:
  virtual ~Submission() = default;

  enum State {
    kQueueing,  // the device needs more polls to get all the work
    kRunning,
    kDone,  // `finish` will not wait
  };
  // Moves the work on, without waiting for it.
  virtual State poll() = 0;
  // Gives up within a few steps. `finish` then throws, and the wavefields must be restarted or restored.
  virtual void cancel() = 0;
  // Returns once all later work on the device will find the steps taken. It throws what went wrong, at the
  // latest for the span that ends a pass.
  virtual void finish() = 0;
};

class Backend : public Device {
 public:
  virtual std::unique_ptr<const Stencils> makeStencils(const Setup& setup, const Tracers& tracers) const = 0;

  // With a file, the tape lies there.
  virtual std::shared_ptr<Tape> makeTape(const Shots& shots, const TapeFormat& format, int capacity,
                                         const std::shared_ptr<ScratchFile>& file) const = 0;
  virtual std::shared_ptr<Ring> makeRing(const Shots& shots, int parts) const = 0;
  virtual std::shared_ptr<Checkpoint> makeCheckpoint(const Shots& shots, int parts) const = 0;
  virtual Index checkpointLength(const Domain& domain) const = 0;  // of one part of one shot

  // The spans have been checked, and are not empty. Results do not depend on which are submitted together.
  virtual std::unique_ptr<Submission> submit(std::vector<Span> spans) const = 0;
};

}  // namespace wave
