// The frequencies at which the data hold a signal, and a ladder of bands that climbs through them.
import { floatValues } from '../../backend/tensor-values';
import { normalizeTraces } from '../../signal/normalize';
import { analyse, countBins, fastPeriod } from '../../signal/spectral-map';
import { weighByTime } from '../driver/comparison';
import type { Session } from '../driver/session';
import { viewProbe, type ProbedShot } from './probe';

/** Shares of the peak's amplitude at which the signal begins and ends. */
const [LOW_EDGE, HIGH_EDGE] = [0.15, 0.025];
/** The start's data can be filtered to fit where they have this share of their peak's amplitude. */
const COVERED = 0.01;
/** A signal has at least this many times the power of the noise. */
const ABOVE_NOISE = 3;
/** Where there is a signal, neighbouring traces agree at least this share as well as the start's do. */
const COHERENT = 0.5;
/** One band's corner is at most this many times the last one's. */
const WIDEST_RUNG = 1.6;

/** In Hz. */
export interface Signal {
  lowest: number;
  /** Where it first has half the peak's amplitude. */
  strong: number;
  peak: number;
  highest: number;
  /** Whether what lies below `lowest` is noise, and not just weak. */
  noisyBelow: boolean;
}

/** The mean over an eighth of an octave each way, and over at least the next bins. */
function smoothSpectrum(values: Float64Array): Float64Array {
  return values.map((_, bin) => {
    const reach = Math.min(bin, Math.max(1, Math.round(0.09 * bin)));
    const near = values.subarray(bin - reach, bin + reach + 1);
    return near.reduce((sum, value) => sum + value) / near.length;
  });
}

/** By bin: the power of normalised traces, and the share of it that neighbouring traces have in common. */
function measureSpectrum(
  session: Session,
  probes: readonly ProbedShot[],
  side: 'synthetic' | 'observed',
  period: number,
): { power: Float64Array; coherence: Float64Array } {
  const { length } = session.setup;
  const bins = countBins(period);
  const [power, shared] = [0, 1].map(() => new Float64Array(bins));
  const add = (spectra: Float64Array, live: number[]): void => {
    for (let bin = 0; bin < bins; bin++) {
      let [real, imaginary, a, b] = [0, 0, 0, 0];
      for (const trace of live) {
        const [c, d] = [spectra[2 * (trace * bins + bin)], spectra[2 * (trace * bins + bin) + 1]];
        power[bin] += c * c + d * d;
        [real, imaginary, a, b] = [real + a * c + b * d, imaginary + a * d - b * c, c, d];
      }
      shared[bin] += Math.hypot(real, imaginary);
    }
  };
  for (const probe of probes) {
    viewProbe(session, probe, undefined, (view) => {
      for (const [field, { weights }] of Object.entries(probe.traces)) {
        if (weights.length === 0) continue;
        const traces = normalizeTraces(weighByTime(view.comparison.stage, view[side][field]));
        add(
          analyse(floatValues(traces), { length, period }),
          [...weights.keys()].filter((trace) => weights[trace] > 0),
        );
      }
    });
  }
  const [all, common] = [power, shared].map(smoothSpectrum);
  return { power: all, coherence: common.map((value, bin) => value / all[bin] || 0) };
}

/** Nothing, if the data and the start's have no frequency in common. */
export function findSignal(session: Session, probes: readonly ProbedShot[]): Signal | undefined {
  const { length, job } = session.setup;
  const period = fastPeriod(2 * length);
  const { power, coherence } = measureSpectrum(session, probes, 'observed', period);
  const { power: covered, coherence: expected } = measureSpectrum(session, probes, 'synthetic', period);
  const greatest = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value), 0);
  const leastCovered = COVERED ** 2 * greatest(covered);
  const usable = power.map((value, bin) => (bin > 0 && covered[bin] > leastCovered ? value : 0));
  const loud = LOW_EDGE ** 2 * greatest(usable);
  const first = coherence.findIndex((value, bin) => value >= COHERENT * expected[bin] && usable[bin] > loud);
  // Noise at low frequencies may be louder than the signal.
  const top = greatest(usable.subarray(Math.max(first, 0)));
  if (!(top > 0)) return undefined;
  const peak = usable.indexOf(top, Math.max(first, 0));
  const beyond = power.slice(4 * peak).sort();
  const floor = ABOVE_NOISE * (beyond[beyond.length >> 1] ?? 0);
  const audible = usable.findIndex((value) => value >= Math.min(top, Math.max(LOW_EDGE ** 2 * top, floor)));
  const lowest = Math.max(audible, first);
  const strong = usable.findIndex((value, bin) => bin >= lowest && value >= top / 4);
  const highest = usable.findLastIndex(
    (value) => value >= Math.min(top, Math.max(HIGH_EDGE ** 2 * top, floor)),
  );
  const [hertz, noisyBelow] = [
    1 / (period * job.config.dt),
    Math.max(floor, greatest(power.subarray(0, lowest)) / 2) > LOW_EDGE ** 2 * top,
  ];
  return {
    lowest: lowest * hertz,
    strong: strong * hertz,
    peak: peak * hertz,
    highest: highest * hertz,
    noisyBelow,
  };
}

/** To so many significant digits, and never more than it was. */
export function roundDown(value: number, digits: number = 2): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) + 1 - digits);
  return Number((Math.floor(value / unit + 1e-9) * unit).toPrecision(digits));
}

/** Upper corners in equal ratios. The last is `highest` itself. */
export function climb(first: number, highest: number): number[] {
  const rungs = Math.max(0, Math.ceil(Math.log(highest / first) / Math.log(WIDEST_RUNG) - 0.2));
  const lower = Array.from({ length: rungs }, (_, rung) => first * (highest / first) ** (rung / rungs));
  return [...lower.map((corner) => roundDown(corner)), highest];
}
