// Fits one flat profile of vs, vp and Q to the waveforms of all the shots. Unlike a ridge, those hold every mode, and
// since a flat earth gives every shot the same waves, one small simulation serves them all.
import * as tf from '@tensorflow/tfjs';
import { max, range } from 'd3-array';
import { floatValues } from '../../backend/tensor-values';
import { interpolate } from '../../core/scattered';
import { minimize } from '../../inversion/optimize/minimize';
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

/** Values at each multiple of a spacing under the ground. There is no `q` without loss. */
export type Profile = { vs: number[]; vp: number[]; q?: number[] };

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

/** Shares of the farthest offset. Near traces skip fewer cycles, so they come first. */
const REACHES = [0.6, 1];
const KNOTS = 32;
/** The band is split into this many, so that its weak ends count. */
const BANDS = 4;
/** A wavelet would fit fewer traces with any model. */
const LEAST_TRACES = 4;
/** Cells beside the survey, and in the boundary. */
const [MARGIN, BOUNDARY] = [4, 10];
/** The most by which a logarithm changes, and the unit of its unknown. The waves feel vp and Q far less than vs. */
const LEEWAY = { vs: 0.7, vp: 2, q: 2 };
/** A rise or fall of 1 in a logarithm, however sharp, costs as much as this share of the data's energy. */
const ROUGHNESS = { vs: 0.01, vp: 0.005, q: 0.01 };
/** Steps under this cost their square, which keeps the cost smooth. */
const SMALL_STEP = 0.003;
const [LEAST_RATIO, LEAST_Q] = [1.45, 5];
/** Over the greatest vs. A faster P wave would cost steps, and hardly change a surface wave. */
const FASTEST = 4.5;

/** The unknowns, or the columns `[row, 1]` that they give. */
type Tensors = Record<keyof typeof LEEWAY, tf.Tensor>;

/** `[row][knot]`: straight lines between knots that lie further apart at depth. The last row stays, since the waves hardly sense it. */
function spreadKnots(rows: number): number[][] {
  const knots = [...new Set(geometric(4, rows + 3, KNOTS).map((row) => Math.round(row - 4)))];
  const hats = knots.slice(0, -1).map((own) => knots.map((knot) => Number(knot === own)));
  return range(rows).map((row) => hats.map((hat) => interpolate(knots, hat, row)));
}

/** The traces within reach as `[side, trace, time]`, spread as a line source's. A blow may differ on its two sides, so each is apart. */
function collectSides(
  gathers: readonly Gather[],
  { nearest, high, passedBy }: ProfileOptions,
  reach: number,
) {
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

type Sides = ReturnType<typeof collectSides>;

/** The share of the sides' energy that a profile leaves unexplained, with a wavelet for each side. */
function createMisfit(
  { dt, lead, values, offsets, shape }: Sides,
  { spacing, low, high, frequency }: ProfileOptions,
  { maxVelocity, lossy }: { maxVelocity: number; lossy: boolean },
): { misfit: (columns: Tensors) => tf.Scalar; dispose: () => void } {
  const [length, places] = [shape[2], offsets.map((offset) => Math.round((8 * offset) / spacing) / 8)];
  const distinct = [...new Set(places)];
  const width = Math.ceil(max(distinct)!) + 2 * MARGIN + 1;
  const wave = elastic({
    ...{ spacing, dt, maxVelocity, threads: 1, device: 'cpu' },
    boundary: { freeSurface: true, width: BOUNDARY, frequency },
    ...(lossy && { attenuation: { frequency, band: [low, high] } }),
  });
  const corners = geometric(low, high, BANDS + 1);
  const measureBands = (traces: tf.Tensor): tf.Tensor =>
    tf.stack(
      range(BANDS).map((band) =>
        bandPass(traces, { dt, low: corners[band], high: corners[band + 1], order: 3 })
          .square()
          .sum([1, 2]),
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
    const energies = measureBands(observed).add(1e-20);
    const shares = energies.div(energies.sum(0)).sqrt();
    return {
      ...{ weights, observed, factors: shares.div(shares.sum()).div(energies) },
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
    misfit(columns) {
      const { vs, vp, q } = mapFields(columns, (column) => column.mul(tf.ones([1, width])));
      const model = { vs, vp, rho: tf.fill(vs.shape, 2000), ...(lossy && { qs: q, qp: q }) };
      const { vz } = withoutWarnings(() => wave.forward(model, survey)).data;
      const synthetic = tf
        .matMul(choice, vz.squeeze([0]))
        .reshape(shape)
        .mul(weights);
      const residual = matchWavelet(synthetic, observed, { perShot: true, damping: 1e-6 }).sub(observed);
      return measureBands(residual).mul(factors).sum();
    },
    dispose() {
      wave.dispose();
      tf.dispose(fixed);
    },
  };
}

function measureRoughness(columns: Tensors): tf.Tensor {
  return tf.addN(
    Object.entries(columns).map(([key, column]) => {
      const steps = column
        .log()
        .slice(1)
        .sub(column.log().slice(0, column.size - 1));
      return steps
        .square()
        .add(SMALL_STEP ** 2)
        .sqrt()
        .sum()
        .mul(ROUGHNESS[key as keyof Tensors]);
    }),
  );
}

/** With the unexplained shares of the start and the result. Nothing, if no shot has enough traces on one side. */
export async function fitProfile(
  gathers: readonly Gather[],
  start: Profile,
  options: ProfileOptions,
): Promise<{ profile: Profile; before: number; after: number } | undefined> {
  const fastest = FASTEST * max(start.vs)!;
  const capped = start.vp.map((vp) => Math.min(vp, fastest / 1.1));
  const knots = spreadKnots(start.vs.length);
  // The unknowns scale what lies above the least vp and Q, so that every trial is a medium.
  const bases = {
    vs: start.vs,
    vp: start.vs.map((vs, row) =>
      Math.sqrt(Math.max(capped[row] ** 2 - (LEAST_RATIO * vs) ** 2, (vs / 2) ** 2)),
    ),
    q: start.vs.map((_, row) => Math.max((start.q?.[row] ?? 0) - LEAST_Q, 1)),
  };
  const build = (logs: Tensors): Tensors => {
    const { vs, vp, q } = mapFields(bases, (base, key) =>
      tf
        .matMul(knots, logs[key as keyof Tensors])
        .mul(LEEWAY[key as keyof Tensors])
        .exp()
        .mul(tf.tensor2d(base, [base.length, 1])),
    );
    return {
      vs,
      vp: vp.square().add(vs.mul(LEAST_RATIO).square()).sqrt().minimum(fastest),
      q: q.add(LEAST_Q),
    };
  };
  const zeros = (): Tensors => mapFields(LEEWAY, () => tf.zeros([knots[0].length, 1])) as Tensors;
  let [logs, shares] = [zeros(), [] as number[]];
  for (const share of REACHES) {
    const sides = collectSides(gathers, options, share * options.farthest);
    if (sides.shape[0] === 0) continue;
    const { misfit, dispose } = createMisfit(sides, options, {
      maxVelocity: 1.001 * fastest,
      lossy: Boolean(start.q),
    });
    const { variables } = await minimize<keyof Tensors>(
      (own) => misfit(build(own)).add(measureRoughness(build(own))),
      logs,
      {
        ...{ iterations: options.iterations, optimizer: { method: 'lbfgs', firstStep: 0.05 } },
        bounds: mapFields(LEEWAY, () => [-1, 1] as const),
      },
    );
    tf.dispose(logs);
    logs = variables;
    shares = tf.tidy(() => [zeros(), variables].map((own) => misfit(build(own)).arraySync()));
    dispose();
  }
  const { vs, vp, q } = tf.tidy(() => mapFields(build(logs), (column) => Array.from(floatValues(column))));
  tf.dispose(logs);
  if (shares.length === 0) return undefined;
  // What the cap hid of the start's vp comes back.
  const profile = { vs, vp: vp.map((own, row) => own + start.vp[row] - capped[row]), q: start.q && q };
  return { profile, before: shares[0], after: shares[1] };
}
