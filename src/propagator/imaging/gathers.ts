// The option `gathers` of `rtm`.
import { checkCellCount } from '../../core/grid-values';
import { between, invalid, onlyKeys } from '../../core/validate';
import type { Arrays } from '../../backend/arrays';
import type { Call } from '../call/call';
import { readBins, readList, type GatherBins } from './bins';
import { findPlaces } from './column-sums';
import type { Gatherer } from './gatherer';
import { gatherByLag } from './lag-gathers';
import { gatherByOffset } from './offset-gathers';

/** Which image gathers `rtm` makes. */
export interface ImageGatherOptions extends GatherBins {
  /** Each gather's place, in metres from the model's first node. It lies on the nearest node. */
  x: readonly number[];
  /** In 3D only: one for all the gathers, or one for each. */
  y?: number | readonly number[];
}

/** A place that rounding has moved this far off the model, in cells, is on its edge. */
const ROUNDING = 1e-6;

/** Each gather's cell in the model's first row. */
function readLocations(
  { models: { shape }, setup: { spacing } }: Call,
  { x, y }: ImageGatherOptions,
): number[] {
  const toNodes = (name: string, given: unknown, axis: number): number[] =>
    readList(name, given, 'a list of places in metres').map((metres, at) => {
      const [index, last] = [metres / spacing[axis], shape[axis] - 1];
      if (index < -ROUNDING || index > last + ROUNDING)
        between(`${name}[${at}]`, metres, 0, last * spacing[axis]);
      return Math.round(index) + 0;
    });
  const columns = toNodes('gathers.x', x, shape.length - 1);
  if (shape.length === 2) {
    if (y !== undefined) throw invalid('gathers.y', 'left out in 2D', y);
    return columns;
  }
  const lines = toNodes('gathers.y', typeof y === 'number' ? [y] : y, 1);
  if (lines.length !== 1 && lines.length !== columns.length)
    throw invalid('gathers.y', `a number, or one for each of the ${columns.length} places in gathers.x`, y);
  return columns.map((column, at) => lines[at % lines.length] * shape[2] + column);
}

/** What is migrated, and how. */
interface Migration {
  /** Its place in the law. */
  parameter: number;
  laplacian: boolean;
  seeds: Arrays;
  values: Arrays;
}

/** Checks the option, and gives the shape of the result with what makes it. It allocates nothing large. */
export function planGathers(
  call: Call,
  options: ImageGatherOptions,
  migration: Migration,
): Gatherer & { shape: number[] } {
  onlyKeys('gathers', options, ['kind', 'x', 'y', 'bins']);
  const [rows, ...across] = call.models.shape;
  if (across.length === 0) throw invalid('gathers', 'left out in 1D, which has no offsets', options);
  if (call.storage.kind === 'none') throw invalid('storage.kind', `another than 'none' for gathers`, 'none');
  const { kind, bins } = readBins('gathers.', options);
  const locations = readLocations(call, options);
  const shape = [locations.length, bins.length, rows];
  checkCellCount('The gathers', shape);
  const places = findPlaces(call, locations, migration.laplacian);
  const { bytes, begin } =
    kind === 'offset'
      ? gatherByOffset(call, places, bins, migration.seeds)
      : gatherByLag(call, places, { kind, bins }, migration);

  const [kept, plane] = [call.settings.mask?.values, across.reduce((cells, length) => cells * length)];
  const applyMask = (gathers: Float32Array): Float32Array =>
    kept
      ? gathers.map((value, at) =>
          kept[(at % rows) * plane + locations[Math.floor(at / (rows * bins.length))]] ? value : 0,
        )
      : gathers;
  return {
    shape,
    bytes,
    begin() {
      const { join, finish } = begin();
      return { join, finish: () => applyMask(finish()) };
    },
  };
}
