// Resampling by a whole ratio, in which a sample depends only on its neighbours. A record is then the start of a longer
// one, where Fourier resampling would wrap its end round to its start.
//
// A windowed sinc serves the inside. Near an end at which the signal was cut, the samples that it needs are missing, and
// Wiener's estimate from those that exist takes its place.
import { locate } from '../backend/arrays';
import { CPU } from '../backend/devices';
import { kernels } from '../backend/kernels';
import { scoped } from '../backend/scope';
import { kaiserSinc } from './kaiser';
import { kernelMap, type KernelMap } from './trace-map';
import { wienerWeights, type SignalPrior } from './wiener';

export type Direction = 'up' | 'down';

/** Times are in coarse samples. This window errs by 1e-6 up to 83% of the Nyquist frequency. */
const WINDOW = { halfWidth: 24, beta: 12.3 };
const REACH = WINDOW.halfWidth;

/** A bell of that width at zero frequency. */
const bell = (frequency: number, width: number): number => Math.exp(-((frequency / width) ** 2));

/**
 * Going up, the last interval is extrapolated. A higher bell or a lower floor would do that better for a smooth wavelet,
 * and magnify a rough one more. Going down, the noise stands for what must not pass: the transpose would make images of
 * the band there, which a gradient that takes one term a sample would alias.
 */
function choosePrior(direction: Direction, ratio: number): SignalPrior {
  if (direction === 'down')
    return { power: (frequency) => bell(frequency, 0.12) + 1e-3, noise: 1e-5 * ratio };
  return {
    power: (frequency) => 100 * bell(frequency, 0.07) + 1 / (1 + (frequency / 0.17) ** 18) + 1e-7,
    noise: 1e-10,
  };
}

/** What replaces the sinc in some outputs. Its places are in coarse samples, from the nearer end if negative. */
interface Correction {
  firstRow: number;
  rows: number;
  firstColumn: number;
  columns: number;
  /** By output and then by input, and the other way round. */
  weights: [Float64Array, Float64Array];
}

/** Samples in each coarse interval, of the inputs and of the outputs. */
function listRates(direction: Direction, ratio: number): [number, number] {
  return direction === 'up' ? [1, ratio] : [ratio, 1];
}

/**
 * @param span Coarse samples that the estimate reads.
 * @param silent How many of those lie before the record, and are zero.
 * @param outputs From where up to where in the span it gives the outputs.
 */
function correct(
  direction: Direction,
  ratio: number,
  { span, silent = 0, outputs: [from, to] }: { span: number; silent?: number; outputs: [number, number] },
): Correction['weights'] {
  const [inRate, outRate] = listRates(direction, ratio);
  const known = Array.from({ length: span * inRate }, (_, n) => n / inRate);
  const wanted = Array.from({ length: (to - from) * outRate }, (_, n) => from + n / outRate);
  const estimate = wienerWeights(known, wanted, span, choosePrior(direction, ratio));
  const [skipped, columns] = [silent * inRate, (span - silent) * inRate];
  const [plain, transposed] = [0, 1].map(() => new Float64Array(wanted.length * columns));
  wanted.forEach((time, row) => {
    for (let column = 0; column < columns; column++) {
      const sinc = kaiserSinc(time - known[skipped + column], WINDOW) / inRate;
      const change = estimate[row * known.length + skipped + column] - sinc;
      plain[row * columns + column] = transposed[column * wanted.length + row] = change;
    }
  });
  return [plain, transposed];
}

/** For a record of up to 2 · REACH samples. A longer one has the same at its ends. */
function listCorrections(
  direction: Direction,
  ratio: number,
  length: number,
  continued: boolean,
): Correction[] {
  if (continued && length < 2 * REACH) {
    const weights = correct(direction, ratio, { span: length, outputs: [0, length] });
    return [{ firstRow: 0, rows: length, firstColumn: 0, columns: length, weights }];
  }
  const [span, rows] = [2 * REACH, Math.min(REACH, length)];
  const weights = correct(direction, ratio, { span, silent: span - length, outputs: [span - rows, span] });
  const end = { firstRow: -rows, rows, firstColumn: -length, columns: length, weights };
  if (!continued) return [end];
  const start = correct(direction, ratio, { span, outputs: [0, REACH] });
  return [{ firstRow: 0, rows, firstColumn: 0, columns: span, weights: start }, end];
}

/** The sinc as `Polyphase` in custom-ops/signal/polyphase.h takes it: phases, advance, width and lead, and its weights. */
function layOutSinc(refines: boolean, ratio: number, scale: number): [number[], Float64Array] {
  const timeOf = refines
    ? (at: number): number => Math.floor(at / (2 * REACH)) / ratio + REACH - 1 - (at % (2 * REACH))
    : (at: number): number => at / ratio - REACH;
  return [
    refines ? [ratio, 1, 2 * REACH, REACH - 1] : [1, ratio, 2 * REACH * ratio, REACH * ratio],
    new Float64Array(2 * REACH * ratio).map((_, at) => scale * kaiserSinc(timeOf(at), WINDOW)),
  ];
}

interface Design {
  corrections: Correction[];
  /** For the map and for its transpose. The weights are the bytes of float64 ones. */
  sides: { sinc: number[]; weights: Float32Array }[];
}

const MOST_DESIGNS = 8;
const designs = new Map<string, Design>();

function findDesign(direction: Direction, ratio: number, length: number, continued: boolean): Design {
  const key = String([direction, ratio, length, continued]);
  if (designs.has(key)) return designs.get(key)!;
  const corrections = listCorrections(direction, ratio, length, continued);
  const sides = [0, 1].map((side) => {
    const [sinc, own] = layOutSinc(
      (direction === 'up') === (side === 0),
      ratio,
      1 / listRates(direction, ratio)[0],
    );
    const parts = [own, ...corrections.map(({ weights }) => weights[side])];
    const weights = new Float64Array(parts.reduce((sum, part) => sum + part.length, 0));
    parts.reduce((offset, part) => (weights.set(part, offset), offset + part.length), 0);
    return { sinc, weights: new Float32Array(weights.buffer) };
  });
  if (designs.size === MOST_DESIGNS) designs.clear();
  return designs.set(key, { corrections, sides }).get(key)!;
}

/**
 * Between `length` samples and `ratio * length`, of a signal that goes on after its last.
 *
 * @param continued Whether it had begun before its first, too. Otherwise it was zero until then.
 */
export function localResampling(
  direction: Direction,
  length: number,
  ratio: number,
  continued: boolean,
): KernelMap {
  const { corrections, sides } = findDesign(direction, ratio, Math.min(length, 2 * REACH), continued);
  const [inRate, outRate] = listRates(direction, ratio);
  const place = (first: number, count: number, rate: number): number[] => [
    (first < 0 ? length + first : first) * rate,
    count * rate,
  ];
  return kernelMap(length * inRate, length * outRate, (traces, out, transposed, threads) => {
    const { sinc, weights } = sides[Number(transposed)];
    const blocks = corrections.flatMap(({ firstRow, rows, firstColumn, columns }) => {
      const [outputs, inputs] = [place(firstRow, rows, outRate), place(firstColumn, columns, inRate)];
      return transposed ? [...inputs, ...outputs] : [...outputs, ...inputs];
    });
    const [from, to] = transposed ? [outRate, inRate] : [inRate, outRate];
    const shape = Int32Array.of(
      length * to,
      ...sinc,
      ...blocks,
      ...new Array<number>(8 - blocks.length).fill(0),
    );
    scoped((scope) => {
      const device = locate(traces);
      const there = device === CPU ? weights : scope.bringResident(device, weights, () => weights);
      kernels.applyPolyphase(traces, length * from, out, shape, there, threads);
    });
  });
}
