// What GPUs have room for: how many shots at once, and what a strategy is measured against.
import { cellCount } from '../../core/grid-values';
import { availableMemory } from '../../platform/memory';
import { engine, type TapeFormat } from '../../backend/engine';
import type { Handle } from '../../backend/handles';
import { measureRoom } from '../../backend/resident';
import { accountant, countTensorBytes, type Demand, type Strategy } from './accounting';
import type { Call } from '../call/call';
import { countModels } from '../call/model';

/** Cells in a launch that keep the largest GPUs busy for much longer than launching takes. */
const CELLS_WANTED = 2 ** 24;
/** Of a GPU's free memory, for the shots that are running. The rest is for what they store. */
const RUNNING_SHARE = 0.3;
/** The bound of custom-ops/backends/cuda/portable.cu on a kernel's scratch memory. */
const MOST_SCRATCH = 64 * 2 ** 20;
/** That of custom-ops/engine/wavefield.cc on the shots' shares of a gradient. */
const MOST_SHARES = 32 * 2 ** 20;

export interface Room {
  /** The shots that may run at once, most first. */
  batchSizes: number[];
  countBytes: (strategy: Strategy) => number;
  available: number;
  /** What `available` is, for messages. */
  name: string;
}

/** The scratch memory of the hungriest kernel: the one that makes the coefficients, its transpose, or a resampling. */
function countScratch(call: Call, shots: number, mediumBytes: number, modelBytes: number): number {
  const BYTES_PER_SAMPLE = 64;
  const traces =
    call.stepRatio > 1 ? Math.max(0, ...[...call.sources, ...call.receivers].map(({ count }) => count)) : 0;
  const models = countModels(call.models) > 1 ? shots : 1;
  const perShot = Math.max(
    BYTES_PER_SAMPLE * traces * call.setup.steps,
    modelBytes > 0 ? 2 * mediumBytes : 0,
  );
  return (
    Math.min(MOST_SCRATCH, Math.max(8 * models * mediumBytes, shots * perShot)) +
    Math.min(MOST_SHARES, shots * modelBytes)
  );
}

/** Bytes are those of the fullest GPU, or the host's if what is stored goes there. */
export function measureGpuRoom(
  call: Call,
  domain: Handle<'domain'>,
  demand: Demand,
  format?: TapeFormat,
): Room {
  const { steps, gradientStride, storeOnHost, transferInterval } = call.setup;
  const { devices } = call;
  const free = (demand.share ?? 1) * Math.min(...devices.map(measureRoom));
  const onEach = (shots: number): number => Math.ceil(shots / devices.length);

  const arrays = engine.arrayBytes(domain);
  const tape = format ? engine.tapeBytes(domain, format) : { frame: 0, working: 0, ringStep: 0 };
  // What is on its way to or from the host: two chunks of each shot's tape and ring, and a checkpoint.
  const chunks = Math.min(2 * transferInterval, Math.ceil(steps / gradientStride));
  const travelling =
    (storeOnHost || format?.disk ? chunks * tape.frame : 0) +
    (storeOnHost && format ? chunks * gradientStride * tape.ringStep + format.parts * arrays.checkpoint : 0);
  // A mask and a ring are lists of cells on a GPU.
  const lists = call.settings.mask || format?.ring ? 2 * 4 * cellCount(call.padded) : 0;
  const inputs =
    demand.forwardParts * 4 * call.inputs.reduce((total, input) => total + (input?.size ?? 0), 0);
  // The first GPU holds every shot's data.
  const others = devices.length > 1 ? countTensorBytes(call, demand) : 0;
  const { perCall = 0, perShot = 0 } = demand.extra ?? {};
  const own = {
    ...demand,
    extra: { ...demand.extra, perCall: perCall + lists + inputs + others, perShot: perShot + travelling },
  };
  const countShare = accountant({ ...call, shots: onEach(call.shots) }, domain, own, format);
  const countOnGpu = (strategy: Strategy): number => {
    const concurrent = onEach(strategy.concurrent);
    return (
      countShare({ ...strategy, concurrent }) +
      countScratch(
        call,
        concurrent,
        demand.forwardParts * arrays.medium,
        format ? demand.forwardParts * 4 * call.models.parameters.length * cellCount(call.padded) : 0,
      )
    );
  };

  const batchSizes: number[] = [];
  const running = { kind: 'disk', segment: steps, checkpoints: 0, keepTape: true, deferred: true } as const;
  const wanted = Math.min(Math.ceil(CELLS_WANTED / cellCount(call.padded)), onEach(call.shots));
  for (let count = wanted; count >= 1; count >>= 1) {
    const concurrent = Math.min(count * devices.length, call.shots);
    const bytes = countOnGpu({ ...running, concurrent }) - count * steps * tape.ringStep;
    if (count === 1 || bytes <= RUNNING_SHARE * free) batchSizes.push(concurrent);
  }
  if (!storeOnHost || !format)
    return { batchSizes, countBytes: countOnGpu, available: free, name: "a GPU's free memory" };
  const countBytes = accountant(call, domain, own, format);
  return { batchSizes, countBytes, available: availableMemory(), name: "the host's free memory" };
}
