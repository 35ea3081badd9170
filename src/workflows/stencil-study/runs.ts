// One shot of the study, computed or taken from the cache.
import tf = require('@tensorflow/tfjs');
import { createHash } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { WaveError } from '../../core/errors';
import { accessFile } from '../../platform/files';
import { resampleGrid } from '../../core/grid-resample';
import { gridValues, type GridValues } from '../../core/grid-values';
import { cflCondition } from '../../core/time-step';
import { readNpz, writeNpz } from '../../io/npz';
import type { Config, StepView } from '../../propagator/types';
import { acoustic } from '../../propagator/acoustic';
import { ricker } from '../../signal/wavelets';
import type { Stencil, StencilTable } from '../../stencil/set';
import type { StudyMedium } from './media';
import type { Setting } from './setting';

/** Part of every run's name. Raise it when the same inputs would give other arrays. */
const FORMAT = 1;
/** Taylor's order 40 is stable to 0.66, and so every scheme takes the same step. */
const COURANT = 0.65;
const DENSITY = 1000;
/** A movie has every so many cells. */
export const MOVIE_STRIDE = 2;

export interface SchemePlan {
  /** Seconds. */
  duration: number;
  snapshots: readonly number[];
  /** Of the movie, evenly spread up to the end. */
  frames: number;
}

export interface SchemeRun {
  /** `[receiver, time]`, with a receiver on each node at the source's depth. */
  gather: GridValues;
  /** `[snapshot, z, x]`. */
  snapshots: GridValues;
  /** `[frame, z, x]`, from −127 to 127 and each on its own scale. */
  movie: GridValues;
}

/** The seconds between samples and between steps in a medium, and its range of velocities. */
export function chooseTiming(
  { vp }: StudyMedium,
  setting: Setting,
): Record<'dt' | 'step' | 'slowest' | 'fastest', number> {
  const [slowest, fastest] = [Math.min, Math.max].map((pick) => vp.values.reduce((a, b) => pick(a, b)));
  const dt = 2 * setting.step;
  const spacing = [setting.spacing, setting.spacing];
  const stable = cflCondition({ spacing, dt, maxVelocity: fastest, courant: COURANT }).step;
  return { dt, step: Math.min(stable, setting.step), slowest, fastest };
}

/** The sample at which a frame of the movie is taken. */
export function frameSample({ duration, frames }: SchemePlan, frame: number, dt: number): number {
  return Math.round(((frame + 1) * duration) / frames / dt);
}

function stack(planes: readonly GridValues[]): GridValues {
  const values = new Float32Array(planes.length * (planes[0]?.values.length ?? 0));
  planes.forEach((plane, index) => values.set(plane.values, index * plane.values.length));
  return { shape: [planes.length, ...(planes[0]?.shape ?? [0, 0])], values };
}

/** Clips at eight times the root mean square, which keeps weak arrivals visible. */
function toFrame(plane: GridValues): GridValues {
  const { shape, values } = resampleGrid(plane, [1, 1], [MOVIE_STRIDE, MOVIE_STRIDE]);
  const level = 8 * Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length) || 1;
  return { shape, values: values.map((value) => Math.round(127 * Math.max(-1, Math.min(1, value / level)))) };
}

function simulate(
  config: Config,
  { vp, source }: StudyMedium,
  plan: SchemePlan,
  { field, frequency, spacing }: Setting,
): SchemeRun {
  const { dt } = config;
  const length = Math.round(plan.duration / dt) + 1;
  const line = Array.from({ length: vp.shape[1] }, (_, node) => ({ z: source.z, x: node * spacing }));
  const [snapshots, movie]: GridValues[][] = [[], []];
  const onStep = (view: StepView): void => {
    const plane = (): GridValues => ({ ...gridValues(field, view.field(field)), shape: vp.shape });
    if (view.step === Math.round(plan.snapshots[snapshots.length] / dt)) snapshots.push(plane());
    if (plan.frames > 0 && view.step === frameSample(plan, movie.length, dt)) movie.push(toFrame(plane()));
  };
  const wave = acoustic(config);
  let gather: GridValues | undefined;
  tf.tidy(() => {
    const model = { vp: tf.tensor(vp.values, [...vp.shape]), rho: tf.fill([...vp.shape], DENSITY) };
    const sources = { p: { positions: [[source]], amplitudes: ricker({ frequency, length, dt }) } };
    const { data } = wave.forward(
      model,
      { sources, receivers: { [field]: { positions: [line] } } },
      { onStep },
    );
    gather = { ...gridValues(field, data[field]), shape: [line.length, length] };
  });
  wave.dispose();
  return { gather: gather!, snapshots: stack(snapshots), movie: stack(movie) };
}

export async function runScheme(
  stencil: Stencil | StencilTable,
  medium: StudyMedium,
  plan: SchemePlan,
  setting: Setting,
): Promise<SchemeRun> {
  const { spacing, frequency, field, sponge, cache } = setting;
  const { dt, step, fastest } = chooseTiming(medium, setting);
  // This Courant number allows the step that the sets were designed for, and no longer one.
  const courant = (Math.SQRT2 * fastest * step) / spacing;
  const config: Config = { spacing, dt, courant, stencil, boundary: { kind: 'cerjan', width: sponge } };
  if (cache === undefined) return simulate(config, medium, plan, setting);

  const inputs = JSON.stringify(
    { format: FORMAT, config, source: medium.source, plan, frequency, field },
    (key, value: unknown) => (key === 'history' ? undefined : value),
  );
  const name = createHash('sha256').update(inputs).update(medium.vp.values).digest('hex').slice(0, 24);
  const path = join(cache, `${name}.npz`);
  try {
    const { gather, snapshots, movie } = (await readNpz(path, { names: ['gather', 'snapshots', 'movie'] }))
      .arrays;
    return { gather, snapshots, movie };
  } catch (error) {
    // A file that is missing or damaged is made again.
    if (!(error instanceof WaveError)) throw error;
  }
  await accessFile('write', cache, () => mkdir(cache, { recursive: true }));
  const run = simulate(config, medium, plan, setting);
  await writeNpz(path, { ...run, movie: { ...run.movie, values: new Int8Array(run.movie.values) }, inputs });
  return run;
}
