import { WaveError } from '../../core/errors';
import { cellCount, gridValues, type GridLike } from '../../core/grid-values';
import { convertPoint, readMap, type MapFrame } from '../../core/map-frame';
import { perAxis } from '../../core/per-axis';
import { finite, invalid, onlyKeys, positive, show } from '../../core/validate';
import { place, roundingAllowed } from './geometry';
import { MAP_CARD, suOrigin } from './grid';
import { DEPTH_TRACE } from './trace-codes';
import type { TraceHeader, TraceLocation, TracesToWrite, WriteSegyOptions } from './types';
import { cards, chooseContainer, writeSegy } from './write';

const COLUMNS_IN_BATCH = 256;
/** The share of a cell by which SU may move a model. */
const MOST_SHIFT = 1e-3;

/**
 * Writes a `[z, x]` or `[z, y, x]` model as SEG-Y or SU, with each column's position in its header. As is the custom,
 * the sample interval holds the depth step in millimetres. A 3D model's `map` turns those positions into eastings and
 * northings. In their place, `locations` gives each column's top.
 */
export async function writeSegyGrid(
  path: string,
  grid: GridLike,
  options: {
    spacing: number | readonly number[];
    origin?: readonly number[];
    map?: MapFrame;
    locations?: readonly TraceLocation[];
  } & Pick<WriteSegyOptions, 'container' | 'endian' | 'format'>,
): Promise<void> {
  onlyKeys('options', options, ['spacing', 'origin', 'map', 'locations', 'container', 'endian', 'format']);
  const { shape, values } = gridValues('grid', grid);
  if (shape.length < 2 || shape.length > 3 || values.length === 0) {
    throw new WaveError(
      'INVALID_SHAPE',
      `grid must be [z, x] or [z, y, x], but has the shape ${show(shape)}.`,
    );
  }
  const { spacing: steps, origin: corner = 0, map: frame, locations, ...rest } = options;
  const spacing = perAxis('spacing', steps, shape.length, positive);
  const origin = perAxis('origin', corner, shape.length, finite);
  const { map } = readMap(frame, shape.length);
  const container = chooseContainer(path, rest);
  const withSuAxes = container === 'su' && shape.length === 2;
  const [rows, width, columns] = [shape[0], shape[shape.length - 1], cellCount(shape.slice(1))];
  const millimetres = 1000 * spacing[0];
  if (locations !== undefined && locations?.length !== columns)
    throw invalid('locations', `a list of ${columns} points`, locations);
  // SU's axes say where a small model is, though its positions are too coarse for it.
  const farthest = origin[1] + (Math.min(width, COLUMNS_IN_BATCH) - 1) * spacing[1];
  const reach = Math.max(...[...origin, farthest].map(Math.abs));
  const located = !withSuAxes || locations !== undefined || roundingAllowed(reach, 0) > 0;

  const batch = (first: number): TracesToWrite => {
    const cells = Array.from({ length: Math.min(COLUMNS_IN_BATCH, columns - first) }, (_, at) => first + at);
    const traces = new Float32Array(cells.length * rows);
    for (let row = 0; row < rows; row++) {
      for (let at = 0; at < cells.length; at++) traces[at * rows + row] = values[row * columns + first + at];
    }
    const places = cells.map((cell) => {
      const [line, column] = [Math.floor(cell / width), cell % width];
      const x = origin[shape.length - 1] + column * spacing[shape.length - 1];
      const y = shape.length === 3 ? origin[1] + line * spacing[1] : 0;
      const top = locations?.[cell] ?? convertPoint({ x, y, elevation: 0 - origin[0] }, map);
      const common = { fldr: line + 1, tracf: column + 1, cdp: cell + 1, trid: DEPTH_TRACE[container] };
      const axes: TraceHeader = withSuAxes
        ? { d1: spacing[0], f1: origin[0], d2: spacing[1], f2: origin[1] }
        : // The extension's fields take any number, and are stored in the standard ones with a scalar.
          { iline: line + 1, xline: column + 1, ecdpx: top.x, ecdpy: top.y };
      return { header: { ...common, ...axes }, top };
    });
    return {
      sampleCount: rows,
      dt: container === 'su' ? 0 : millimetres / 1e6,
      values: traces,
      headers: places.map(({ header }) => header),
      geometry: located ? places.map(({ top }) => ({ source: top, receiver: top, delay: 0 })) : undefined,
    };
  };
  function* batches(): Generator<TracesToWrite> {
    for (let first = 0; first < columns; first += COLUMNS_IN_BATCH) yield batch(first);
  }
  if (withSuAxes) checkSuOrigin(origin, spacing, batch(0));
  const text = cards([
    `A DEPTH MODEL WRITTEN BY TFJS-WAVE, WITH THE AXES ${shape.length === 3 ? 'Z Y X' : 'Z X'}`,
    `SPACING IN M: ${listed(spacing)}`,
    `ORIGIN IN M: ${listed(origin)}`,
    'SAMPLE INTERVAL IS IN MM. INLINE: BYTE 189, CROSSLINE: 193, X: 181, Y: 185',
    ...(map
      ? [
          `${MAP_CARD}: ${listed([map.easting, map.northing, map.azimuth])}`,
          'THAT IS X = Y = 0 IN M, AND THE X AXIS IN DEGREES CLOCKWISE FROM NORTH',
        ]
      : []),
  ]);
  await writeSegy(path, batches(), { ...rest, text });
}

/** With all their digits, unless they would then overrun their card. */
function listed(numbers: number[]): string {
  const whole = numbers.join(' ');
  return whole.length <= 62 ? whole : numbers.map((value) => +value.toPrecision(13)).join(' ');
}

/** Refuses an origin that a reader would not find again in the first trace's header. */
function checkSuOrigin(origin: number[], spacing: number[], { geometry }: TracesToWrite): void {
  const header = { f1: Math.fround(origin[0]), f2: Math.fround(origin[1]) };
  const plain = { from: 'm', to: 'm', wholeMilliseconds: true, skipped: 0, dt: 0, reach: 0 } as const;
  place(header, { ...plain, label: 'trace 0', geometry: geometry?.[0] });
  const found = suOrigin(header);
  if (found.every((value, axis) => Math.abs(value - origin[axis]) <= MOST_SHIFT * spacing[axis])) return;
  throw new WaveError(
    'INVALID_ARGUMENT',
    `SU would move the origin ${show(origin)} to ${show(found)}. Write SEG-Y, or subtract an origin.`,
  );
}
