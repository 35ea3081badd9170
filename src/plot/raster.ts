// Arrays as colours.
import type { GridValues } from '../core/grid-values';
import { AXIS_ROOM, drawAxis, drawFrame } from './axes';
import { fittingRange, type ColorScale } from './color-scale';
import { putPixels, type Box, type Context } from './figure';
import type { Key, Layer, Size } from './panels';

const BAR = { width: 18, tallest: 480 };
/** A background darkens the colours over it by up to this share. */
const SHADING = 0.35;

/** A 2D array that fills the panel, its first row at the top. A `background` shows through it in grey. */
export function imageLayer(image: GridValues, scale: ColorScale, background?: GridValues): Layer {
  return (context, frame) => drawImage(context, frame, image, scale, background);
}

export function colorBar(scale: ColorScale, label: string): Key {
  const {
    range: [low, high],
    reciprocal,
  } = scale;
  return {
    width: BAR.width + AXIS_ROOM.right,
    draw(context, strip) {
      const height = Math.min(strip.height, BAR.tallest);
      const box = {
        left: strip.left,
        top: strip.top + Math.floor((strip.height - height) / 2),
        width: BAR.width,
        height,
      };
      const even = (value: number): number => (reciprocal ? 1 / value : value);
      const values = Float32Array.from({ length: height }, (_, row) =>
        even(even(high) + ((even(low) - even(high)) * (row + 0.5)) / height),
      );
      drawImage(context, box, { shape: [height, 1], values }, scale);
      drawFrame(context, box);
      drawAxis(context, box, 'right', { label, range: [high, low], reciprocal });
    },
  };
}

function drawImage(
  context: Context,
  box: Box,
  image: GridValues,
  scale: ColorScale,
  background?: GridValues,
): void {
  const values = pixelMeans(image, box);
  const shades = background && pixelMeans(background, box);
  const [low, high] = fittingRange('gray', shades ? [shades] : []);
  const pixels = new Uint8ClampedArray(4 * values.length).fill(255);
  for (let at = 0; at < values.length; at++) {
    const color = scale.color(values[at]);
    const light = shades ? 1 - (SHADING * (shades[at] - low)) / (high - low) : 1;
    for (let channel = 0; channel < 3; channel++) pixels[4 * at + channel] = light * color[channel];
  }
  putPixels(context, box, pixels);
}

/** Each pixel shows the mean of the cells that it covers, so that thin layers do not alias. */
function pixelMeans({ shape: [rows, columns], values }: GridValues, { width, height }: Size): Float64Array {
  const means = new Float64Array(width * height);
  const across = Array.from({ length: width }, (_, x) => cellsOfPixel(x, columns / width));
  for (let y = 0; y < height; y++) {
    const [top, bottom] = cellsOfPixel(y, rows / height);
    across.forEach(([left, right], x) => {
      let sum = 0;
      for (let row = top; row < bottom; row++) {
        for (let column = left; column < right; column++) sum += values[row * columns + column];
      }
      means[y * width + x] = sum / ((bottom - top) * (right - left));
    });
  }
  return means;
}

/** The first cell and the one past the last. */
function cellsOfPixel(pixel: number, cellsPerPixel: number): [number, number] {
  if (cellsPerPixel > 1) return [Math.round(pixel * cellsPerPixel), Math.round((pixel + 1) * cellsPerPixel)];
  const cell = Math.floor((pixel + 0.5) * cellsPerPixel);
  return [cell, cell + 1];
}
