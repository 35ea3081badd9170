// Traveltime tomography of one line, from the picks alone.
import { median } from 'd3-array';
import { round } from '../../core/describe';
import { WaveError } from '../../core/errors';
import type { GridValues } from '../../core/grid-values';
import { onlyKeys, positive } from '../../core/validate';
import { create, type Model } from '../../models/model';
import type { Figure } from '../../plot/figure';
import { rootMeanSquare } from '../../signal/trace-op';
import { checkPicks, distance } from './inputs';
import { listDoubts } from './tomography-doubts';
import { drawTomography } from './tomography-figures';
import { Fitter } from './tomography-fit';
import { layOut, type Layout } from './tomography-grid';
import { fitGradient, Rays } from './tomography-rays';
import type { FirstBreak } from './types';

/** The options of `tomography`. */
export interface TomographyOptions {
  /** Metres between nodes. Default: a quarter of the receivers' interval, or more on a long line. */
  spacing?: number;
  /** Metres of model under the lowest station. Default: 0.4 of the longest offset. */
  depth?: number;
  /** Multiplies the weight of smoothness that cross-validation chose. Default 1. */
  smoothing?: number;
}

/** What `tomography` found. */
export interface Tomography {
  /** `vp`, with its `origin` in the stations' frame. Cells above the ground repeat the velocity at the ground. */
  model: Model;
  /** Metres under the model's first row, at each column: the option `ground` of `traveltimes`. */
  ground: number[];
  /** The rays that cross each cell: their summed length there, over the spacing. Where it is near 0, `vp` is a guess. */
  coverage: GridValues;
  /** Metres under the ground within which 98% of the rays' length lies. */
  depth: number;
  /** The picks that were fitted: all but those with no offset or no positive time. */
  picks: FirstBreak[];
  /** Their times through `model`, in seconds. */
  predicted: number[];
  /** Of all those picks, in seconds. */
  rms: number;
  /** Of every fifth pick or so, in seconds, through a model that was made, and its smoothing chosen, without them. */
  heldOutRms: number;
  /** Of all the picks through the start, a gradient over a half-space. */
  startRms: number;
  /** Reasons to doubt the picks, as sentences. */
  warnings: string[];
  /** Draws the model, the coverage and the fit. */
  figures(): Record<'model' | 'coverage' | 'fit', Figure>;
}

export const LEAST_PICKS = 10;
const MOST_PICKS = 50_000;
const HELD_OUT_SHARE = 0.2;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** No first arrival is outside these velocities, in m/s, so such picks are in other units. */
const PLAUSIBLE = [20, 20_000];

/**
 * Inverts first breaks along a line for `vp` under the ground, which it draws through the stations. It chooses its own
 * grid, start and smoothing.
 */
export function tomography(picks: readonly FirstBreak[], options: TomographyOptions = {}): Tomography {
  onlyKeys('options', options, ['spacing', 'depth', 'smoothing']);
  for (const [key, value] of Object.entries(options)) if (value !== undefined) positive(key, value);
  const used = selectPicks(picks);
  const layout = layOut(used, options);
  const observed = used.map(({ time }) => time);
  const usualError = used.every(({ error }) => error) ? median(used, ({ error }) => error) : undefined;
  const weights = used.map(({ error }) => (usualError ? usualError / error! : 1));
  // These never fall into step with a spread's channels.
  const isHeldOut = (k: number): boolean => ((k + 1) * GOLDEN) % 1 < HELD_OUT_SHARE;
  const rays = new Rays(used, layout, fitGradient(used.filter((_, k) => !isHeldOut(k))));
  const residuals = (predicted: number[]): number[] => observed.map((time, k) => time - predicted[k]);

  const trial = new Fitter(
    rays,
    observed,
    weights.map((weight, k) => (isHeldOut(k) ? 0 : weight)),
  );
  const chosen = trial.chooseDamping();
  const partial = trial.improve({ ...chosen, damping: chosen.damping * (options.smoothing ?? 1) }, 10).fit;
  const { change, predicted } = new Fitter(rays, observed, weights).improve(partial, 10).fit;

  const { shape, spacing, origin, ground } = layout;
  const vp = { shape, values: Float32Array.from(rays.velocities(change)) };
  const crossings = Float32Array.from(rays.linearise(change).lengths, (metres) =>
    Math.max(0, metres / spacing[0]),
  );
  const result: Tomography = {
    model: create({ vp }, { spacing, origin, name: 'Traveltime tomography' }),
    ground,
    coverage: { shape: [...shape], values: crossings },
    depth: measureDepth(layout, crossings),
    picks: used,
    predicted,
    rms: rootMeanSquare(residuals(predicted)),
    heldOutRms: rootMeanSquare(residuals(partial.predicted).filter((_, k) => isHeldOut(k))),
    startRms: rootMeanSquare(residuals(rays.times(new Float64Array(change.length)))),
    warnings: listDoubts(used, residuals(predicted), picks.length - used.length),
    figures: () => drawTomography(result),
  };
  return result;
}

export function isUsable({ source, receiver, time }: FirstBreak): boolean {
  return time > 0 && distance(source, receiver) > 0;
}

function selectPicks(picks: readonly FirstBreak[]): FirstBreak[] {
  if (picks?.length > MOST_PICKS) {
    throw new WaveError(
      'OUT_OF_MEMORY',
      `There are ${picks.length} picks, but tomography takes at most ${MOST_PICKS}. Leave out shots, or split the line.`,
    );
  }
  checkPicks(picks);
  const used = picks.filter(isUsable);
  if (used.length < LEAST_PICKS) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `picks has ${used.length} with an offset and a positive time, but tomography needs ${LEAST_PICKS}. ` +
        'Pick more traces, and check their positions.',
    );
  }
  const velocity = median(used, ({ source, receiver, time }) => distance(source, receiver) / time)!;
  if (velocity >= PLAUSIBLE[0] && velocity <= PLAUSIBLE[1]) return used;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `The picks' usual offset over time is ${round(velocity, 3)} m/s, but first arrivals travel at ${PLAUSIBLE.join(' to ')} m/s. ` +
      'Give times in seconds and positions in metres.',
  );
}

function measureDepth({ shape: [, width], spacing, ground }: Layout, crossings: Float32Array): number {
  const cells = Array.from(crossings, (rays, cell) => ({
    rays,
    depth: Math.floor(cell / width) * spacing[0] - ground[cell % width],
  })).sort((a, b) => b.depth - a.depth);
  let rest = 0.02 * crossings.reduce((sum, rays) => sum + rays, 0);
  return Math.max(spacing[0], cells.find(({ rays }) => (rest -= rays) < 0)?.depth ?? 0);
}
