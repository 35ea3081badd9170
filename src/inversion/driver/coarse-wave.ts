// A stage's synthetic data from a coarser grid and step, at the job's own sampling.
import tf = require('@tensorflow/tfjs');
import { fusedResult } from '../../autodiff/fused-op';
import { shareTensor } from '../../autodiff/tape';
import { apart } from '../../autodiff/tasks';
import { copyValues } from '../../backend/arrays';
import { locateTensor, viewTensor } from '../../backend/device-tensors';
import { CPU } from '../../backend/devices';
import { kernels } from '../../backend/kernels';
import { scoped } from '../../backend/scope';
import { floatValues } from '../../backend/tensor-values';
import type { Work } from '../../backend/work';
import { countBins, fastPeriod, spectralMap } from '../../signal/spectral-map';
import type { TraceMap } from '../../signal/trace-map';
import { mapTraces } from '../../signal/trace-op';
import { selectShots } from '../../survey/select-shots';
import { mapFields } from '../../survey/shots';
import type { Data, Survey } from '../../survey/types';
import { isWindowed } from './batch-size';
import { CoarseGrid } from './coarse-grid';
import { withoutTensors } from '../optimize/packing';
import { checkSurvey, type Wave } from './equations';
import { withLosses } from './losses';
import type { Batch } from './session';
import type { JobSetup } from './setup';
import type { ShotStore } from './shot-store';
import type { Trial } from './trial';
import type { NamedTensors } from './types';

/** In units of the band's upper corner: the sources fade out between these, and the second is the Nyquist frequency. */
const FADE = [1.4, 2.4];
/** In periods of that corner: room for the fade's precursor before the record, and for a taper after it. */
const [LEAD, TAIL] = [1, 1];

/** A batch grows at most this many times, since its traces do not shrink with the grid. */
const MOST_BATCH_GROWTH = 4;

/**
 * On a coarse grid a shot takes less memory, and a call's set-up weighs more. So the CPU takes more shots in a call,
 * unless the job has its own say in what they take.
 */
export function chooseCoarseBatch({ job, grid, device, batchSize }: JobSetup, factor: number): number {
  const given = job.batchSize !== undefined || job.config.storage !== undefined;
  if (given || isWindowed(job.config) || device !== CPU) return batchSize;
  return batchSize * Math.min(Math.floor(factor ** grid.shape.length), MOST_BATCH_GROWTH);
}

/** The coarse sample interval, with the maps of traces to it and back. */
function planSampling(
  length: number,
  dt: number,
  high: number,
): { dt: number; down: TraceMap; up: TraceMap } {
  const ratio = Math.max(1, Math.floor(1 / (2 * FADE[1] * high * dt)));
  const [lead, tail] = [LEAD, TAIL].map((periods) => Math.ceil(periods / (high * ratio * dt)));
  const samples = lead + Math.ceil(length / ratio) + tail;
  const period = fastPeriod(samples);
  const fade = (share: number): number => Math.cos((Math.PI / 2) * Math.min(Math.max(share, 0), 1)) ** 2;
  const gains = (delay: number, size: number, weigh: (frequency: number) => number): Float64Array =>
    new Float64Array(2 * (countBins(period) - 1)).map((_, at) => {
      const bin = at >> 1;
      const turn = (-2 * Math.PI * bin * delay) / period;
      const gain = ((bin === 0 ? 1 : 2) * weigh(bin / (period * ratio * dt))) / size;
      return gain * (at % 2 === 0 ? Math.cos(turn) : Math.sin(turn));
    });
  const fine = { length, period: ratio * period };
  const window = new Float64Array(samples).map((_, n) => fade((n + 1 + tail - samples) / tail));
  const inBand = (frequency: number): number => fade((frequency / high - FADE[0]) / (FADE[1] - FADE[0]));
  return {
    dt: ratio * dt,
    down: spectralMap(fine, gains(lead, fine.period, inBand), { length: samples, period }),
    up: spectralMap(
      { length: samples, period, window },
      gains(-lead, period, () => 1),
      fine,
    ),
  };
}

export class CoarseWave {
  private readonly coarse: CoarseGrid;
  private readonly sampling: ReturnType<typeof planSampling>;
  private readonly wave: Wave;

  /** @param high The highest frequency that matters, in Hz. */
  constructor(setup: JobSetup, factor: number, high: number, sponge?: number | readonly number[]) {
    this.coarse = new CoarseGrid(setup, factor);
    this.sampling = planSampling(setup.length, setup.job.config.dt, high);
    this.wave = setup.wave(sponge, (config) => {
      const own = this.coarse.config(config);
      const frequency = Math.min(own.boundary!.frequency!, high);
      return { ...own, dt: this.sampling.dt, boundary: { ...own.boundary, frequency } };
    });
  }

  /** Differentiable in the model and the amplitudes. */
  *forward(model: NamedTensors, survey: Survey): Work<{ data: Data }> {
    const { data } = yield* this.wave.forwardWork(this.coarse.model(model), this.move(survey));
    return { data: mapFields(data, (traces) => mapTraces(traces, this.sampling.up)) };
  }

  /** Throws what a run of any shot would, and gives the warnings about the points. */
  checkPoints(model: NamedTensors, survey: Survey): string[] {
    return withoutTensors(() => checkSurvey(this.wave, this.coarse.model(model), this.move(survey)));
  }

  private move(given: Survey): Survey {
    const survey = this.coarse.survey(given);
    const sources = mapFields(survey.sources, (source) => ({
      ...source,
      amplitudes: mapTraces(source.amplitudes, this.sampling.down),
    }));
    return { ...survey, sources };
  }
}

/** On the traces' device, which tfjs's own sum would leave, and many times faster. */
function addConstant(traces: tf.Tensor3D, constant: Float32Array): tf.Tensor3D {
  if (traces.size === 0) return traces;
  return scoped((scope) => {
    const [sums, [shots, , length]] = [scope.allocate(locateTensor(traces), traces.size), traces.shape];
    copyValues(sums, constant);
    kernels.addTraces(viewTensor(traces), length, sums, shots, false, false, 1);
    return fusedResult([{ tensor: traces, gradient: shareTensor }], traces.shape, sums) as tf.Tensor3D;
  });
}

/**
 * Adds to a coarse grid's data what they lacked at the stage's start. The stage then begins with the very residuals of
 * the job's own grid, and the coarse one has only to tell how they change.
 */
export class CorrectedWave {
  private readonly origin: Record<keyof Trial, Record<string, { values: Float32Array; shape: number[] }>>;

  /** @param start The stage's first trial. Its tensors stay the caller's. */
  constructor(
    private readonly coarse: CoarseWave,
    private readonly fine: Wave,
    private readonly store: ShotStore,
    start: Trial,
  ) {
    const keep = (named?: NamedTensors): CorrectedWave['origin']['model'] =>
      mapFields(named, (tensor) => ({ values: floatValues(tensor).slice(), shape: tensor.shape }));
    this.origin = {
      model: keep(start.model),
      amplitudes: keep(start.amplitudes),
      losses: keep(start.losses),
    };
    store.clear();
  }

  /** A blend goes without the correction. */
  *forward(model: NamedTensors, survey: Survey, batch: Batch): Work<Data> {
    const { shots } = batch;
    yield* apart(this.correct(batch));
    const { data } = yield* this.coarse.forward(model, survey);
    if (shots.length === 0) return data;
    return mapFields(data, (traces, field) => {
      const [lacking, size] = [new Float32Array(traces.size), traces.size / shots.length];
      shots.forEach((shot, at) => this.store.read(shot, field, lacking.subarray(at * size, (at + 1) * size)));
      return addConstant(traces, lacking);
    });
  }

  private *correct(batch: Batch): Work {
    const missing = batch.shots.flatMap((shot, at) => (this.store.has(shot) ? [] : [at]));
    if (missing.length === 0) return;
    const start = mapFields(this.origin, (named) =>
      mapFields(named, ({ values, shape }) => tf.tensor(values, shape)),
    );
    const model = withLosses(start.model, start.losses);
    const survey = selectShots(batch.survey(start.amplitudes), missing);
    const { data: rough } = yield* this.coarse.forward(model, survey);
    const { data } = yield* this.fine.forwardWork(model, survey);
    for (const [field, traces] of Object.entries(data)) {
      const [lacking, size] = [floatValues(traces.sub(rough[field])), traces.size / missing.length];
      missing.forEach((index, at) =>
        this.store.write(batch.shots[index], field, lacking.subarray(at * size, (at + 1) * size)),
      );
    }
  }
}
