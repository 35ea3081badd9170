import tf = require('@tensorflow/tfjs');
import * as misfit from '../../inversion/misfit';
import { scalar } from '../../propagator/scalar';
import * as signal from '../../signal';
import { ricker } from '../../signal/wavelets';
import { withProgress } from '../progress';
import type { Design } from './design';
import type { Prior } from './problem';

/** A trace this much weaker than the strongest has not been reached by the wave, and holds only rounding. */
const SILENCE = 1e-5;
/** In cells. Narrower than the default, since on a small model the boundary is much of the work. */
const BOUNDARY_WIDTH = 12;
/** Below Adam's usual 0.9, which overshoots in a band of only tens of steps. */
const MOMENTUM = 0.8;

/** The data of one batch of shots, `[shot, receiver, time]`, for any model. */
interface Simulator {
  simulate(vp: tf.Tensor, batch: number): tf.Tensor;
  dispose(): void;
}

/** Called before the first band, and after each with its frequency. */
type Report = (stage: { band?: number; vp: tf.Tensor2D; misfit: number }) => void;

function createSimulator(spacing: number, design: Design, maxVelocity: number): Simulator {
  const { dt, frequency, samples, row, sourceColumns, receiverColumns, batches } = design;
  const wave = scalar({ spacing, dt, maxVelocity, boundary: { width: BOUNDARY_WIDTH, frequency } });
  const amplitudes = ricker({ frequency, length: samples, dt });
  const receivers = { p: { cells: [receiverColumns.map((column) => [row, column])] } };
  return {
    simulate(vp, batch) {
      const cells = batches[batch].map((shot) => [[row, sourceColumns[shot]]]);
      return wave.forward({ vp }, { sources: { p: { cells, amplitudes } }, receivers }).data.p;
    },
    dispose() {
      wave.dispose();
      amplitudes.dispose();
    },
  };
}

/** The observed data, batch by batch. */
export async function recordData(truth: tf.Tensor2D, spacing: number, design: Design): Promise<tf.Tensor[]> {
  const fastest = tf.tidy(() => truth.max().dataSync()[0]);
  const simulator = createSimulator(spacing, design, Math.max(fastest, design.bounds[1]));
  const observed: tf.Tensor[] = [];
  try {
    await withProgress('Recording', design.batches.length, (batch) => {
      observed.push(tf.tidy(() => simulator.simulate(truth, batch)));
    });
    return observed;
  } finally {
    simulator.dispose();
  }
}

/** Fits the data band by band, and returns the model after the last step. It never sees the true model. */
export async function invert(
  observed: tf.Tensor[],
  prior: Prior,
  design: Design,
  report: Report,
): Promise<tf.Tensor2D> {
  const { dt, bands, batches, stepsPerBand, bounds } = design;
  const simulator = createSimulator(prior.spacing, design, bounds[1]);
  const water = prior.start.slice(0, prior.waterRows);
  const rock = tf.tidy(() => tf.variable(prior.start.slice(prior.waterRows)));
  const gain = tf.tidy(() => tf.linspace(0, 1, design.samples).square().broadcastTo(observed[0].shape));
  const model = (): tf.Tensor2D => tf.concat([water, rock]);

  function loss(batch: number, frequency: number): tf.Scalar {
    // Late arrivals and far offsets see deepest but are weakest. The gain lifts the one, normalising the other.
    const prepare = (data: tf.Tensor): tf.Tensor =>
      signal.normalizeTraces(signal.lowPass(data, { dt, frequency }).mul(gain), { deadBelow: SILENCE });
    return misfit.l2(prepare(simulator.simulate(model(), batch)), prepare(observed[batch]));
  }

  /** Over all shots and in the last band, so that every stage is measured alike. */
  async function measure(band?: number): Promise<void> {
    let total = 0;
    await withProgress('Measuring', batches.length, (batch) => {
      total += tf.tidy(() => loss(batch, bands[bands.length - 1]).dataSync()[0]);
    });
    tf.tidy(() => report({ band, vp: model(), misfit: total }));
  }

  async function fit(band: number): Promise<void> {
    const adam = new AnnealedAdam(design.learningRate, MOMENTUM, 0.999);
    try {
      await withProgress(`Up to ${band} Hz`, stepsPerBand, (step) => {
        adam.anneal(step / stepsPerBand);
        adam.minimize(() => loss(step % batches.length, band), false, [rock]);
        tf.tidy(() => rock.assign(tf.clipByValue<tf.Tensor2D>(rock, bounds[0], bounds[1])));
      });
    } finally {
      adam.dispose();
    }
  }

  try {
    await measure();
    for (const band of bands) {
      await fit(band);
      await measure(band);
    }
    return model();
  } finally {
    simulator.dispose();
    tf.dispose([water, rock, gain]);
  }
}

/** Adam whose step shrinks towards the end, which averages out the differences between batches. */
class AnnealedAdam extends tf.AdamOptimizer {
  private readonly firstRate = this.learningRate;

  /** @param progress From 0 at the first step to 1 after the last. */
  anneal(progress: number): void {
    this.learningRate = this.firstRate * Math.min(1, 3 * (1 - progress));
  }
}
