import { findGpus, loadCudaAddon, measureMemory } from '../../src/backend/devices';
import { trimMemory } from '../../src/backend/resident';
import { problem, type Medium, type ProblemOptions } from '../propagator/support';

/** See `Settings` and `Counts` in stand-in/machine.h. */
export function standIn(): { setMachine(settings?: object): void; takeCounts() } {
  findGpus();
  return loadCudaAddon();
}

export function countDuring(call: () => unknown) {
  standIn().takeCounts();
  call();
  return standIn().takeCounts();
}

/** Of the first two GPUs and of pinned memory, without what is kept for later calls. */
export function measureHeld(): number[] {
  // Each GPU that was ever opened keeps this much pinned.
  const STAGING = 16 << 20;
  trimMemory();
  return [measureMemory(0).live, measureMemory(1).live, standIn().takeCounts().livePinned % STAGING];
}

/** Resets the machine after each test. It goes after `quietAndTidy`. */
export function leavesNothingBehind() {
  afterEach(() => {
    standIn().setMachine({ gpus: 4 });
    expect(measureHeld()).toEqual([0, 0, 0]);
    standIn().setMachine();
  });
}

/** Long enough in every direction for an interior, at this radius. */
export const roomy = (dims: number, radius = 2) =>
  [[4 * radius + 30], [4 * radius + 6, 4 * radius + 22], [4 * radius + 3, 4 * radius + 3, 4 * radius + 18]][
    dims - 1
  ];

/** A problem, with a propagator on the GPU and one on the CPU. */
export function onBoth(medium: Medium, dims: number, options: ProblemOptions = {}) {
  const base = problem(medium, dims, {
    shape: roomy(dims),
    ...options,
    config: { device: 'cuda', ...options.config },
  });
  expect(base.wave.plan(base.model, base.survey).cards).not.toEqual([]);
  return { ...base, cpu: base.waveWith({ device: 'cpu' }) };
}

/** Some hundreds of roundings to float32, which a CPU without fused multiply-adds makes differently. */
export const ROUNDING = 2e-5;

export function sweepingQuietCells<Result>(call: () => Result): Result {
  process.env.TFJS_WAVE_SKIP_QUIET = '0';
  try {
    return call();
  } finally {
    delete process.env.TFJS_WAVE_SKIP_QUIET;
  }
}
