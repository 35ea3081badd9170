// Where another program's cube lies on the map, by the positions of its corner traces.
import { measureAzimuth, convertPoint, type Horizontal, type MapFrame } from '../../core/map-frame';
import { badFile, withSource } from '../source';
import { resolveWindow, type GridWindow } from '../window';
import { headerAt } from './detect';
import { isAngular, METRES, scaledField } from './geometry';
import { openLattice, type SegyGridOptions } from './grid';

/** The share of a cell by which a corner may be off. */
const MOST_OFF = 0.25;

/**
 * The frame whose zero is the window's first column.
 *
 * @param spacing Metres between the window's cells, `[z, y, x]`, which the positions must bear out.
 */
export function readCubeMap(
  path: string,
  spacing: readonly number[],
  options: GridWindow & { segy?: SegyGridOptions },
): Promise<MapFrame> {
  return withSource(path, async (source) => {
    const { records, lattice } = await openLattice(source, options.segy ?? {});
    const { codec, start, traceBytes, info } = records.layout;
    if (lattice.shape.length !== 2) throw badFile(path, 'it is no cube. Leave out map, or name its lines');
    const [, ...across] = resolveWindow(options, [info.sampleCount, ...lattice.shape]);
    const locate = async (...cell: number[]): Promise<Horizontal> => {
      const trace = cell[0] * lattice.strides[0] + cell[1] * lattice.strides[1];
      const header = (await headerAt(source, codec, start + trace * traceBytes)) ?? {};
      if (isAngular(header)) throw badFile(path, 'it has longitudes and latitudes. Give map in metres');
      const [x, y] = ['cdpx', 'cdpy'].map((name) => scaledField(header, name) * METRES[info.lengthUnit]);
      return { x, y };
    };
    const [lines, columns] = lattice.shape.map((length) => length - 1);
    const [first, alongX, alongY] = [await locate(0, 0), await locate(0, columns), await locate(lines, 0)];
    const azimuth = measureAzimuth({ x: alongX.x - first.x, y: alongX.y - first.y });
    const whole = { easting: first.x, northing: first.y, azimuth };
    const [dy, dx] = across.map(({ step }, axis) => spacing[axis + 1] / step);
    const [xEnd, yEnd] = [alongX, alongY].map((corner) => convertPoint(corner, undefined, whole));
    const misses = [xEnd.x - columns * dx, yEnd.x, Math.abs(yEnd.y) - lines * dy];
    if (misses.some((metres) => Math.abs(metres) > MOST_OFF * Math.min(dy, dx))) {
      const [y, x] = [Math.hypot(yEnd.x, yEnd.y) / lines, xEnd.x / columns].map(
        (step) => +step.toPrecision(5),
      );
      const found = `its cdpx and cdpy are ${y} m apart along y and ${x} m along x`;
      throw badFile(
        path,
        `${found}, and form no square-cornered grid of ${dy} × ${dx} m. Check spacing, or give map`,
      );
    }
    if (yEnd.y < 0)
      throw badFile(
        path,
        'its inlines count up clockwise from its crosslines, as no model does. Reverse their order',
      );
    const { x, y } = convertPoint({ x: across[1].first * dx, y: across[0].first * dy }, whole);
    return { easting: x, northing: y, azimuth };
  });
}
