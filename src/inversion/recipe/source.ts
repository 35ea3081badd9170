// Whether the survey's wavelet is the one that made the data.
import tf = require('@tensorflow/tfjs');
import { mapFields } from '../../survey/shots';
import type { Data } from '../../survey/types';
import { findBestLag, matchTraces, unexplainedAt } from '../driver/assess-fit';
import type { Session } from '../driver/session';
import { matchEachShot } from '../driver/wavelets';
import type { Stage } from '../options/generated/jobs';
import { viewProbe, type ProbedShot } from './probe';

/** The traces of each field that are nearest to a source, where the model has had least say. */
const NEAREST = 8;
/** A delay of this share of the traveltime is put down to the model. */
const MODEL_ERROR = 0.1;

/** The median share of the nearest traces' energy that the start leaves unexplained. */
export interface WaveletTest {
  /** With the survey's wavelet. */
  given: number;
  /** With one that is estimated for each shot. */
  estimated: number;
}

/** @param speed A typical one, in m/s. */
export function testWavelet(
  session: Session,
  probes: readonly ProbedShot[],
  band: Stage['band'],
  speed: number,
): WaveletTest {
  const { length, job } = session.setup;
  const shares: [number[], number[]] = [[], []];
  for (const probe of probes) {
    const nearest = mapFields(probe.distances, (distances, field) =>
      [...distances.keys()]
        .filter((trace) => probe.traces[field].weights[trace] > 0)
        .sort((one, other) => distances[one] - distances[other])
        .slice(0, NEAREST),
    );
    viewProbe(session, probe, band, (view) => {
      const pick = (data: Record<string, tf.Tensor>): Data =>
        mapFields(
          data,
          (traces, field) => tf.gather(traces, tf.tensor1d(nearest[field], 'int32'), 1) as tf.Tensor3D,
        );
      const near = {
        synthetic: pick(view.synthetic),
        observed: pick(view.observed),
        weights: pick(view.weights),
      };
      [near, matchEachShot(view.comparison, near, { normalize: true })].forEach(
        ({ synthetic, observed }, index) => {
          for (const field of Object.keys(nearest).filter((name) => nearest[name].length > 0)) {
            matchTraces(synthetic[field], observed[field]).forEach((match, at) => {
              const reach =
                (MODEL_ERROR * probe.distances[field][nearest[field][at]]) / (speed * job.config.dt);
              if (match)
                shares[index].push(unexplainedAt(match, findBestLag(match, Math.min(reach, length - 1))));
            });
          }
        },
      );
    });
  }
  const [given, estimated] = shares.map((own) => own.sort((one, other) => one - other)[own.length >> 1] ?? 0);
  return { given, estimated };
}

/** Noise and a poor start leave much unexplained with any wavelet, so an estimate must do clearly better. */
export function needsEstimate({ given, estimated }: WaveletTest): boolean {
  return given > 0.5 || given > 0.02 + 1.5 * estimated;
}
