// A depth slice of a model that is turned on the map, drawn with north up.
import { extent } from 'd3-array';
import { convertPoint, type Horizontal, type MapFrame } from '../core/map-frame';
import type { ColorScale } from './color-scale';
import { drawText, INK, putPixels } from './figure';
import type { Layer, Panel } from './panels';
import type { Section } from './sections';

/** In pixels. */
const LONGEST_SIDE = 420;
/** The share of the map's width that is left around the model, for the names of the cuts. */
const MARGIN = 0.08;

/**
 * @param plane `[y, x]`.
 * @param cuts Where the vertical slices cross, in the model's coordinates.
 */
export function mapPanel(
  plane: Section,
  map: MapFrame,
  scale: ColorScale,
  cuts: Horizontal,
): Omit<Panel, 'title'> {
  const { shape, spacing, origin, values } = plane;
  const [ys, xs] = origin.map((first, k) => [first - spacing[k] / 2, first + (shape[k] - 0.5) * spacing[k]]);
  const corners = ys.flatMap((y) => xs.map((x) => convertPoint({ x, y }, map)));
  const tight = (['x', 'y'] as const).map((axis) => extent(corners, (corner) => corner[axis]) as number[]);
  const margin = MARGIN * Math.max(...tight.map(([low, high]) => high - low));
  const [[west, east], [south, north]] = tight.map(([low, high]) => [low - margin, high + margin]);
  const pixel = Math.max(east - west, north - south) / LONGEST_SIDE;
  const [width, height] = [east - west, north - south].map((metres) => Math.round(metres / pixel));

  const image: Layer = (context, frame) => {
    const pixels = new Uint8ClampedArray(4 * width * height).fill(255);
    for (let at = 0; at < width * height; at++) {
      const onMap = {
        x: west + (((at % width) + 0.5) * (east - west)) / width,
        y: north - ((Math.floor(at / width) + 0.5) * (north - south)) / height,
      };
      const { x, y } = convertPoint(onMap, undefined, map);
      const [row, column] = [Math.floor((y - ys[0]) / spacing[0]), Math.floor((x - xs[0]) / spacing[1])];
      if (row < 0 || row >= shape[0] || column < 0 || column >= shape[1]) continue;
      pixels.set(scale.color(values[row * shape[1] + column]), 4 * at);
    }
    putPixels(context, frame, pixels);
  };
  const lines: Layer = (context, frame) => {
    const toPixel = (point: Horizontal): [number, number] => {
      const { x, y } = convertPoint(point, map);
      return [frame.x(x), frame.y(y)];
    };
    const join = (...points: Horizontal[]): void => {
      context.beginPath();
      for (const point of points) context.lineTo(...toPixel(point));
      context.stroke();
    };
    [context.strokeStyle, context.lineWidth] = [INK, 0.7];
    join(...[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(([i, j]) => ({ x: xs[i], y: ys[j] }))); // prettier-ignore
    join(...xs.map((x) => ({ x, y: cuts.y })));
    join(...ys.map((y) => ({ x: cuts.x, y })));
    drawText(context, '+x', ...toPixel({ x: xs[1] + margin / 2, y: cuts.y }));
    drawText(context, '+y', ...toPixel({ x: cuts.x, y: ys[1] + margin / 2 }));
  };
  return {
    horizontal: { label: 'Easting (m)', range: [west, east] },
    vertical: { label: 'Northing (m)', range: [north, south] },
    size: { width, height },
    layers: [image, lines],
  };
}
