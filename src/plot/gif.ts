import { WaveError } from '../core/errors';
import { writeAtomically } from '../platform/files';
import { between, invalid, onlyKeys } from '../core/validate';
import { requirePixels, type Figure } from './figure';

/** A finished animation, which repeats for ever. */
export interface Animation {
  /** In pixels. */
  width: number;
  /** In pixels. */
  height: number;
  /** The number of pictures. */
  frames: number;
  /** The bytes of a GIF file. */
  gif: Buffer;
  /** Writes the GIF, whole or not at all. */
  save(path: string): Promise<void>;
}

/** The options of `gif`. */
export interface GifOptions {
  /** From 0.1 to 50. Default 12.5. A GIF counts time in hundredths of a second. */
  framesPerSecond?: number;
}

type Palette = number[][];

/** The part of `gifenc` that is used. It has no types of its own. */
interface Gifenc {
  quantize(pixels: Uint8ClampedArray, colors: number): Palette;
  nearestColorIndex(palette: Palette, color: number[]): number;
  GIFEncoder(): {
    writeFrame(indices: Uint8Array, width: number, height: number, options: object): void;
    finish(): void;
    bytes(): Uint8Array;
  };
}

const MOST_FRAMES = 2000;
/** The palette comes from so many frames, evenly spread. One palette for all keeps still colours from flickering. */
const PALETTE_FRAMES = 5;
/** The index that leaves a pixel as it was in the frame before, which makes the file several times smaller. */
const UNCHANGED = 255;

/** Makes a GIF of figures of one size, such as the models of an inversion on a fixed `range`. */
export function gif(figures: readonly Figure[], options: GifOptions = {}): Animation {
  if (!Array.isArray(figures) || figures.length === 0) throw invalid('figures', 'a list of figures', figures);
  onlyKeys('options', options, ['framesPerSecond']);
  return encodeGif(figures.length, (index) => figures[index], options);
}

/** Holds one frame at a time. */
export function encodeGif(
  frames: number,
  frameAt: (index: number) => Figure,
  options: GifOptions,
): Animation {
  between('the number of frames', frames, 1, MOST_FRAMES);
  const delay = 1000 / between('framesPerSecond', options.framesPerSecond ?? 12.5, 0.1, 50);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it has no types to import
  const gifenc = require('gifenc') as Gifenc;
  const first = frameAt(0);
  const { length } = requirePixels('figures[0]', first);
  const { width, height } = first;
  const pixelsAt = (index: number): Uint8ClampedArray => {
    const figure = index === 0 ? first : frameAt(index);
    const pixels = requirePixels(`figures[${index}]`, figure);
    if (figure.width === width && figure.height === height) return pixels;
    throw new WaveError(
      'INVALID_SHAPE',
      `figures[${index}] has ${figure.width} × ${figure.height} pixels, and the first ${width} × ${height}. Draw all alike.`,
    );
  };

  const sampled = Math.min(frames, PALETTE_FRAMES);
  const sample = new Uint8ClampedArray(sampled * length);
  for (let k = 0; k < sampled; k++)
    sample.set(pixelsAt(Math.floor(((k + 0.5) * frames) / sampled)), k * length);
  // The page must stay pure white, where a mean of light colours would not.
  const colors = [[255, 255, 255], ...gifenc.quantize(sample, UNCHANGED - 1)];
  const palette = Array.from({ length: UNCHANGED + 1 }, (_, index) => colors[index] ?? colors[0]);
  const paletteIndex = memoised((color) =>
    gifenc.nearestColorIndex(colors, [color >> 16, (color >> 8) & 255, color & 255]),
  );

  const encoder = gifenc.GIFEncoder();
  const shown = new Uint8Array(width * height).fill(UNCHANGED);
  for (let frame = 0; frame < frames; frame++) {
    const pixels = pixelsAt(frame);
    const changes = shown.map((before, at) => {
      shown[at] = paletteIndex((pixels[4 * at] << 16) | (pixels[4 * at + 1] << 8) | pixels[4 * at + 2]);
      return shown[at] === before ? UNCHANGED : shown[at];
    });
    const own = frame === 0 ? { palette } : { transparent: true, transparentIndex: UNCHANGED };
    // Disposal 1 leaves a frame in place under the next.
    encoder.writeFrame(changes, width, height, { delay, dispose: 1, ...own });
  }
  encoder.finish();
  const bytes = Buffer.from(encoder.bytes());
  return { width, height, frames, gif: bytes, save: (path) => writeAtomically(path, [bytes]) };
}

/** For a function from a 24-bit colour to an index below 255. */
function memoised(find: (color: number) => number): (color: number) => number {
  const known = new Uint8Array(2 ** 24);
  return (color) => (known[color] ||= find(color) + 1) - 1;
}
