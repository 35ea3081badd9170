// Phase-shift dispersion images (Park, Miller and Xia 1998), and their ridge.
import { greatest, max, mean, median, range, sum } from 'd3-array';
import type { GridValues } from '../../core/grid-values';
import { invalid, onlyKeys, positive } from '../../core/validate';
import { readInterval } from '../../models/model';
import { measureBand } from '../../signal/spectrum';
import { geometric } from './numbers';
import { packTraces, requireSpreads, transformSpread, type Spread } from './spreads';
import type { DispersionCurve, Gather } from './types';

const { abs, cos, hypot, log, PI, sin } = Math;

/** The options of `dispersionImage`. */
export interface DispersionOptions {
  /** `[lowest, highest]` in Hz. Default: from the records' spectrum. */
  band?: readonly [number, number];
  /** `[slowest, fastest]` in m/s. Default: from the times of the traces' peaks. */
  velocities?: readonly [number, number];
}

/** How well the traces line up, by frequency and phase velocity. */
export interface DispersionImage {
  /** In Hz, rising in a constant ratio. */
  frequencies: number[];
  /** In m/s, rising in a constant ratio. */
  velocities: number[];
  /** `[frequency, velocity]`, from 0 to 1, where all traces are in phase. */
  coherence: GridValues;
  /** The coherence that noise seldom reaches. */
  noise: number;
  /** In metres: the receivers' interval, below which waves alias, and the spread's length, above which they blur. */
  wavelengths: [number, number];
}

const [FREQUENCIES, VELOCITIES] = [120, 400];
/** A ridge may fade over this many frequencies, and change its velocity by this many times their ratio. */
const [LONGEST_GAP, STEEPEST] = [3, 3];
/** A ridge must span this ratio of frequencies. */
const LEAST_SPAN = 1.5;

/** The mean image of each side of each shot that has at least six live traces. They should be vertical components. */
export function dispersionImage(
  gathers: readonly Gather[],
  options: DispersionOptions = {},
): DispersionImage {
  onlyKeys('options', options, ['band', 'velocities']);
  const spreads = requireSpreads(gathers);
  const frequencies = geometric(...readRange('band', options.band ?? chooseBand(spreads)), FREQUENCIES);
  const velocities = geometric(
    ...readRange('velocities', options.velocities ?? chooseVelocities(spreads)),
    VELOCITIES,
  );
  const values = new Float32Array(FREQUENCIES * VELOCITIES);
  const count = sum(spreads, ({ traces }) => traces.length);
  for (const spread of spreads) {
    const spectraAt = transformSpread(spread);
    frequencies.forEach((wanted, row) => {
      const { frequency, spectra } = spectraAt(wanted);
      const phases = spectra.map(([real, imaginary]) => Math.atan2(imaginary, real));
      velocities.forEach((velocity, column) => {
        let [real, imaginary] = [0, 0];
        for (let k = 0; k < phases.length; k++) {
          const phase = phases[k] + (2 * PI * frequency * spread.traces[k].offset) / velocity;
          real += cos(phase);
          imaginary += sin(phase);
        }
        values[row * VELOCITIES + column] += hypot(real, imaginary) / count;
      });
    });
  }
  // Random phases sum to 0.89 √n, give or take 0.46 √n, and the scatter of the spreads averages out.
  const noise =
    (0.89 * sum(spreads, ({ traces }) => Math.sqrt(traces.length)) + 3 * 0.46 * Math.sqrt(count)) / count;
  return {
    frequencies,
    velocities,
    coherence: { shape: [FREQUENCIES, VELOCITIES], values },
    noise,
    wavelengths: [median(spreads, ({ interval }) => interval)!, median(spreads, ({ length }) => length)!],
  };
}

function readRange(name: string, given: unknown): [number, number] {
  const [low, high] = readInterval(name, given);
  if (positive(`${name}[0]`, low) === high) throw invalid(name, 'two different numbers', given);
  return [low, high];
}

function chooseBand(spreads: readonly Spread[]): [number, number] {
  const bands = spreads.map(({ traces, dt }) => {
    // Each trace counts alike, and its drift does not.
    const levelled = traces.map((trace) => {
      const [level, size] = [mean(trace.samples)!, max(trace.samples, (value) => abs(value)) || 1];
      return { ...trace, samples: trace.samples.map((value) => (value - level) / size) };
    });
    return measureBand(packTraces(levelled), traces[0].samples.length, dt);
  });
  const { dt, traces } = spreads[0];
  const peak = Math.max(median(bands, (band) => band?.peak) ?? 0, 2 / (dt * traces[0].samples.length));
  return [Math.min(peak / 6, 0.05 / dt), Math.min(4 * peak, 0.45 / dt)];
}

function chooseVelocities(spreads: readonly Spread[]): [number, number] {
  const speeds = spreads.flatMap(({ traces, dt, start }) =>
    traces.map(({ offset, samples }) => {
      const peak = samples.reduce((best, value, at) => (abs(value) > abs(samples[best]) ? at : best), 0);
      return offset / (start + (peak + 1) * dt);
    }),
  );
  return [median(speeds)! / 2.5, 10 * median(speeds)!];
}

interface Peak {
  row: number;
  velocity: number;
  height: number;
}

/**
 * The fundamental mode's curve: the longest unbroken ridge, or a slower one that is nearly as long. It has only the
 * frequencies at which that ridge stands above the noise and its wavelength fits the spread, and is empty if they are few.
 */
export function dispersionRidge(image: DispersionImage): DispersionCurve {
  const { frequencies, velocities, coherence, wavelengths } = Object(image) as DispersionImage;
  if (!wavelengths || !velocities || coherence?.values?.length !== frequencies?.length * velocities.length)
    throw invalid('image', 'what dispersionImage returned', image);
  const peaks = frequencies.map((_, row) => findPeaks(image, row));
  const isUnaliased = ({ row, velocity }: Peak): boolean => velocity / frequencies[row] >= wavelengths[0];
  const ridges: Peak[][] = [];
  for (const seed of peaks
    .flat()
    .filter(isUnaliased)
    .sort((a, b) => b.height - a.height)) {
    if (ridges.some((ridge) => ridge.includes(seed))) continue;
    ridges.push([...follow(image, peaks, seed, -1).reverse(), seed, ...follow(image, peaks, seed, 1)]);
  }
  const score = (ridge: Peak[]): number =>
    sum(ridge.filter(isUnaliased), ({ height }) => height - image.noise);
  const long = ridges.filter(
    (ridge) => frequencies[ridge.at(-1)!.row] >= LEAST_SPAN * frequencies[ridge[0].row],
  );
  const best = greatest(long, score) ?? [];
  const slower = long.filter((ridge) => {
    const ratios = ridge.map(
      ({ row, velocity }) => velocity / (best.find((peak) => peak.row === row)?.velocity ?? NaN),
    );
    return score(ridge) > score(best) / 3 && median(ratios)! < 1;
  });
  const chosen = greatest(slower, score) ?? best;
  return {
    frequencies: chosen.map(({ row }) => frequencies[row]),
    velocities: chosen.map(({ velocity }) => velocity),
  };
}

function findPeaks(
  { frequencies, velocities, coherence, noise, wavelengths }: DispersionImage,
  row: number,
): Peak[] {
  const heights = coherence.values.subarray(row * velocities.length, (row + 1) * velocities.length);
  // The side lobes of a strong ridge have up to a quarter of its height.
  const least = Math.max(noise, 0.35 * max(heights)!);
  return range(1, velocities.length - 1).flatMap((at) => {
    const [before, height, after] = heights.subarray(at - 1, at + 2);
    if (!(height > least && height > before && height >= after)) return [];
    const shift = (after - before) / (2 * (2 * height - before - after));
    const velocity = velocities[at] * (velocities[1] / velocities[0]) ** shift;
    return velocity / frequencies[row] <= wavelengths[1] ? [{ row, velocity, height }] : [];
  });
}

/** From peak to nearest peak, while the wavelength shortens as the frequency rises. */
function follow(
  { frequencies, wavelengths }: DispersionImage,
  peaks: Peak[][],
  seed: Peak,
  way: number,
): Peak[] {
  const found: Peak[] = [];
  let last = seed;
  for (let row = seed.row + way; peaks[row] && abs(row - last.row) <= LONGEST_GAP + 1; row += way) {
    const { velocity } = last;
    const step = abs(log(frequencies[row] / frequencies[last.row]));
    // Half the ridge's width: a greater change is a jump to another mode.
    const width = velocity / frequencies[row] / wavelengths[1];
    const near = peaks[row].filter((peak) => {
      const rise = way * log(peak.velocity / velocity);
      return rise < Math.min(step, width) && -rise < Math.min(STEEPEST * step, width + step);
    });
    const next = greatest(near, (peak) => -abs(log(peak.velocity / velocity)));
    if (next) found.push((last = next));
  }
  // One or two peaks beyond a gap may be anything, so a ridge ends on three in a row.
  const end = found.findLastIndex(({ row }, k) => abs(row - (found[k - 2] ?? seed).row) <= 2);
  return found.slice(0, end + 1);
}
