// Fits one flat profile of vs, vp and Q to the waveforms of all the shots. Unlike a ridge, those hold every mode.
import tf = require('@tensorflow/tfjs');
import { max } from 'd3-array';
import { floatValues } from '../../backend/tensor-values';
import { fitLeastSquares } from '../../inversion/optimize/least-squares';
import { minimize } from '../../inversion/optimize/minimize';
import { layOut, unpack, vectorLength, withoutTensors } from '../../inversion/optimize/packing';
import { mapFields } from '../../survey/shots';
import type { Gather } from '../../workflows/start/types';
import { collectSides, createMisfit, type ProfileOptions } from './profile-misfit';
import {
  layeredProfiles,
  measureRoughness,
  smoothProfiles,
  type Columns,
  type Family,
  type Profile,
  type Unknowns,
} from './profile-shapes';

export interface ProfileFit {
  profile: Profile;
  /** The shares that the start and the result leave unexplained. */
  before: number;
  after: number;
  /** Above the half-space, if the result is a stack of uniform ones. */
  layers?: number;
}

/** Shares of the farthest offset. Near traces skip fewer cycles, so they come first. */
const REACHES = [0.6, 1];
/** Over the greatest vs. A faster P wave would cost steps, and hardly change a surface wave. */
const FASTEST = 4.5;

/** Of the layers' fit. */
const LEAST_SQUARES = { nudge: 0.004, stride: 0.3, prior: 5e-4 };

type Misfit = ReturnType<typeof createMisfit>;

const zerosOf = ({ counts }: Family): Unknowns => mapFields(counts, (count) => tf.zeros([count, 1]));
const sumSquares = (residuals: tf.Tensor): tf.Scalar => residuals.square().sum();

/** A profile with the share that it leaves unexplained. */
function assess({ residuals }: Misfit, build: () => Columns): { profile: Profile; after: number } {
  return tf.tidy(() => {
    const columns = build();
    const profile = mapFields(columns, (column) => Array.from(floatValues(column))) as Profile;
    return { profile, after: sumSquares(residuals(columns)).arraySync() };
  });
}

async function fitSmooth(misfits: readonly Misfit[], family: Family, iterations: number) {
  const { counts, build } = family;
  let unknowns = zerosOf(family);
  for (const { residuals } of misfits) {
    const loss = (own: Unknowns): tf.Scalar =>
      sumSquares(residuals(build(own))).add(measureRoughness(build(own)));
    const { variables } = await minimize(loss, unknowns, {
      ...{ iterations, optimizer: { method: 'lbfgs', firstStep: 0.05 } },
      bounds: mapFields(counts, () => [-1, 1] as const),
    });
    tf.dispose(unknowns);
    unknowns = variables;
  }
  const fit = assess(misfits.at(-1)!, () => build(unknowns));
  tf.dispose(unknowns);
  return fit;
}

/** The interfaces are first held sharp, lest their widths make up for what is still wrong elsewhere. */
function fitLayers(misfit: Misfit, { counts, build }: Family) {
  const blocks = layOut(
    Object.entries(counts).map(([name, count]) => ({ name, shape: [count, 1], scale: 1 })),
  );
  const at = (x: Float64Array): Columns =>
    build(Object.fromEntries(unpack(blocks, x).map((tensor, index) => [blocks[index].name, tensor])));
  const findResiduals = (x: Float64Array): Float64Array =>
    withoutTensors(() => new Float64Array(floatValues(misfit.residuals(at(x)))));
  const found = [0, 1].reduce<Float64Array>(
    (start, widest) => {
      const bounds = blocks.flatMap(({ name, size }) =>
        new Array<[number, number]>(size).fill(name === 'width' ? [0, widest] : [-1, 1]),
      );
      return fitLeastSquares({ findResiduals, bounds, ...LEAST_SQUARES }, start);
    },
    new Float64Array(vectorLength(blocks)),
  );
  return assess(misfit, () => at(found));
}

/**
 * A smooth profile comes first. It smears any interface, so uniform layers with sharp ones are tried next. They have
 * far fewer unknowns, and are taken if they fit better all the same. Nothing, if no shot has enough traces on one side.
 */
export async function fitProfile(
  gathers: readonly Gather[],
  start: Profile,
  options: ProfileOptions,
): Promise<ProfileFit | undefined> {
  const fastest = FASTEST * max(start.vs)!;
  const capped = start.vp.map((vp) => Math.min(vp, fastest / 1.1));
  const medium = { maxVelocity: 1.001 * fastest, lossy: Boolean(start.q) };
  const misfits = REACHES.map((share) => collectSides(gathers, options, share * options.farthest))
    .filter(({ shape }) => shape[0] > 0)
    .map((sides) => createMisfit(sides, options, medium));
  const widest = misfits.at(-1);
  if (!widest) return undefined;
  try {
    const family = smoothProfiles({ ...start, vp: capped }, fastest);
    const before = assess(widest, () => family.build(zerosOf(family))).after;
    const smooth = await fitSmooth(misfits, family, options.iterations);
    const stacks = layeredProfiles({ ...smooth.profile, q: start.q && smooth.profile.q }, fastest);
    const layered = stacks && { ...fitLayers(widest, stacks), layers: stacks.counts.thickness };
    const { profile, ...best } = layered && layered.after < smooth.after ? layered : smooth;
    // What the cap hid of the start's vp comes back.
    const vp = profile.vp.map((own, row) => own + start.vp[row] - capped[row]);
    return { ...best, before, profile: { vs: profile.vs, vp, q: start.q && profile.q } };
  } finally {
    for (const { dispose } of misfits) dispose();
  }
}
