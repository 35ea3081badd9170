// Damped least-squares wavelets for a job: estimated over all its batches, or matched inside its objective.
import tf = require('@tensorflow/tfjs');
import { viewTensor } from '../../backend/device-tensors';
import { sumSquares } from '../../backend/kernels';
import { scaleSamples } from '../../signal/per-trace';
import { floatValues } from '../../backend/tensor-values';
import type { Work } from '../../backend/work';
import { mapFields } from '../../survey/shots';
import { crossSpectrum, filterGroups } from '../../signal/cross-spectrum';
import {
  DAMPING,
  framingFor,
  matchWavelet,
  solve,
  waveletFromSums,
  waveletSums,
} from '../../signal/estimate-wavelet';
import { normalizeTraces } from '../../signal/normalize';
import type { WaveletOptions } from '../options/generated/jobs';
import { countBins } from '../../signal/spectral-map';
import {
  differentiate,
  inner,
  layOut,
  vectorLength,
  pack,
  sliceBlock,
  withoutTensors,
} from '../optimize/packing';
import { largest } from '../optimize/vectors';
import type { Compared, StageComparison } from './comparison';
import type { Selection } from './sampling';
import type { Batch } from './session';
import type { Trial } from './trial';

/** Amplitudes by source field, outside tfjs. */
export type Wavelets = Record<string, { shape: number[]; values: Float32Array }>;

/** A misfit that adds up over batches, with what must be added to it for its gradient to be exact. */
interface BatchLoss {
  misfit(compared: Compared): tf.Scalar;
  correction?(compared: Compared): tf.Scalar;
}

/** All the components side by side, with each trace's weight in units of its component's scale. */
function joinComponents(
  { setup, scales }: StageComparison,
  compared: Compared,
  normalize = false,
): Record<keyof Compared, tf.Tensor> {
  const join = (of: (field: string, index: number) => tf.Tensor): tf.Tensor =>
    tf.concat(
      setup.components.map(({ field }, index) => of(field, index)),
      1,
    );
  const relative = (index: number): number =>
    (Math.sqrt(setup.components[index].factor) * scales[normalize ? index : 0]) / scales[index];
  const even = (traces: tf.Tensor3D): tf.Tensor =>
    normalize && traces.size > 0 ? normalizeTraces(traces) : traces;
  return {
    synthetic: join((field) => even(compared.synthetic[field])),
    observed: join((field) => even(compared.observed[field])),
    weights: join((field, index) => compared.weights[field].mul(relative(index)).squeeze([2])),
  };
}

function computeWaveletSums({
  synthetic,
  observed,
  weights,
}: Record<keyof Compared, tf.Tensor>): Float64Array {
  return waveletSums(synthetic, observed, weights);
}

function sharedSums(comparison: StageComparison, trial: Trial, selection: Selection): Promise<Float64Array> {
  const { session, setup } = comparison;
  const length = 4 * countBins(framingFor(setup.length).period);
  return session.sumOverShots(selection, length, function* (batch, sums) {
    const compared = yield* comparison.compare(trial, batch);
    computeWaveletSums(joinComponents(comparison, compared)).forEach((value, i) => (sums[i] += value));
  });
}

/** The survey's own amplitudes, filtered to fit the data. A held-out shot counts only towards a wavelet of its own. */
export async function estimateWavelets(
  comparison: StageComparison,
  model: Trial['model'],
): Promise<Wavelets> {
  const { session, setup } = comparison;
  const { perShot, damping } = setup.job.wavelet!;
  const given = mapFields(setup.survey.sources, ({ amplitudes }) => amplitudes);
  const trial = { model, amplitudes: {} };
  if (!perShot) {
    const sums = await sharedSums(comparison, trial, { shots: setup.fitted });
    return mapFields(given, (amplitudes) => ({
      shape: amplitudes.shape,
      values: withoutTensors(() => floatValues(waveletFromSums(sums, amplitudes, damping))),
    }));
  }
  const blocks = layOut(
    Object.entries(given).map(([name, { shape, rank }]) => ({
      ...{ name, scale: 1 },
      shape: [setup.shots, ...shape.slice(rank > 1 ? 1 : 0)],
    })),
  );
  function* estimate(batch: Batch, all: Float64Array): Work {
    const compared = yield* comparison.compare(trial, batch);
    const { synthetic, observed, weights } = joinComponents(comparison, compared);
    batch.shots.forEach((shot, index) => {
      const [s, d, w] = [synthetic, observed, weights].map((tensor) => tensor.slice(index, 1));
      const sums = waveletSums(s, d, w);
      for (const block of blocks) {
        const rows = given[block.name].rank > 1 ? given[block.name] : given[block.name].expandDims(0);
        const own = floatValues(waveletFromSums(sums, rows.slice(shot % rows.shape[0], 1), damping));
        sliceBlock(all, block).set(own, shot * own.length);
      }
    });
  }
  const all = await session.sumOverShots(
    { shots: [...setup.fitted, ...setup.heldOut] },
    vectorLength(blocks),
    estimate,
  );
  return Object.fromEntries(
    blocks.map((block) => [
      block.name,
      { shape: block.shape, values: new Float32Array(sliceBlock(all, block)) },
    ]),
  );
}

/** Each shot's estimate lies within its batch, where tfjs differentiates it. */
export function matchEachShot(
  comparison: StageComparison,
  compared: Compared,
  { damping, normalize }: Partial<WaveletOptions>,
): Compared {
  const { components } = comparison.setup;
  const { synthetic, observed, weights } = joinComponents(comparison, compared, normalize);
  const matched = matchWavelet(synthetic, observed, { perShot: true, damping, weights });
  const counts = components.map(({ field }) => compared.observed[field].shape[1]);
  const parts = counts.length > 1 ? tf.split<tf.Tensor3D>(matched, counts, 1) : [matched];
  const inUnit = (traces: tf.Tensor3D, field: string): tf.Tensor3D => {
    if (!normalize || traces.size === 0) return traces;
    const energies = sumSquares(viewTensor(compared.observed[field]), traces.shape[2]);
    return scaleSamples(traces, { byTrace: energies.map((energy) => Math.sqrt(energy / traces.shape[2])) });
  };
  const byField = components.map(({ field }, index) => [field, inUnit(parts[index], field)] as const);
  return { ...compared, synthetic: Object.fromEntries(byField) };
}

/**
 * A shared filter F depends on all the batches, through their summed cross and power spectra. One pass finds F. For a
 * gradient a second finds the misfit's derivative in F, and so in those sums; each batch's share of the sums, times that
 * derivative, is then its correction.
 */
async function sharedLoss(
  comparison: StageComparison,
  trial: Trial,
  selection: Selection,
  forGradient: boolean,
): Promise<BatchLoss> {
  const { session, setup } = comparison;
  const framing = framingFor(setup.length);
  const shape = [1, countBins(framing.period), 2];
  const sums = await sharedSums(comparison, trial, selection);
  const spectra = [sums.subarray(0, sums.length / 2), sums.subarray(sums.length / 2)];
  const [crossUnit, powerUnit] = spectra.map((spectrum) => largest(spectrum) || 1);
  const toTensor = (values: Float64Array, unit = 1): tf.Tensor =>
    tf.tensor(
      Float32Array.from(values, (value) => value / unit),
      shape,
    );
  const unitSpectra = (): tf.Tensor[] => [toTensor(spectra[0], crossUnit), toTensor(spectra[1], powerUnit)];
  const solveGains = ([cross, power]: tf.Tensor[]): tf.Tensor =>
    solve(cross, power, [crossUnit / powerUnit], setup.job.wavelet!.damping ?? DAMPING, framing);
  const misfitWith = (gains: tf.Tensor, compared: Compared): tf.Scalar =>
    comparison.misfit({
      ...compared,
      synthetic: mapFields(
        compared.synthetic,
        (traces) => filterGroups(traces, gains, framing) as tf.Tensor3D,
      ),
    });
  const misfit = (compared: Compared): tf.Scalar => misfitWith(solveGains(unitSpectra()), compared);
  if (!forGradient) return { misfit };

  const blocks = layOut(['cross', 'power'].map((name) => ({ name, shape, scale: 1 })));
  const slopes = await session.sumOverShots(selection, vectorLength(blocks), function* (batch, total) {
    const [compared, at] = [yield* comparison.compare(trial, batch), unitSpectra()];
    const { grads } = differentiate(() => misfitWith(solveGains(at), compared), at);
    pack(blocks, grads, 'gradients').forEach((value, i) => (total[i] += value));
  });
  return {
    misfit,
    correction(compared) {
      const { synthetic, observed, weights } = joinComponents(comparison, compared);
      // As in the sums, a trace that the chain has silenced does not count.
      const live = tf.tensor(floatValues(observed.abs().max(2)).map(Math.sign), weights.shape);
      const factors = weights.mul(live).expandDims(2);
      const s = synthetic.mul(factors).mul(powerUnit ** -0.5);
      const d = observed.mul(factors).mul(powerUnit ** 0.5 / crossUnit);
      return inner(
        [d, s].map((other) => crossSpectrum(s, other, 1, framing)),
        blocks.map((block) => toTensor(sliceBlock(slopes, block))),
      );
    },
  };
}

/** The stage's misfit of a batch of `selection`, with the wavelet matched first if the job asks for that. */
export async function batchLoss(
  comparison: StageComparison,
  trial: Trial,
  selection: Selection,
  forGradient: boolean,
): Promise<BatchLoss> {
  const { wavelet } = comparison.setup.job;
  if (wavelet?.update !== 'objective') return { misfit: (compared) => comparison.misfit(compared) };
  if (!wavelet.perShot) return sharedLoss(comparison, trial, selection, forGradient);
  return { misfit: (compared) => comparison.misfit(matchEachShot(comparison, compared, wavelet)) };
}
