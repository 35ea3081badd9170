// The filter F = Σ conj(S) D / (Σ |S|² + ε) that best turns synthetic traces S into observed ones D (Pratt 1999).
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { largestMagnitude } from '../core/grid-values';
import { flag, onlyKeys, positive, show } from '../core/validate';
import { floatValues } from '../backend/tensor-values';
import { crossSpectrum, filterGroups, sumCrossSpectra } from './cross-spectrum';
import { perTrace, scaleSamples, type PerTrace } from './per-trace';
import { countBins, checkPeriod, fastPeriod, forInverse, type Framing } from './spectral-map';
import { checkFiniteValues, rootMeanSquare, traceLength } from './trace-op';

export const DAMPING = 1e-4;

/** The options of `estimateWavelet` and `matchWavelet`. */
export interface EstimateWaveletOptions {
  /** Whether each shot has a wavelet of its own. Default: one for all. */
  perShot?: boolean;
  /**
   * Frequencies whose synthetic power is below this share of the typical one are left out: 1e-12 to 1, default
   * 1e-4. Raise it for noisy data.
   */
  damping?: number;
  /** A factor for each trace's residual, `[shot, receiver]`. An observed trace of zeros never counts. */
  weights?: PerTrace;
}

/**
 * The source wavelet that best explains the observed data, by damped least squares at each frequency. Filter and
 * mute both sets of data alike first. Differentiable.
 *
 * @param synthetic `[shot, receiver, time]`, made with `wavelet`.
 * @param observed The same shape, in any unit.
 * @param wavelet `[time]` or `[shot, time]`. It must cover the data's band, and start late enough to be moved earlier.
 * @returns `[time]`, or `[shot, time]` with `perShot` or from such a wavelet. A shot without live traces gets zeros.
 */
export function estimateWavelet(
  synthetic: tf.Tensor,
  observed: tf.Tensor,
  wavelet: tf.Tensor,
  options: EstimateWaveletOptions = {},
): tf.Tensor {
  const framing = chooseFraming(synthetic, observed);
  const shots = synthetic.shape[0];
  const fits = traceLength('wavelet', wavelet) === framing.length && wavelet.rank <= 2;
  if (!fits || ![1, shots].includes(wavelet.size / framing.length)) {
    throw new WaveError(
      'INVALID_SHAPE',
      `wavelet must have the shape [${framing.length}] or [${shots}, ${framing.length}], but is ${show(wavelet)}.`,
    );
  }
  return tf.tidy(() => {
    const gains = matchingGains(synthetic, observed, framing, options);
    const wavelets = options.perShot ? wavelet.add(tf.zeros([shots, 1])) : wavelet;
    return filterGroups(wavelets, gains, framing);
  });
}

/**
 * The synthetic data as if fired with {@link estimateWavelet}'s result, for use inside an objective. The gradient is
 * exact: it includes the change of the estimate. With `perShot`, a shot's result does not depend on its batch.
 *
 * @param synthetic `[shot, receiver, time]`, made with any wavelet that covers the data's band.
 * @param observed The same shape.
 * @returns The same shape, in the unit of `observed`.
 */
export function matchWavelet(
  synthetic: tf.Tensor,
  observed: tf.Tensor,
  options: EstimateWaveletOptions = {},
): tf.Tensor3D {
  const framing = chooseFraming(synthetic, observed);
  return tf.tidy(
    () =>
      filterGroups(synthetic, matchingGains(synthetic, observed, framing, options), framing) as tf.Tensor3D,
  );
}

/** What a shared estimate needs of some shots. The sums of all batches add up, for {@link waveletFromSums}. */
export function waveletSums(synthetic: tf.Tensor, observed: tf.Tensor, weights: PerTrace = 1): Float64Array {
  const framing = chooseFraming(synthetic, observed);
  const factors = liveWeights(observed, weights);
  // tf.tidy would search every element of an array for tensors.
  const weighted = tf.tidy(() => [
    weigh('synthetic', synthetic, factors),
    weigh('observed', observed, factors),
  ]);
  const [s, d] = weighted.map(floatValues);
  tf.dispose(weighted);
  return Float64Array.from([...sumCrossSpectra(s, d, framing), ...sumCrossSpectra(s, s, framing)]);
}

/** {@link estimateWavelet} from the total of {@link waveletSums}, for a wavelet `[time]`. */
export function waveletFromSums(
  sums: Float64Array,
  wavelet: tf.Tensor,
  damping: number = DAMPING,
): tf.Tensor1D {
  const framing = framingFor(traceLength('wavelet', wavelet));
  const parts = [sums.subarray(0, sums.length / 2), sums.subarray(sums.length / 2)];
  const sizes = parts.map((part) => largestMagnitude(part) || 1);
  return tf.tidy(() => {
    const [cross, power] = parts.map((part, index) =>
      tf.tensor(
        Float32Array.from(part, (value) => value / sizes[index]),
        [1, countBins(framing.period), 2],
      ),
    );
    const gains = solve(cross, power, [sizes[0] / sizes[1]], damping, framing);
    return filterGroups(wavelet, gains, framing) as tf.Tensor1D;
  });
}

function chooseFraming(synthetic: tf.Tensor, observed: tf.Tensor): Framing {
  const length = traceLength('synthetic', synthetic);
  traceLength('observed', observed);
  if (synthetic.rank !== 3 || synthetic.size === 0 || !tf.util.arraysEqual(synthetic.shape, observed.shape)) {
    throw new WaveError(
      'INVALID_SHAPE',
      'synthetic and observed must have one shape [shot, receiver, time], with at least one trace, ' +
        `but are ${show(synthetic)} and ${show(observed)}.`,
    );
  }
  return framingFor(length);
}

/** Twice the record, so that no lag between two traces wraps round. */
export function framingFor(length: number): Framing {
  checkPeriod(2 * length, 'Use shorter traces.');
  return { length, period: fastPeriod(2 * length) };
}

function liveWeights(observed: tf.Tensor, weights: PerTrace): Float64Array {
  const [values, length] = [floatValues(observed), observed.shape[2]!];
  return perTrace('weights', weights, observed.shape).map((weight, trace) =>
    values.subarray(trace * length, (trace + 1) * length).some((value) => value !== 0) ? weight : 0,
  );
}

function weigh(name: string, traces: tf.Tensor, weights: Float64Array): tf.Tensor {
  const weighted = scaleSamples(traces, { byTrace: weights });
  checkFiniteValues(name, floatValues(weighted), traces.shape);
  return weighted;
}

/** The gains of F for {@link filterGroups}. */
function matchingGains(
  synthetic: tf.Tensor,
  observed: tf.Tensor,
  framing: Framing,
  options: EstimateWaveletOptions,
): tf.Tensor {
  onlyKeys('options', options, ['perShot', 'damping', 'weights']);
  const { perShot = false, damping = DAMPING, weights = 1 } = options;
  const groups = flag('perShot', perShot) ? synthetic.shape[0] : 1;
  const factors = liveWeights(observed, weights);
  // Powers of data in SI units would leave float32. The result does not depend on these scales, so they are constants.
  const [s, d] = Object.entries({ synthetic, observed }).map(([name, traces]) => {
    const weighted = weigh(name, traces, factors);
    const [values, size] = [floatValues(weighted), traces.size / groups];
    const scales = Array.from(
      { length: groups },
      (_, group) => rootMeanSquare(values.subarray(group * size, (group + 1) * size)) * Math.sqrt(size) || 1,
    );
    const findGroup = (trace: number): number => Math.floor((trace * framing.length) / size);
    return {
      scales,
      unit: scaleSamples(weighted, { byTrace: factors.map((_, trace) => 1 / scales[findGroup(trace)]) }),
    };
  });
  const [cross, power] = [d, s].map(({ unit }) => crossSpectrum(s.unit, unit, groups, framing));
  return solve(
    cross,
    power,
    d.scales.map((scale, group) => scale / s.scales[group]),
    damping,
    framing,
  );
}

/** ε is `damping` times Σ P² / Σ P, the power at a typical frequency, which unlike the greatest is smooth in P. */
export function solve(
  cross: tf.Tensor,
  spectrum: tf.Tensor,
  scales: number[],
  damping: number,
  { period }: Framing,
): tf.Tensor {
  positive('damping', damping);
  const power = spectrum.slice([0, 0, 0], [-1, -1, 1]);
  const total = power.sum(1, true);
  const silent = tf.tensor(
    floatValues(total).map((value) => (value > 0 ? 0 : 1)),
    total.shape,
  );
  const floor = power.square().sum(1, true).div(total.add(silent)).mul(damping).add(silent);
  const inverse = new Float32Array(forInverse(new Float64Array(2 * countBins(period)).fill(1), period));
  return cross
    .div(power.add(floor))
    .mul(tf.tensor(inverse, [countBins(period), 2]))
    .mul(tf.tensor(scales, total.shape));
}
