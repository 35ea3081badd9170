// The frequencies at which the data hold a signal, and a ladder of bands that climbs through them.
import { floatValues } from '../../backend/tensor-values';
import { normalizeTraces } from '../../signal/normalize';
import { analyse, countBins, fastPeriod } from '../../signal/spectral-map';
import { weighByTime } from '../driver/comparison';
import type { Session } from '../driver/session';
import { viewProbe, type ProbedShot } from './probe';

/** Shares of the peak's amplitude at which the signal begins and ends. */
const [LOW_EDGE, HIGH_EDGE] = [0.15, 0.05];
/** The start's data can be filtered to fit where they have this share of their peak's amplitude. */
const COVERED = 0.01;
/** A signal has at least this many times the power of the noise. */
const ABOVE_NOISE = 3;
/** Neighbouring traces agree this well where there is a signal, unless they are too far apart to agree anywhere. */
const COHERENT = 0.5;
/** One band's corner is at most this many times the last one's. */
const WIDEST_RUNG = 1.6;

/** In Hz. */
export interface Signal {
  lowest: number;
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

/** Of normalised traces, by bin: the observed power, its part that neighbours share, and the start's power. */
function measureSpectra(session: Session, probes: readonly ProbedShot[], period: number): Float64Array[] {
  const { length } = session.setup;
  const bins = countBins(period);
  const [power, shared, covered] = [0, 1, 2].map(() => new Float64Array(bins));
  for (const probe of probes) {
    viewProbe(session, probe, undefined, ({ comparison, synthetic, observed }) => {
      for (const field of Object.keys(observed).filter((name) => observed[name].size > 0)) {
        const [s, d] = [synthetic, observed].map((data) =>
          analyse(floatValues(normalizeTraces(weighByTime(comparison.stage, data[field]))), {
            length,
            period,
          }),
        );
        const live = [...probe.traces[field].weights.keys()].filter(
          (at) => probe.traces[field].weights[at] > 0,
        );
        for (let bin = 0; bin < bins; bin++) {
          let [real, imaginary] = [0, 0];
          live.forEach((trace, index) => {
            const [at, next] = [trace, live[index + 1]].map((own) => 2 * (own * bins + bin));
            power[bin] += d[at] ** 2 + d[at + 1] ** 2;
            covered[bin] += s[at] ** 2 + s[at + 1] ** 2;
            if (index + 1 === live.length) return;
            real += d[at] * d[next] + d[at + 1] * d[next + 1];
            imaginary += d[at] * d[next + 1] - d[at + 1] * d[next];
          });
          shared[bin] += Math.hypot(real, imaginary);
        }
      }
    });
  }
  return [power, shared, covered].map(smoothSpectrum);
}

/** Nothing, if the data and the start's have no frequency in common. */
export function findSignal(session: Session, probes: readonly ProbedShot[]): Signal | undefined {
  const { length, job } = session.setup;
  const period = fastPeriod(2 * length);
  const [power, shared, covered] = measureSpectra(session, probes, period);
  const greatest = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value), 0);
  const leastCovered = COVERED ** 2 * greatest(covered);
  const usable = power.map((value, bin) => (bin > 0 && covered[bin] > leastCovered ? value : 0));
  const coherence = shared.map((value, bin) => value / power[bin] || 0);
  const isLoud = (bin: number): boolean => usable[bin] > LOW_EDGE ** 2 * greatest(usable);
  const first = coherence.findIndex((value, bin) => value >= COHERENT && isLoud(bin));
  // Noise at low frequencies may be louder than the signal.
  const top = greatest(usable.subarray(Math.max(first, 0)));
  if (!(top > 0)) return undefined;
  const peak = usable.indexOf(top, Math.max(first, 0));
  const beyond = power.slice(4 * peak).sort();
  const floor = ABOVE_NOISE * (beyond[beyond.length >> 1] ?? 0);
  const audible = usable.findIndex((value) => value >= Math.min(top, Math.max(LOW_EDGE ** 2 * top, floor)));
  const lowest = Math.max(audible, first);
  const highest = usable.findLastIndex(
    (value) => value >= Math.min(top, Math.max(HIGH_EDGE ** 2 * top, floor)),
  );
  const [hertz, noisyBelow] = [
    1 / (period * job.config.dt),
    first > audible + 1 || floor > LOW_EDGE ** 2 * top,
  ];
  return { lowest: lowest * hertz, peak: peak * hertz, highest: highest * hertz, noisyBelow };
}

/** To two digits, and never more than it was. */
export function roundDown(value: number): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Number((Math.floor(value / unit + 1e-9) * unit).toPrecision(2));
}

/** Upper corners in equal ratios. The last is `highest` itself. */
export function climb(first: number, highest: number): number[] {
  const rungs = Math.max(0, Math.ceil(Math.log(highest / first) / Math.log(WIDEST_RUNG) - 0.2));
  const lower = Array.from({ length: rungs }, (_, rung) => first * (highest / first) ** (rung / rungs));
  return [...lower.map(roundDown), highest];
}
