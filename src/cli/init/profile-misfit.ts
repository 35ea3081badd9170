// How well a flat earth explains the waveforms of all the shots. It gives every shot the same waves, so one small
// simulation serves them all.
import tf = require('@tensorflow/tfjs');
import { max, range } from 'd3-array';
import { floatValues } from '../../backend/tensor-values';
import { withoutWarnings } from '../../platform/warnings';
import { elastic } from '../../propagator/elastic';
import { bandPass } from '../../signal/band-pass';
import { matchWavelet } from '../../signal/estimate-wavelet';
import { sincResampling } from '../../signal/sinc-resample';
import { endTaper } from '../../signal/taper';
import { ricker } from '../../signal/wavelets';
import { mapFields } from '../../survey/shots';
import { splitSpread } from '../../workflows/start/inputs';
import { geometric } from '../../workflows/start/numbers';
import type { Gather } from '../../workflows/start/types';
import type { Columns } from './profile-shapes';

export interface ProfileOptions {
  spacing: number;
  /** In Hz: the band, and where the velocities hold. */
  low: number;
  high: number;
  frequency: number;
  /** The range of offsets that is fitted. */
  nearest: number;
  farthest: number;
  /** Seconds by which the waves have passed an offset. */
  passedBy: (offset: number) => number;
  /** For each range of offsets. */
  iterations: number;
}

/** Traces as `[side, trace, time]`, which start `lead` seconds before the shot. */
export interface Sides {
  dt: number;
  lead: number;
  values: Float32Array;
  offsets: number[];
  shape: number[];
}

/** The band is split into this many, so that its weak ends count. */
const BANDS = 4;
/** A wavelet would fit fewer traces with any model. */
const LEAST_TRACES = 4;
/** Cells beside the survey, and in the boundary. */
const [MARGIN, BOUNDARY] = [4, 10];

/** The longest waves reach further down than they resolve, and a boundary so near would stiffen the ground for them. */
function continueDown(column: tf.Tensor): tf.Tensor {
  return tf.concat([column, column.slice(column.size - 1).tile([column.size >> 1, 1])]);
}

/** The traces within reach, spread as a line source's. A blow may differ on its two sides, so each is apart. */
export function collectSides(
  gathers: readonly Gather[],
  { nearest, high, passedBy }: ProfileOptions,
  reach: number,
): Sides {
  const [dt, lead] = [0.25 / high, 2.5 / high];
  const length = Math.ceil((lead + passedBy(reach)) / dt);
  const sides = gathers
    .flatMap((gather) =>
      splitSpread(gather).map((side) => ({
        gather,
        traces: side.filter(({ offset }) => offset >= nearest && offset <= reach),
      })),
    )
    .filter(({ traces }) => traces.length >= LEAST_TRACES);
  const count = max(sides, ({ traces }) => traces.length) ?? 0;
  const values = new Float32Array(sides.length * count * length);
  const offsets = new Array<number>(sides.length * count).fill(0);
  sides.forEach(({ gather: { dt: recorded, startTime = 0 }, traces }, side) => {
    const map = sincResampling(traces[0].samples.length, {
      dt: recorded,
      newDt: dt,
      length,
      startTime: startTime + lead,
    });
    const peak = max(traces, ({ samples }) => max(samples, (value) => Math.abs(value)))!;
    traces.forEach(({ offset, samples }, at) => {
      offsets[side * count + at] = offset;
      values.set(
        map.apply(samples).map((value) => (value / peak) * Math.sqrt(offset)),
        (side * count + at) * length,
      );
    });
  });
  return { dt, lead, values, offsets, shape: [sides.length, count, length] };
}

/** A profile's residuals, with a wavelet for each side. Their squares add up to the share that it leaves unexplained. */
export function createMisfit(
  { dt, lead, values, offsets, shape }: Sides,
  { spacing, low, high, frequency }: ProfileOptions,
  { maxVelocity, lossy }: { maxVelocity: number; lossy: boolean },
): { residuals: (columns: Columns) => tf.Tensor; dispose: () => void } {
  const [length, places] = [shape[2], offsets.map((offset) => Math.round((8 * offset) / spacing) / 8)];
  const distinct = [...new Set(places)];
  const width = Math.ceil(max(distinct)!) + 2 * MARGIN + 1;
  const wave = elastic({
    ...{ spacing, dt, maxVelocity, threads: 1, device: 'cpu' },
    boundary: { freeSurface: true, width: BOUNDARY, frequency },
    ...(lossy && { attenuation: { frequency, band: [low, high] } }),
  });
  const corners = geometric(low, high, BANDS + 1);
  const splitBands = (traces: tf.Tensor): tf.Tensor =>
    tf.stack(
      range(BANDS).map((band) =>
        bandPass(traces, { dt, low: corners[band], high: corners[band + 1], order: 3 }),
      ),
    );
  const fixed = tf.tidy(() => {
    const taper = tf.tensor1d(Float32Array.from(endTaper(length, Math.ceil(length / 10))));
    const sizes = floatValues(
      bandPass(tf.tensor(values, shape).mul(taper), { dt, low, high }).square().mean(2).sqrt(),
    );
    // Weak traces and bands are raised halfway, so that the loss still shows.
    const weights = tf
      .tensor(
        sizes.map((size) => size && size ** -0.5),
        [shape[0], shape[1], 1],
      )
      .mul(taper);
    const observed = tf.tensor(values, shape).mul(weights);
    const energies = splitBands(observed).square().sum([2, 3], true).add(1e-20);
    const shares = energies.div(energies.sum(0)).sqrt();
    return {
      ...{
        weights,
        observed,
        factors: shares.div(shares.sum()).div(energies).sqrt().tile([1, 1, shape[1], length]),
      },
      amplitudes: ricker({ frequency, length, dt, peakTime: lead }),
      choice: tf.tensor2d(places.map((place) => distinct.map((own) => Number(own === place)))),
    };
  });
  const { weights, observed, factors, amplitudes, choice } = fixed;
  const at = (place: number): { x: number; z: number } => ({ x: (MARGIN + place) * spacing, z: 0 });
  const survey = {
    sources: { vz: { positions: [[at(0)]], amplitudes } },
    receivers: { vz: { positions: [distinct.map(at)] } },
  };
  return {
    residuals(columns) {
      const { vs, vp, q } = mapFields(columns, (column) => continueDown(column).mul(tf.ones([1, width])));
      const model = { vs, vp, rho: tf.fill(vs.shape, 2000), ...(lossy && { qs: q, qp: q }) };
      const { vz } = withoutWarnings(() => wave.forward(model, survey)).data;
      const synthetic = tf
        .matMul(choice, vz.squeeze([0]))
        .reshape(shape)
        .mul(weights);
      const residual = matchWavelet(synthetic, observed, { perShot: true, damping: 1e-6 }).sub(observed);
      return splitBands(residual).mul(factors);
    },
    dispose() {
      wave.dispose();
      tf.dispose(fixed);
    },
  };
}
