// How well synthetic traces match observed ones, in measures that no amplitude changes.
import type tf = require('@tensorflow/tfjs');
import { floatValues } from '../../backend/tensor-values';
import { analyse, countBins, fastPeriod, forInverse, synthesise } from '../../signal/spectral-map';
import { weighByTime, type Compared, type StageComparison } from './comparison';
import type { StageObjective } from './objective';
import { spreadOut } from './sampling';
import { matchEachShot } from './wavelets';

/** A fit is judged on at most this many shots. */
const MOST_SHOTS = 8;

/** One pair of traces. */
export interface TraceMatch {
  /** Their correlation coefficient, with the synthetic one delayed by this many samples. */
  correlation(lag: number): number;
  /** The observed trace's mean period, in samples. */
  period: number;
  /** The synthetic trace's RMS over the observed one's. */
  gain: number;
}

export interface Fit {
  /** The share of the traces that match best at a lag of over half a period. */
  skipped: number;
  /** The mean share of a trace's energy that no positive multiple of its synthetic one explains. */
  unexplained: number;
}

/** For each trace of two tensors `[…, time]`. One of zeros in `observed` has no match. */
export function matchTraces(synthetic: tf.Tensor, observed: tf.Tensor): (TraceMatch | undefined)[] {
  const length = observed.shape.at(-1)!;
  const period = fastPeriod(2 * length);
  const [s, d] = [synthetic, observed].map((traces) => analyse(floatValues(traces), { length, period }));
  const size = 2 * countBins(period);
  const measures = Array.from({ length: observed.size / length }, (_, trace) => {
    let [own, given, moment] = [0, 0, 0];
    for (let at = trace * size, bin = 0; 2 * bin < size; at += 2, bin++) {
      const [a, b, c, e] = [s[at], s[at + 1], d[at], d[at + 1]];
      const count = bin === 0 || 2 * bin === period ? 1 : 2;
      own += count * (a * a + b * b);
      given += count * (c * c + e * e);
      moment += count * bin * (c * c + e * e);
      s[at] = a * c + b * e;
      s[at + 1] = a * e - b * c;
    }
    const norm = (Math.sqrt(own) * Math.sqrt(given)) / period;
    for (let at = trace * size; at < (trace + 1) * size; at++) s[at] = norm > 0 ? s[at] / norm : 0;
    return { period: (period * given) / moment, gain: Math.sqrt(own / given) };
  });
  const lags = synthesise(forInverse(s, period), { length: period, period });
  return measures.map((own, trace) =>
    own.period > 0
      ? { ...own, correlation: (lag) => lags[trace * period + ((lag + period) % period)] }
      : undefined,
  );
}

/** The lag of the greatest correlation, within `reach` samples. */
export function findBestLag({ correlation }: TraceMatch, reach: number): number {
  let best = 0;
  for (let lag = -Math.floor(reach); lag <= reach; lag++)
    if (correlation(lag) > correlation(best)) best = lag;
  return best;
}

export function unexplainedAt({ correlation }: TraceMatch, lag: number = 0): number {
  return Math.max(0, 1 - Math.max(correlation(lag), 0) ** 2);
}

/** The traces that count, as the stage's misfit gets them. */
export function listMatches(comparison: StageComparison, compared: Compared): TraceMatch[] {
  const { setup, stage } = comparison;
  const { wavelet } = setup.job;
  const { synthetic, observed, weights } =
    wavelet?.update === 'objective' && Object.values(compared.observed).some(({ size }) => size > 0)
      ? matchEachShot(comparison, compared, wavelet)
      : compared;
  return setup.components.flatMap(({ field }) => {
    if (observed[field].size === 0) return [];
    const counts = floatValues(weights[field]);
    return matchTraces(weighByTime(stage, synthetic[field]), weighByTime(stage, observed[field])).filter(
      (match, trace): match is TraceMatch => match !== undefined && counts[trace] > 0,
    );
  });
}

/** The number of traces, of those that are skipped, and the sum of their unexplained shares. */
export function addMatches(sums: Float64Array, matches: readonly TraceMatch[], length: number): void {
  for (const match of matches) {
    sums[0]++;
    sums[1] += Number(
      Math.abs(findBestLag(match, Math.min(4 * match.period, length - 1))) > match.period / 2,
    );
    sums[2] += unexplainedAt(match);
  }
}

export function toFit([count, skipped, unexplained]: Float64Array): Fit {
  return { skipped: skipped / (count || 1), unexplained: unexplained / (count || 1) };
}

/** The fit of some of these shots, spread over them all. */
export function assessAt(objective: StageObjective, x: Float64Array, shots: readonly number[]): Promise<Fit> {
  return objective.withTrial(x, async (trial) =>
    toFit(
      await objective.session.sumOverShots(
        { shots: spreadOut(shots, MOST_SHOTS) },
        3,
        function* (batch, sums) {
          const compared = yield* objective.compare(trial, batch);
          addMatches(sums, listMatches(objective, compared), objective.setup.length);
        },
      ),
    ),
  );
}
