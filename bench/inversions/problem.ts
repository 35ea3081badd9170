// An inversion problem, and the job that a user would write for it.
import * as tf from '@tensorflow/tfjs';
import * as wave from 'tfjs-wave';

export interface Problem {
  equation: wave.FwiJob['equation'];
  config: wave.FwiJob['config'];
  truth: wave.NamedTensors;
  start: wave.NamedTensors;
  survey: wave.Survey;
  /** The parameters that are scored, each with the error to reach. Without one, that is a fifth less than the start's. */
  targets: Record<string, number | undefined>;
  /** What the sources really fire, if not what the survey says. */
  wavelet?: tf.Tensor;
  /** The RMS of white noise, as a share of each trace's. */
  noise?: number;
  /** The data's unit, as a factor. */
  unit?: number;
  /** What the user knows besides: never a choice of the recipe's. */
  known?: Pick<wave.FwiJob, 'parameters' | 'density' | 'heldOut'>;
}

/** A function of metres, `(z, x)` or `(z, y, x)`, at the nodes. */
export function fill(shape: number[], spacing: number, at: (...place: number[]) => number): tf.Tensor {
  const strides = [...tf.util.computeStrides(shape), 1];
  const values = new Float32Array(tf.util.sizeFromShape(shape)).map((_, cell) =>
    at(...shape.map((length, k) => (Math.floor(cell / strides[k]) % length) * spacing)),
  );
  return tf.tensor(values, shape);
}

function addNoise(traces: tf.Tensor, share: number, seed: number): tf.Tensor {
  const rms = traces.div(traces.abs().max()).square().mean(-1, true).sqrt().mul(traces.abs().max());
  return traces.add(tf.randomNormal(traces.shape, 0, share, 'float32', seed).mul(rms));
}

/** Records the data. The job gets the truth only to be scored by it. */
export function createJob(problem: Problem): wave.FwiJob {
  const { equation, config, truth, start, survey, wavelet, noise, unit, targets, known } = problem;
  const sources = Object.entries(survey.sources!).map(([field, source]) => [
    field,
    { ...source, amplitudes: wavelet ?? source!.amplitudes },
  ]);
  const observed = tf.tidy(() => {
    const fired = { ...survey, sources: Object.fromEntries(sources) };
    const { data } = wave.propagator(equation, config).forward(truth, fired);
    const recorded = Object.entries(data).map(([field, traces], index) => {
      const noisy = noise ? addNoise(traces, noise, index + 1) : traces;
      return [field, unit ? noisy.mul(unit) : noisy];
    });
    return Object.fromEntries(recorded);
  });
  const scored = Object.fromEntries(Object.keys(targets).map((name) => [name, truth[name]]));
  return { equation, config, model: start, survey, observed, truth: scored, progress: false, ...known };
}
