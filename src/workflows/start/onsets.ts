// Where one trace breaks from its noise.
import { quantile, range } from 'd3-array';

const { log, max, min, round } = Math;

/** An amplitude under this share of the trace's peak is no arrival, even in a trace without noise. */
const FAINTEST = 1e-4;
/** What is weaker than this share of a window's RMS counts as noise, so that clean and noisy traces are picked alike. */
const TOE = 0.1;
/** The log of the ratio of energies at which an onset is beyond doubt. */
const CERTAIN = log(30);
/** A pick needs this many times the energy after it that there is before. */
const LEAST_RISE = 6;

export class Onsets {
  private readonly smooth: Float64Array;
  /** Running sums of the smoothed samples, and of their squares. */
  private readonly sums: Float64Array;
  private readonly squares: Float64Array;
  private readonly floor: number;
  /** The power of a quiet part of the trace, which stands in for the noise where too little comes before a sample. */
  private readonly background: number;
  /** In samples. */
  private readonly period: number;

  constructor(
    samples: Float32Array,
    private readonly dt: number,
    private readonly startTime: number,
    period: number,
  ) {
    this.period = max(4, period / dt);
    const reach = Math.floor(this.period / 24);
    const raw = accumulate(removeDrift(samples, this.period));
    this.smooth = Float64Array.from(samples, (_, at) => {
      const [from, to] = [max(0, at - reach), min(samples.length, at + reach + 1)];
      return (raw[to] - raw[from]) / (to - from);
    });
    this.sums = accumulate(this.smooth);
    this.squares = accumulate(this.smooth.map((value) => value * value));
    this.floor = FAINTEST ** 2 * this.smooth.reduce((most, value) => max(most, value * value), 0);
    const width = min(samples.length, round(this.period));
    const windows = range(0, samples.length - width + 1, width).map((at) => this.power(at, at + width, 0));
    this.background = quantile(windows, 0.25)!;
  }

  /** At each multiple of `step` seconds, how much energy rises there, less what a rise well before it had earned. */
  evidence(step: number, count: number): Float64Array {
    const rises = Float64Array.from({ length: count }, (_, at) => this.rise(this.toSample(at * step)));
    const lag = Math.ceil((0.6 * this.period * this.dt) / step);
    let earlier = 0;
    return rises.map((rise, at) => {
      if (at >= lag) earlier = max(earlier, rises[at - lag]);
      return min(rise, CERTAIN) + 0.25 * rise - max(0, earlier - CERTAIN / 2);
    });
  }

  /** The onset near a time. */
  place(time: number): number {
    const rough = this.split(this.toSample(time), this.period / 2);
    // The lobe after the first is stronger and draws the split later, so it is now left out.
    return this.toTime(this.split(rough, this.period / 6));
  }

  /** Whether the trace breaks from its noise at this time. */
  breaksAt(time: number): boolean {
    return this.rise(this.toSample(time)) >= log(LEAST_RISE);
  }

  /** Whether it does so too strongly for noise to have moved the onset. */
  isClearAt(time: number): boolean {
    return this.rise(this.toSample(time)) >= 2 * CERTAIN;
  }

  /** Parts noise from signal by Akaike's criterion (Maeda 1985), in a window that ends `reach` samples after `near`. */
  private split(near: number, reach: number): number {
    const from = max(0, round(near - this.period));
    const to = min(this.smooth.length, round(near + reach) + 2);
    const floor = TOE ** 2 * this.power(from, to, 0);
    let [best, least] = [NaN, Infinity];
    for (let at = max(from + 1, round(near - this.period / 4)); at < to - 1; at++) {
      const mean = this.mean(from, at);
      const cost =
        (at - from) * log(this.power(from, at, mean) + floor) +
        (to - at) * log(this.power(at, to, mean) + floor);
      if (cost < least) [best, least] = [at, cost];
    }
    return best;
  }

  private toTime(sample: number): number {
    return this.startTime + (sample - 0.5) * this.dt;
  }

  private toSample(time: number): number {
    return round((time - this.startTime) / this.dt);
  }

  /** The log of the energy in the half period after a sample over that in the period before, or in four if more. */
  private rise(at: number): number {
    const [from, to] = [
      max(0, round(at - this.period)),
      min(this.smooth.length, round(at + this.period / 2)),
    ];
    if (!(at > from + 1 && to > at)) return 0;
    const level = this.mean(from, at);
    const unseen = this.background * (1 - at / (2 * this.period));
    const noise = max(
      unseen,
      this.power(from, at, level),
      this.power(max(0, round(at - 4 * this.period)), at, level),
    );
    return max(0, log((this.power(at, to, level) + this.floor) / (noise + this.floor)));
  }

  private mean(from: number, to: number): number {
    return (this.sums[to] - this.sums[from]) / (to - from);
  }

  /** The mean square about a level. */
  private power(from: number, to: number, level: number): number {
    const square = (this.squares[to] - this.squares[from]) / (to - from);
    return max(0, square - 2 * level * this.mean(from, to) + level * level);
  }
}

function accumulate(values: ArrayLike<number>): Float64Array {
  const sums = new Float64Array(values.length + 1);
  for (let at = 0; at < values.length; at++) sums[at + 1] = sums[at] + values[at];
  return sums;
}

/** A high-pass at half the dominant frequency. It is causal, so it moves no energy ahead of an onset. */
function removeDrift(samples: Float32Array, period: number): Float64Array {
  const values = Float64Array.from(samples);
  const keep = Math.exp(-Math.PI / period);
  for (let pass = 0; pass < 2; pass++) {
    let level = values[0];
    for (let at = 0; at < values.length; at++) {
      level = keep * level + (1 - keep) * values[at];
      values[at] -= level;
    }
  }
  return values;
}
