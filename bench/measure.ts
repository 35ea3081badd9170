// Times one job through the public API. As a program, it takes the job as JSON and prints the result as JSON.
import * as tf from '@tensorflow/tfjs';
import { misfit, ricker, type Propagator } from 'tfjs-wave';
import type * as Devices from '../dist/backend/devices';
import { cellUpdates, EQUATIONS, geometry, medium, createPropagator } from './workload';
import type { WorkloadJob, Measurement, Property, Workload } from './workload';

type Tensors = Record<string, tf.Tensor>;

/**
 * The Born workload's perturbation is zero in the boundary, while `born` continues a perturbation's edge values
 * there. A rim of unperturbed cells around the model poses the workload's problem, at a little more work.
 */
const rimOf = ({ equation }: Workload): number => (equation === 'scalarBorn' ? 1 : 0);

function input(workload: Workload, property: Property): tf.Tensor {
  const { shape } = workload;
  const values = tf.tensor(medium(shape, property), shape);
  const rim = rimOf(workload);
  if (rim === 0) return values;
  const sides = shape.map((): [number, number] => [rim, rim]);
  return property === 'scatter' ? tf.pad(values, sides) : tf.mirrorPad(values, sides, 'symmetric');
}

const modelOf = (inputs: Tensors): Tensors =>
  Object.fromEntries(Object.entries(inputs).filter(([key]) => key !== 'scatter'));

function sumOfSquares(tensor: tf.Tensor): number {
  const values = tensor.dataSync();
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index] * values[index];
  return sum;
}

/** A workload's propagator and survey. */
export class WorkloadRun {
  readonly wave: Propagator<object>;
  private readonly amplitudes: tf.Tensor;
  /** Zeros, by their shape. */
  private readonly observed = new Map<string, tf.Tensor>();

  constructor(private readonly job: WorkloadJob) {
    const { workload, threads, boundary, device = 'cpu', ownConventions } = job;
    const conventions = ownConventions && { conventions: undefined };
    this.wave = createPropagator(workload, { threads, device, boundary: { kind: boundary }, ...conventions });
    this.amplitudes = ricker({ frequency: workload.frequency, length: workload.nt, dt: workload.dt });
  }

  createInputs(): Tensors {
    const { workload } = this.job;
    return Object.fromEntries(
      [...EQUATIONS[workload.equation].properties, ...(workload.extra ?? [])].map((key) => [
        key,
        input(workload, key),
      ]),
    );
  }

  /** Starting CUDA, and checking the GPU, are paid once in a process. */
  checkGpu(inputs: Tensors): void {
    this.wave.plan(modelOf(inputs), {}, { length: 1 });
  }

  /**
   * Runs every shot, in batches. The gradients are those of ½ Σ data².
   *
   * @param measureEnergy Reads the data of a workload without gradients.
   */
  runShots(
    inputs: Tensors,
    measureEnergy = (data: tf.Tensor): number => this.sumSquares(data),
  ): { energy: number; gradients: tf.Tensor[] } {
    const { wave, amplitudes, job } = this;
    const { workload, batch = job.device === 'cuda' ? workload.shots : job.threads } = job;
    const { sources, line } = geometry(workload, rimOf(workload));
    const wanted = workload.gradient.map((name) => inputs[name === 'v' ? 'vp' : name]);
    let energy = 0;
    let gradients: tf.Tensor[] = [];
    for (let first = 0; first < workload.shots; first += batch) {
      const survey = {
        sources: { p: { cells: sources.slice(first, first + batch), amplitudes } },
        receivers: { p: { cells: [line] } },
      };
      const simulate = (): tf.Tensor => {
        const [{ scatter }, model] = [inputs, modelOf(inputs)];
        return (scatter ? wave.born(model, { vp: scatter }, survey) : wave.forward(model, survey)).data.p;
      };
      const loss = (): tf.Scalar => {
        const data = simulate();
        const value = this.halveSquares(data);
        // A GPU's data stay where they are.
        energy += job.device === 'cuda' ? 2 * value.arraySync() : sumOfSquares(data);
        return value;
      };
      const earlier = gradients;
      gradients = tf.tidy(() => {
        if (wanted.length === 0) {
          energy += measureEnergy(simulate());
          return [];
        }
        const terms = tf.grads(loss)(wanted);
        return first === 0 ? terms : terms.map((term, index) => term.add(earlier[index]));
      });
      tf.dispose(earlier);
    }
    return { energy, gradients };
  }

  /** It leaves a GPU's tensor where it is, but waits for it. */
  sumSquares(tensor: tf.Tensor): number {
    if (this.job.device !== 'cuda') return sumOfSquares(tensor);
    return 2 * tf.tidy(() => this.halveSquares(tensor).arraySync());
  }

  /** A GPU may still be working on the tensors that it has returned. */
  waitFor(tensors: tf.Tensor[]): void {
    if (this.job.device === 'cuda' && tensors.length > 0) this.sumSquares(tensors.at(-1)!);
  }

  private halveSquares(tensor: tf.Tensor): tf.Scalar {
    return misfit.l2(tensor, this.zeros(tensor.shape), { scale: 1, keepDead: true });
  }

  dispose(): void {
    tf.dispose([this.amplitudes, ...this.observed.values()]);
    this.wave.dispose();
  }

  private zeros(shape: number[]): tf.Tensor {
    if (!this.observed.has(String(shape))) this.observed.set(String(shape), tf.keep(tf.zeros(shape)));
    return this.observed.get(String(shape))!;
  }
}

function measureGpuPeak(): number {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a part of the package that it does not export
  const { measureMemory } = require('../../dist/backend/devices') as typeof Devices;
  return Math.floor(measureMemory(0).peak / 2 ** 20);
}

function timeCall(run: WorkloadRun, inputs: Tensors, name: string): { seconds: number; energy: number } {
  const began = performance.now();
  const { energy, gradients } = run.runShots(inputs);
  run.waitFor(gradients);
  const seconds = (performance.now() - began) / 1000;
  if (!gradients.map(sumOfSquares).every((size) => size > 0 && size < Infinity)) {
    throw new Error(`A gradient of ${name} is zero or not finite, so its time means nothing.`);
  }
  tf.dispose(gradients);
  return { seconds, energy };
}

export function measure(job: WorkloadJob): Measurement {
  const { name, workload, threads, warm = 0 } = job;
  const run = new WorkloadRun(job);
  try {
    return tf.tidy(() => {
      const inputs = run.createInputs();
      if (job.device === 'cuda') run.checkGpu(inputs);

      const calls = Array.from({ length: 1 + warm }, () => timeCall(run, inputs, name));
      const seconds = Math.min(...calls.slice(warm > 0 ? 1 : 0).map((call) => call.seconds));
      return {
        peer: 'tfjs-wave',
        workload: name,
        threads,
        seconds: Number(seconds.toFixed(4)),
        firstSeconds: Number(calls[0].seconds.toFixed(4)),
        gcellsPerSecond: Number((cellUpdates(workload) / seconds / 1e9).toFixed(3)),
        energy: calls[0].energy,
        peakMiB: Math.floor(process.resourceUsage().maxRSS / 1024),
        ...(job.device === 'cuda' && { deviceMiB: measureGpuPeak() }),
      };
    });
  } finally {
    run.dispose();
  }
}

if (require.main === module) {
  tf.enableProdMode();
  console.log(JSON.stringify(measure(JSON.parse(process.argv[2]) as WorkloadJob)));
}
