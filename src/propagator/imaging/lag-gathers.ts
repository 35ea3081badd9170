// Subsurface-offset and angle gathers. Both come from the image at lags of whole cells: the forward wavefield is taken
// that far to the left of each location, and the adjoint as far to the right.
import { WaveError } from '../../core/errors';
import { between, invalid } from '../../core/validate';
import { readValues, type Arrays } from '../../backend/arrays';
import type { Handle } from '../../backend/handles';
import { FRAME_GROUP, LAG_PACK, lagSums } from '../../backend/lag-sums';
import { scoped } from '../../backend/scope';
import { CPU } from '../../backend/devices';
import { hicksAxis } from '../../signal/hicks';
import { allocateTraces } from '../../signal/trace-map';
import type { Call } from '../call/call';
import { countFrames } from '../storage/accounting';
import type { Running, TapeObserver } from '../storage/recorder';
import type { GatherBins } from './bins';
import { ColumnSums, type Places } from './column-sums';
import type { Gatherer, Round, RoundHooks } from './gatherer';
import { slantStack } from './slant-stack';

/**
 * How far the lags of an angle gather reach: a share of the depth, over which an error of the velocity spreads an
 * event, and some cells more for its wavelength.
 */
const REACH = { ofDepth: 0.4, cells: 20 };
/** The equations in which a step changes one pressure, in proportion to vp². */
const PLAIN_FLUIDS = ['scalar', 'acoustic', 'tabled'];

/** The largest lag in each row of the model, in cells, and what makes `[location, bin, z]` of `[location, lag, z]`. */
interface Binning {
  reaches: number[];
  toBins(lagged: Float32Array): Float32Array;
}

function binByAngle({ models: { shape }, setup: { spacing } }: Call, angles: readonly number[]): Binning {
  const [[rows], [down, across]] = [shape, spacing];
  const reaches = Array.from({ length: rows }, (_, row) =>
    Math.ceil((REACH.ofDepth * row * down) / across + REACH.cells),
  );
  const halfOffsets = Array.from(
    { length: 2 * reaches[rows - 1] + 1 },
    (_, lag) => (lag - reaches[rows - 1]) * across,
  );
  const apertures = reaches.map((cells) => cells * across);
  return {
    reaches,
    toBins: (lagged) => slantStack(lagged, { halfOffsets, apertures, spacing: down }, angles),
  };
}

/** A half-offset between two lags is interpolated. */
function binByHalfOffset({ models: { shape }, setup: { spacing } }: Call, bins: readonly number[]): Binning {
  const [rows, columns] = shape;
  const widest = ((columns - 1) * spacing[1]) / 2;
  const taps = bins.map((metres, at) =>
    hicksAxis(between(`gathers.bins[${at}], a half-offset in metres,`, metres, -widest, widest) / spacing[1]),
  );
  const reach = Math.max(...taps.flatMap(({ first, weights }) => [-first, first + weights.length - 1]));
  const toBins = (lagged: Float32Array): Float32Array => {
    const locations = lagged.length / ((2 * reach + 1) * rows);
    const gathers = allocateTraces(locations * bins.length, rows);
    for (let location = 0; location < locations; location++) {
      taps.forEach(({ first, weights }, bin) =>
        weights.forEach((weight, tap) => {
          const from = (location * (2 * reach + 1) + reach + first + tap) * rows;
          const to = (location * bins.length + bin) * rows;
          for (let row = 0; row < rows; row++) gathers[to + row] += weight * lagged[from + row];
        }),
      );
    }
    return gathers;
  };
  return { reaches: new Array<number>(rows).fill(reach), toBins };
}

function checkFluid({ description, models }: Call, kind: string, parameter: number): void {
  if (models.shape.length !== 2 || !PLAIN_FLUIDS.includes(description.name.toLowerCase())) {
    throw new WaveError(
      'INVALID_ARGUMENT',
      `gathers.kind is '${kind}', which needs scalar or acoustic in 2D, without attenuation, anisotropy or a ground. ` +
        `Use 'offset'.`,
    );
  }
  if (models.parameters[parameter] !== 'vp')
    throw invalid('parameter', `'vp' for gathers of kind '${kind}'`, models.parameters[parameter]);
}

/** Stops a wavefield on both sides of each taped step, and shows it to its batch's sums. */
function followTape(stride: number, sumsOf: (batch: Running) => Handle<'lag sums'>): TapeObserver {
  return (time, { from, to, tapeStart }, batches) => {
    const frameOf = (step: number): number => step / stride - Math.ceil(tapeStart / stride);
    const [begins, ends] = [time % stride === 0, time > Math.min(from, to) && (time - 1) % stride === 0];
    for (const batch of batches) {
      const sums = sumsOf(batch);
      if (to < from && ends) lagSums.correlateLags(sums, batch.wavefield, frameOf(time - 1));
      if (to > from && ends) lagSums.keepForLags(sums, batch.wavefield, frameOf(time - 1), true);
      if (to > time && begins) lagSums.keepForLags(sums, batch.wavefield, frameOf(time), false);
    }
    if (to < from) return stride * Math.floor((time - 2) / stride) + 1;
    return begins ? time + 1 : stride * Math.ceil(time / stride);
  };
}

/** @param values The call's inputs, of which `parameter` is the first model's vp. */
export function gatherByLag(
  call: Call,
  places: Places,
  { kind, bins }: GatherBins,
  { parameter, values }: { parameter: number; values: Arrays },
): Gatherer {
  checkFluid(call, kind, parameter);
  const binning = (kind === 'angle' ? binByAngle : binByHalfOffset)(call, bins);
  const widest = binning.reaches.at(-1)!;

  // The engine knows only the window.
  const { origin, window, gradientStride } = call.setup;
  const reaches = binning.reaches.slice(origin[0], origin[0] + window[0]);
  const firstInside = places.columns.findIndex((column) => column >= origin[1]);
  const midpoints = places.columns
    .map((column) => column - origin[1])
    .filter((at) => at >= 0 && at < window[1]);
  const reach = reaches.at(-1)!;
  const lags = 2 * reach + LAG_PACK;
  const perShot = window[0] * midpoints.length * lags;

  /** The engine's sums are of ln K, and K goes as vp². */
  function addShot(
    sums: ColumnSums,
    lagged: Float32Array,
    vp: Float32Array,
    weight: (cell: number) => number,
  ): void {
    reaches.forEach((own, row) =>
      midpoints.forEach((column, midpoint) => {
        const cell = (origin[0] + row) * sums.plane + origin[1] + column;
        const factor = vp[cell] > 0 ? (2 * weight(cell)) / vp[cell] : 0;
        const from = (row * midpoints.length + midpoint) * lags + reach;
        const to = sums.at(origin[0] + row, firstInside + midpoint) + widest;
        for (let lag = -own; lag <= own; lag++) sums.values[to + lag] += factor * lagged[from + lag];
      }),
    );
  }

  function join({ run, batches, scope, weigh }: Round, sums: ColumnSums): RoundHooks {
    if (midpoints.length === 0) return {};
    const frames = countFrames(run.choice.strategy, call);
    const byFirstShot = new Map<number, Handle<'lag sums'>>();
    run.recorder.tapeObserver = followTape(gradientStride, ({ first, shots }) => {
      if (!byFirstShot.has(first))
        byFirstShot.set(first, scope.create(lagSums.createLagSums, shots, midpoints, reaches, frames));
      return byFirstShot.get(first)!;
    });
    const { tensors, parameters } = call.models;
    const vpOf = (shot: number): Float32Array =>
      readValues(values[(shot % tensors.length) * parameters.length + parameter]!);
    const addBatch = ({ first, count }: Round['batches'][number]): void =>
      scoped((own) => {
        const lagged = own.temporary(CPU, count * perShot) as Float32Array;
        lagSums.readLagSums(byFirstShot.get(first)!, lagged);
        for (let shot = 0; shot < count; shot++)
          addShot(sums, lagged.subarray(shot * perShot), vpOf(first + shot), weigh(first + shot));
      });
    return { afterAdjoint: () => batches.forEach(addBatch) };
  }

  const beside = 2 * (reach + LAG_PACK);
  const perFrame = 4 * window[0] * Math.min(window[1] + beside, midpoints.length * (beside + 1));
  const results = 4 * places.locations.length * bins.length * call.models.shape[0];
  return {
    bytes: {
      perCall: ColumnSums.countBytes(call, places, 2 * widest + 1) + results,
      perShot: 2 * 4 * perShot + 2 * FRAME_GROUP * perFrame,
      perFrame,
    },
    begin() {
      const sums = new ColumnSums(call, places, 2 * widest + 1);
      return { join: (round) => join(round, sums), finish: () => binning.toBins(sums.toTraces()) };
    },
  };
}
