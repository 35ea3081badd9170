// How well synthetic traces match observed ones.
import tf = require('@tensorflow/tfjs');
import { mean, range } from 'd3-array';
import { compareShots } from '../../inversion/driver/compare-shots';
import type { NamedTensors } from '../../inversion/driver/types';
import { floatValues } from '../../backend/tensor-values';
import { analyse, countBins, fastPeriod, summedPower, synthesise } from '../../signal/spectral-map';
import type { Clock } from './prepare';
import type { FieldSetup } from './setup';
import type { Fit } from './types';

/** A shot's traces after a stage's chain, `[receiver, time]` in the file's order. Those of weight 0 are zeros in both. */
export interface TracePair {
  synthetic: Float32Array;
  observed: Float32Array;
  /** The traces of each component. Default: all are of one. */
  components?: readonly (readonly number[])[];
}

type Side = 'synthetic' | 'observed';

/** Models one shot, by default in the start and with the first wavelet. */
export async function modelAndObserve(
  { fwi, line }: FieldSetup,
  shot: number,
  options: { stage: number; model?: NamedTensors; wavelets?: NamedTensors },
): Promise<TracePair> {
  const compared = await compareShots(fwi, [shot], options);
  const [{ components, receivers }, { length }] = [line.shots[shot], line.clock];
  const [synthetic, observed] = [compared.synthetic, compared.observed].map((data) => {
    const all = new Float32Array(receivers.length * length);
    line.components.receivers.forEach((field, component) => {
      const values = floatValues(data[field]);
      components[component].forEach((trace, at) =>
        all.set(values.subarray(at * length, (at + 1) * length), trace * length),
      );
    });
    return all;
  });
  tf.dispose(Object.values(compared));
  return { synthetic, observed, components };
}

/** Σ s², Σ s d and Σ d² of a component's synthetic and observed samples. */
type Products = [synthetic: number, cross: number, observed: number];

/** The mean of the components' shares, since they may have different units. */
function toResidual(components: readonly Products[]): number {
  return (
    mean(components, ([synthetic, cross, observed]) =>
      observed > 0 ? 1 + (synthetic - 2 * cross) / observed : NaN,
    ) ?? NaN
  );
}

/** Sums over the shots that are added to it. */
export class Assessment {
  /** Σ |X|² of each set, at the multiples of `binWidth` Hz. */
  readonly power: Record<Side, Float64Array>;
  readonly binWidth: number;
  /** Each shot's residual energy over its data's. */
  readonly residuals: number[] = [];
  private readonly energies = { fitted: [] as Products[], heldOut: [] as Products[] };
  /** Each live trace's shift, in seconds. */
  private readonly shifts: number[] = [];
  private readonly framing: { length: number; period: number };

  constructor(private readonly clock: Clock) {
    this.framing = { length: clock.length, period: fastPeriod(2 * clock.length) };
    const bins = countBins(this.framing.period);
    this.power = { synthetic: new Float64Array(bins), observed: new Float64Array(bins) };
    this.binWidth = 1 / (this.framing.period * clock.dt);
  }

  add(pair: TracePair, heldOut: boolean = false): void {
    const { synthetic, observed } = pair;
    const { length } = this.clock;
    const { components = [range(observed.length / length)] } = pair;
    const sums = this.energies[heldOut ? 'heldOut' : 'fitted'];
    const products = components.map((traces, component) => {
      const own: Products = [0, 0, 0];
      for (const trace of traces) {
        for (let at = trace * length; at < (trace + 1) * length; at++) {
          own[0] += synthetic[at] ** 2;
          own[1] += synthetic[at] * observed[at];
          own[2] += observed[at] ** 2;
        }
      }
      sums[component] = own.map((value, k) => value + (sums[component]?.[k] ?? 0)) as Products;
      return own;
    });
    this.residuals.push(toResidual(products));
    for (const key of ['synthetic', 'observed'] as const)
      summedPower(pair[key], this.framing).forEach((value, k) => (this.power[key][k] += value));
    for (let start = 0; start < observed.length; start += length) {
      const [s, d] = [synthetic, observed].map((values) => values.subarray(start, start + length));
      if (d.some(Boolean)) this.shifts.push(this.shiftBetween(s, d));
    }
  }

  get fit(): Fit {
    const { fitted, heldOut } = this.energies;
    return {
      fitted: toResidual(fitted),
      ...(toResidual(heldOut) >= 0 && { heldOut: toResidual(heldOut) }),
      cycleSkipped: this.cycleSkipped,
    };
  }

  /** For each component of the fitted shots, the factor by which its observed traces would best match its synthetic ones in size and sign. */
  get scales(): number[] {
    return this.energies.fitted.map(
      ([synthetic, cross, observed]) => Math.sign(cross) * Math.sqrt(synthetic / observed),
    );
  }

  /** The share of traces whose shift is over half a period of the observed data's mean frequency. */
  get cycleSkipped(): number {
    const { observed } = this.power;
    const frequency =
      observed.reduce((sum, power, k) => sum + power * k * this.binWidth, 0) /
      observed.reduce((a, b) => a + b);
    return this.shifts.filter((shift) => shift > 0.5 / frequency).length / Math.max(this.shifts.length, 1);
  }

  /** Where the cross-correlation peaks, either way, in seconds. Infinite if it is nowhere positive. */
  private shiftBetween(synthetic: Float32Array, observed: Float32Array): number {
    const { period } = this.framing;
    const [a, b] = [synthetic, observed].map((trace) => analyse(trace, this.framing));
    // In units of the norms, so that the correlation fits float32 whatever the data's unit.
    const unit =
      1 /
      Math.sqrt([a, b].reduce((product, x) => product * x.reduce((sum, part) => sum + part * part, 0), 1));
    const cross = a.map((_, at) =>
      at % 2 === 0
        ? unit * (a[at] * b[at] + a[at + 1] * b[at + 1])
        : unit * (a[at - 1] * b[at] - a[at] * b[at - 1]),
    );
    const correlation = synthesise(cross, { length: period, period });
    const lag = correlation.reduce((best, value, at) => (value > correlation[best] ? at : best), 0);
    return correlation[lag] > 0 ? Math.min(lag, period - lag) * this.clock.dt : Infinity;
  }
}
