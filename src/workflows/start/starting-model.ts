// From the records of one line to a starting vp, vs and Q, with the reason for each.
import { extent, max, median, min, pairs, range } from 'd3-array';
import { counted, round, showRange } from '../../core/describe';
import { WaveError } from '../../core/errors';
import type { GridValues } from '../../core/grid-values';
import { invalid, onlyKeys } from '../../core/validate';
import { checkGridOptions, create, type Model, type ModelOptions } from '../../models/model';
import { compose } from '../../plot/compose';
import type { Figure } from '../../plot/figure';
import { estimateQ } from './decay';
import { dispersionImage, dispersionRidge, type DispersionImage } from './dispersion';
import { drawDispersion } from './dispersion-figure';
import { pickFirstBreaks } from './first-breaks';
import { checkGathers, checkPicks, distance, groupBySource } from './inputs';
import { findMiddles, invertDispersion, LEAST_RATIO, USUAL_RATIO, type LayeredFit } from './layered-vs';
import { interpolate } from '../../core/scattered';
import { robustSlope } from './numbers';
import { findSpreads, LEAST_TRACES } from './spreads';
import { isUsable, LEAST_PICKS, tomography, type Tomography } from './tomography';
import { traceGround } from '../../models/terrain';
import type { DispersionCurve, FirstBreak, Gather } from './types';

/** The surface waves of a line, and the layers that explain them. */
export interface SurfaceWaves {
  /** Of all the shots together. */
  image: DispersionImage;
  /** Its ridge. */
  curve: DispersionCurve;
  /** They hang from the ground. */
  layers: LayeredFit;
  /** The ridge's lowest and highest frequency, in Hz. */
  band: [number, number];
  /** Metres under the ground that they sense: half the longest wavelength. */
  depth: number;
}

/** What `startingModel` found. */
export interface StartingModel {
  /** Where each parameter came from, and what to doubt, as sentences. */
  reasons: string[];
  /** Metres under the ground that the first arrivals or the surface waves reach. Deeper values repeat the last. */
  depth: number;
  /** Those that were given, or else those that were picked. */
  picks: FirstBreak[];
  /** Absent if there were too few picks. */
  tomography?: Tomography;
  /** Absent if none were found, and the model then has no `vs`. */
  surfaceWaves?: SurfaceWaves;
  /** Absent if no loss was measured. */
  q?: number;
  /** The ground's z at any x. */
  groundAt(x: number): number;
  /**
   * The start on a `[z, x]` grid in the stations' frame: `vp`, and `vs`, `qp` and `qs` if they were found. Cells above the
   * ground repeat its values. `ground` is its depth under the first row, as `traveltimes` takes it.
   */
  onGrid(grid: Pick<ModelOptions, 'shape' | 'spacing' | 'origin'>): { model: Model; ground: number[] };
  /** Draws the tomography and the dispersion, where there are any. */
  figures(): Record<string, Figure>;
}

/** The speed of sound in air between −20 and 45 °C, in m/s. */
const AIR = [319, 358];
/** A Rayleigh wave has at most this share of the velocity of P waves. */
const FASTEST_SHARE = 0.7;
/** P waves that dive through a gradient make a ridge too, which no layers fit as closely as this. */
const WORST_FIT = 0.1;
/** More picks than these are thinned, since they would cost minutes and hardly change a start. */
const MOST_PICKS = 4000;

/**
 * Makes a start from the vertical components of one land line: `vp` from its first breaks, `vs` from its surface waves,
 * and Q from their decay. It picks the first breaks itself unless `picks` are given.
 */
export function startingModel(
  gathers: readonly Gather[],
  options: { picks?: readonly FirstBreak[] } = {},
): StartingModel {
  checkGathers(gathers);
  onlyKeys('options', options, ['picks']);
  if (options.picks !== undefined) checkPicks(options.picks);
  const found = (options.picks ?? pickFirstBreaks(gathers)).filter(isUsable);
  const traces = gathers.reduce((sum, { receivers }) => sum + receivers.length, 0);
  const reasons = options.picks
    ? []
    : [`First breaks were picked on ${found.length} of ${counted(traces, 'trace')}.`];
  const ridge = findRidge(gathers, found, reasons);
  const withRidge = [...reasons];
  const picks = ridge && !options.picks ? removeDelay(found, ridge.curve, withRidge) : found;
  const start = combine(gathers, picks, ridge, withRidge);
  const misfit = start.surfaceWaves?.layers.misfit ?? 0;
  if (misfit <= WORST_FIT || !start.tomography) return start;
  reasons.push(
    `There is no vs or Q, since layers fit the dispersion image's ridge only to ${round(100 * misfit, 2)}%. It may be of P waves.`,
  );
  return combine(gathers, found, undefined, reasons);
}

function combine(
  gathers: readonly Gather[],
  picks: FirstBreak[],
  ridge: Ridge | undefined,
  reasons: string[],
): StartingModel {
  const rays = invertPicks(picks, reasons);
  if (!rays && !ridge)
    throw new WaveError(
      'INVALID_ARGUMENT',
      `The records give no starting model. ${reasons.join(' ')} Give picks, or a model.`,
    );
  const surfaceWaves = ridge && fitLayers(ridge, rays, reasons);
  const q = ridge && measureLoss(gathers, ridge.curve, reasons);
  const groundAt = traceGround(
    [...gathers, ...picks].map(({ source }) => source),
    [...gathers.flatMap(({ receivers }) => receivers), ...picks.map(({ receiver }) => receiver)],
  );
  const start: StartingModel = {
    ...{ reasons, picks, tomography: rays, surfaceWaves, q, groundAt },
    depth: Math.max(rays?.depth ?? 0, surfaceWaves?.depth ?? 0),
    onGrid: (grid) => placeOnGrid(start, grid),
    figures: () => ({
      ...(rays && { tomography: compose(Object.values(rays.figures())) }),
      ...(surfaceWaves && {
        dispersion: drawDispersion(surfaceWaves.image, surfaceWaves.curve, surfaceWaves.layers),
      }),
    }),
  };
  return start;
}

type Ridge = Pick<SurfaceWaves, 'image' | 'curve'>;

const offsetOf = ({ source, receiver }: FirstBreak): number => distance(source, receiver);

function findRidge(
  gathers: readonly Gather[],
  picks: readonly FirstBreak[],
  reasons: string[],
): Ridge | undefined {
  const none = (why: string): undefined => void reasons.push(`There is no vs or Q, since ${why}.`);
  if (findSpreads(gathers).length === 0) return none(`no shot has ${LEAST_TRACES} live traces on one side`);
  const image = dispersionImage(gathers);
  const curve = dispersionRidge(image);
  if (curve.velocities.length === 0) return none('the dispersion image has no ridge');
  const [slowest, fastest] = extent(curve.velocities) as number[];
  const ridge = `the dispersion image's ridge, at ${showRange(slowest, fastest, 3)} m/s,`;
  if (slowest > AIR[0] && fastest < AIR[1]) return none(`${ridge} may be sound in the air`);
  // Slopes do not depend on when the source starts.
  const slopes = groupBySource(picks).flatMap((shot) =>
    pairs(shot, (a, b) => (b.time - a.time) / (offsetOf(b) - offsetOf(a))).filter(Number.isFinite),
  );
  if (slowest * median(slopes)! > FASTEST_SHARE)
    return none(
      `${ridge} is as fast as the first breaks. If those are the ground roll, vp is too low: give picks`,
    );
  return { image, curve };
}

/** A P wave that arrives after the surface wave shows that the source started late, as a simulated wavelet does. */
function removeDelay(picks: FirstBreak[], curve: DispersionCurve, reasons: string[]): FirstBreak[] {
  const sorted = picks.map((pick) => [offsetOf(pick), pick.time]).sort(([a], [b]) => a - b);
  const lateness = (slowness: number): number =>
    median(sorted.slice(0, 3), ([offset, time]) => time - slowness * offset) ?? 0;
  const slowness = 1 / min(curve.velocities)!;
  if (lateness(slowness) <= 0) return picks;
  const near = sorted.slice(0, Math.min(200, Math.max(4, sorted.length / 5)));
  const slope = robustSlope(near) ?? 0;
  const delay = lateness(slope > 0 ? Math.min(slope, slowness) : slowness / USUAL_RATIO);
  reasons.push(
    `The nearest first breaks come later than a surface wave would, so the source starts late. ${round(1e3 * delay, 3)} ms ` +
      'were taken off the picks, which leads their line through the source. A thin slow layer on top would not show in vp.',
  );
  return picks.map((pick) => ({ ...pick, time: pick.time - delay })).filter(isUsable);
}

function invertPicks(picks: readonly FirstBreak[], reasons: string[]): Tomography | undefined {
  if (picks.length < LEAST_PICKS)
    return void reasons.push(`Tomography needs ${LEAST_PICKS} picks, but there are ${picks.length}.`);
  const every = Math.ceil(picks.length / MOST_PICKS);
  const found = tomography(picks.filter((_, k) => k % every === 0));
  reasons.push(
    `vp is from tomography of ${found.picks.length} picks, which reach ${round(found.depth, 2)} m under the ground. It fits ` +
      `them to ${round(1e3 * found.rms, 2)} ms RMS, and held-out ones to ${round(1e3 * found.heldOutRms, 2)} ms.`,
    ...found.warnings,
  );
  return found;
}

/** A tomography's vp, linearly between its nodes. Beyond its ends, and under its rays' depth, it is the nearest. */
function sampleVp({ model, ground, depth: deepest }: Tomography): (depth: number, x: number) => number {
  const { shape, spacing, origin, parameters } = model;
  const [rows, columns] = shape.map((count) => range(count));
  const profiles = columns.map((x) => rows.map((z) => parameters.vp.values[z * shape[1] + x]));
  return (depth, x) => {
    const place = Math.min(Math.max((x - origin[1]) / spacing[1], 0), shape[1] - 1);
    const near = [Math.floor(place), Math.ceil(place)];
    const values = near.map((at) =>
      interpolate(rows, profiles[at], (ground[at] + Math.min(depth, deepest)) / spacing[0]),
    );
    return interpolate(near, values, place);
  };
}

function fitLayers({ image, curve }: Ridge, rays: Tomography | undefined, reasons: string[]): SurfaceWaves {
  const vpAt = rays && sampleVp(rays);
  const vp =
    vpAt && ((depth: number): number => median(rays.picks, ({ receiver }) => vpAt(depth, receiver.x))!);
  const layers = invertDispersion(curve, { vp });
  const band = extent(curve.frequencies) as [number, number];
  const depth = max(curve.velocities, (velocity, k) => velocity / curve.frequencies[k])! / 2;
  reasons.push(
    `vs is from the surface waves' ridge, taken as the fundamental mode, from ${showRange(...band, 2)} Hz. Layers to ` +
      `${round(depth, 2)} m fit it to ${round(100 * layers.misfit, 2)}% RMS, and are the same all along the line.`,
    rays ? `vp is kept above ${LEAST_RATIO} times vs.` : `vp is a guess: ${USUAL_RATIO} times vs.`,
  );
  if (layers.misfit > 0.05)
    reasons.push('That is a poor fit, so the ridge may hold more than one mode. Look at its picture.');
  return { image, curve, layers, band, depth };
}

function measureLoss(
  gathers: readonly Gather[],
  curve: DispersionCurve,
  reasons: string[],
): number | undefined {
  const {
    q,
    range: [low, high],
  } = estimateQ(gathers, curve);
  if (q === Infinity)
    return void reasons.push(
      'There is no Q, since the surface waves show no clear loss beyond their spreading.',
    );
  reasons.push(
    `Q is ${round(q, 2)} for both waves, from the surface waves' decay with offset. Half of the frequencies give ` +
      `${showRange(low, high, 2)}.`,
  );
  return q;
}

function placeOnGrid(
  { tomography: rays, surfaceWaves, q, groundAt }: StartingModel,
  grid: Pick<ModelOptions, 'shape' | 'spacing' | 'origin'>,
): { model: Model; ground: number[] } {
  onlyKeys('grid', grid, ['shape', 'spacing', 'origin']);
  const { shape, spacing, origin } = checkGridOptions(grid);
  if (shape.length !== 2) throw invalid('grid.shape', '[z, x]', shape);
  const xs = range(shape[1]).map((x) => origin[1] + x * spacing[1]);
  const levels = xs.map((x) => groundAt(x) - origin[0]);
  const fill = (valueAt: (depth: number, x: number) => number): GridValues => ({
    shape,
    values: new Float32Array(shape[0] * shape[1]).map((_, cell) =>
      valueAt(
        Math.max(0, Math.floor(cell / shape[1]) * spacing[0] - levels[cell % shape[1]]),
        xs[cell % shape[1]],
      ),
    ),
  });
  // A start should have no reflector that the data did not ask for, so vs runs linearly between the layers' middles.
  const layers = surfaceWaves?.layers;
  const middles = layers && findMiddles(layers.thicknesses);
  const vsAt = (depth: number): number => (layers ? interpolate(middles!, layers.vs, depth) : 0);
  const vpAt = rays ? sampleVp(rays) : (depth: number): number => USUAL_RATIO * vsAt(depth);
  const vp = fill((depth, x) => Math.max(vpAt(depth, x), LEAST_RATIO * vsAt(depth)));
  const model = create(
    { vp, vs: layers && fill(vsAt), qp: q, qs: q },
    { spacing, origin, name: 'Starting model' },
  );
  return { model, ground: levels.map((level) => Math.max(0, level)) };
}
