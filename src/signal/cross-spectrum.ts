// Two bilinear ops, each the other's derivative, so that what is built from them has derivatives of every order.
// Traces lie in equal groups of consecutive ones, and spectra are `[group, bin, 2]`.
import tf = require('@tensorflow/tfjs');
import { fusedOp } from '../autodiff/fused-op';
import { analyse, countBins, spectralMap, type Framing } from './spectral-map';
import { allocateTraces } from './trace-map';

/** Spectra are held for this many values at a time. */
const CHUNK = 2 ** 20;

/** Σ conj(A_k) B_k over the traces of each group, where A and B are the DFTs of `first` and `second`. */
export function crossSpectrum(
  first: tf.Tensor,
  second: tf.Tensor,
  groups: number,
  framing: Framing,
): tf.Tensor {
  return fusedOp(
    [
      { tensor: first, gradient: (upstream, [, b]) => filterGroups(b, conjugate(upstream), framing) },
      { tensor: second, gradient: (upstream, [a]) => filterGroups(a, upstream, framing) },
    ],
    [groups, countBins(framing.period), 2],
    ([a, b]) => {
      const [size, width] = [a.length / groups, 2 * countBins(framing.period)];
      const result = allocateTraces(groups, width);
      for (let group = 0; group < groups; group++) {
        const [from, to] = [group * size, (group + 1) * size];
        result.set(sumCrossSpectra(a.subarray(from, to), b.subarray(from, to), framing), group * width);
      }
      return result;
    },
  );
}

/** y_j = Re Σ_k G_k X_k exp(2πi jk / period), with each group's own `gains`. */
export function filterGroups(traces: tf.Tensor, gains: tf.Tensor, framing: Framing): tf.Tensor {
  const groups = gains.shape[0];
  return fusedOp(
    [
      { tensor: traces, gradient: (upstream, [, g]) => filterGroups(upstream, conjugate(g), framing) },
      { tensor: gains, gradient: (upstream, [x]) => crossSpectrum(x, upstream, groups, framing) },
    ],
    traces.shape,
    ([x, g]) => {
      const [size, width] = [x.length / groups, g.length / groups];
      const result = allocateTraces(groups, size);
      for (let group = 0; group < groups; group++) {
        const map = spectralMap(
          framing,
          new Float64Array(g.subarray(group * width, (group + 1) * width)),
          framing,
        );
        result.set(map.apply(x.subarray(group * size, (group + 1) * size)), group * size);
      }
      return result;
    },
  );
}

/** {@link crossSpectrum} of one group's values, in float64. */
export function sumCrossSpectra(first: Float32Array, second: Float32Array, framing: Framing): Float64Array {
  const sums = new Float64Array(2 * countBins(framing.period));
  const chunk = Math.ceil(CHUNK / framing.period) * framing.length;
  for (let from = 0; from < first.length; from += chunk) {
    const [a, b] = [first, second].map((values) => analyse(values.subarray(from, from + chunk), framing));
    for (let start = 0; start < a.length; start += sums.length) {
      for (let k = 0, at = start; k < sums.length; k += 2, at += 2) {
        sums[k] += a[at] * b[at] + a[at + 1] * b[at + 1];
        sums[k + 1] += a[at] * b[at + 1] - a[at + 1] * b[at];
      }
    }
  }
  return sums;
}

function conjugate(spectra: tf.Tensor): tf.Tensor {
  return spectra.mul(tf.tensor1d([1, -1]));
}
