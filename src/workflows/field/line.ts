// A file of shot gathers as a 2D survey: read, edited, projected and prepared, a few shots at a time.
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../../core/errors';
import { parseOptions } from '../../core/schema/parse';
import { integer, invalid } from '../../core/validate';
import { madeFrom } from '../../inversion/driver/fingerprint';
import type { ShotBatch } from '../../inversion/driver/types';
import { nameRecords, openRecords } from '../../io/records/open';
import type { SegyFile } from '../../io/segy/file';
import { DEAD } from '../../io/segy/trace-codes';
import type { TracesToWrite } from '../../io/segy/types';
import { writeSegy } from '../../io/segy/write';
import { checkModel, type Model } from '../../models/model';
import { floatValues } from '../../backend/tensor-values';
import type { Survey } from '../../survey/types';
import { allocateTraces } from '../../signal/trace-map';
import { checkFloatTensor } from '../../signal/trace-op';
import type { LineOptions } from '../../inversion/options/generated/jobs';
import { LINE } from '../../inversion/options/line';
import { readComponents } from './components';
import { placeIn, type Projection } from './geometry';
import { computeClock, createPreparer, type Clock } from './prepare';
import { scanLine, type LineShot, type Scan } from './scan';
import type { Edit } from './types';

/** Prepared gathers are kept up to this many bytes. The rest are read again whenever they are needed. */
const CACHE_BYTES = 2 ** 27;

/** An open line. Close it afterwards. */
export class Line {
  /** By rising key. Those without a live trace are left out. */
  readonly shots: readonly LineShot[];
  /** The traces of weight 0, with the reason for each. */
  readonly edits: readonly Edit[];
  /** The straight line, and how far the survey strays from it. */
  readonly projection: Projection;
  /** The prepared samples. */
  readonly clock: Clock;
  /** Seconds between the file's samples. */
  readonly recordedDt: number;
  /** The propagator's fields that were fired and recorded. `receiver` is the first of `receivers`. */
  readonly components: { source: string; receiver: string; receivers: readonly string[] };
  /** What was doubtful in the file or its geometry. */
  readonly warnings: readonly string[];
  private readonly prepare: ReturnType<typeof createPreparer>;
  private readonly scales: number[];
  private readonly cache = new Map<number, Float32Array>();
  private cached = 0;

  /** @internal */
  constructor(
    private readonly file: SegyFile,
    private readonly scan: Scan,
    private readonly options: LineOptions,
  ) {
    const { prepare = {} } = options;
    const { source, receivers, scales } = readComponents(options);
    ({ shots: this.shots, edits: this.edits, projection: this.projection } = scan);
    this.warnings = [...file.warnings, ...scan.warnings];
    this.recordedDt = file.dt;
    this.clock = computeClock(prepare, file.dt, scan.end);
    [this.components, this.scales] = [{ source, receiver: receivers[0], receivers }, scales];
    this.prepare = createPreparer(prepare, this.clock);
    madeFrom({ shots: scan.digests, prepare, scale: options.components?.scale }, this.load);
  }

  /**
   * The survey in a model whose x is along the line, and whose z is below the datum.
   *
   * @param wavelet `[time]` or `[shot, time]`, on the line's `clock`.
   */
  survey(model: Model, wavelet: tf.Tensor): Survey {
    const place = placeIn(checkModel('model', model), this.shots);
    const { source } = this.components;
    return {
      sources: {
        [source]: { positions: this.shots.map((shot) => [place(shot.source)]), amplitudes: wavelet },
      },
      receivers: this.byField((field) => ({
        positions: this.shots.map(({ receivers, components }) =>
          components[field].map((trace) => place(receivers[trace])),
        ),
      })),
      origin: model.origin,
    };
  }

  /** The prepared traces and the weights of some of `shots`, as new tensors. It serves as `fwi`'s `observed`. */
  readonly load = async (shots: readonly number[]): Promise<Required<ShotBatch>> => {
    if (!Array.isArray(shots)) throw invalid('shots', 'a list of indices', shots);
    const chosen = Array.from(
      shots,
      (shot, at) => this.shots[integer(`shots[${at}]`, shot, 0, this.shots.length - 1)],
    );
    const { length } = this.clock;
    const gathers: Float32Array[] = [];
    for (const shot of shots) gathers.push(await this.prepared(shot));
    const collect = (field: number, all: Float32Array[], size: number): tf.Tensor3D => {
      const count = chosen.reduce((most, { components }) => Math.max(most, components[field].length), 0);
      const values = allocateTraces(chosen.length * count, size);
      chosen.forEach(({ components }, shot) =>
        components[field].forEach((trace, at) =>
          values.set(all[shot].subarray(trace * size, (trace + 1) * size), (shot * count + at) * size),
        ),
      );
      return tf.tensor3d(values, [chosen.length, count, size]);
    };
    const weights = chosen.map((shot) => shot.weights);
    return {
      data: this.byField((field) => collect(field, gathers, length)),
      weights: this.byField((field) => tf.tidy(() => collect(field, weights, 1).squeeze([2]))),
    };
  };

  /**
   * Writes traces on the line's `clock` as SEG-Y, with the headers, coordinates and order of the file that was read.
   * The recording delay becomes −`lead`. Traces of weight 0 are written as dead ones.
   *
   * @param tracesOf Gives `[receiver, time]` for each of `shots` in turn, with all components in the file's order. The tensor is disposed.
   */
  async write(path: string, tracesOf: (shot: number) => tf.Tensor | Promise<tf.Tensor>): Promise<void> {
    if (typeof tracesOf !== 'function') throw invalid('tracesOf', 'a function', tracesOf);
    await writeSegy(path, this.gathersFrom(tracesOf), {
      order: 'original',
      fields: this.options.read?.fields,
    });
  }

  /** Closes the file, and frees the prepared traces. */
  close(): Promise<void> {
    this.cache.clear();
    return this.file.close();
  }

  private byField<Value>(make: (index: number) => Value): Record<string, Value> {
    return Object.fromEntries(this.components.receivers.map((field, index) => [field, make(index)]));
  }

  private async *gathersFrom(tracesOf: Parameters<Line['write']>[1]): AsyncGenerator<TracesToWrite> {
    const { dt, length, lead } = this.clock;
    const places = new Map(this.shots.map(({ key }, shot) => [key.join(), shot]));
    for (const group of this.scan.groups) {
      const gather = await this.file.gather(group);
      const shot = places.get(group.key.join());
      const values = allocateTraces(gather.traceCount, length);
      if (shot !== undefined) values.set(takeValues(await tracesOf(shot), [gather.traceCount, length]));
      const headers = gather.headers.map((header, trace) => {
        if (shot !== undefined && this.shots[shot].weights[trace] > 0) return header;
        values.fill(0, trace * length, (trace + 1) * length);
        return { ...header, trid: DEAD };
      });
      const geometry = gather.geometry.map((own) => ({ ...own, delay: 0 - lead }));
      yield { ...gather, sampleCount: length, dt, values, headers, geometry };
    }
  }

  private async prepared(index: number): Promise<Float32Array> {
    const known = this.cache.get(index);
    if (known) return known;
    const shot = this.shots[index];
    const distances = shot.receivers.map(({ x, z }) => Math.hypot(x - shot.source.x, z - shot.source.z));
    const factors = shot.weights.slice();
    shot.components.forEach((traces, field) =>
      traces.forEach((trace) => (factors[trace] *= this.scales[field])),
    );
    const values = this.prepare({ ...(await this.file.gather(shot)), key: shot.key }, factors, distances);
    if (this.cached + values.byteLength <= CACHE_BYTES) {
      this.cache.set(index, values);
      this.cached += values.byteLength;
    }
    return values;
  }
}

function takeValues(traces: tf.Tensor, [count, length]: number[]): Float32Array {
  checkFloatTensor('the result of tracesOf', traces);
  try {
    if (traces.size === count * length && traces.shape.at(-1) === length) return floatValues(traces);
    throw invalid('the result of tracesOf', `[receiver, time], here [${count}, ${length}]`, traces);
  } finally {
    traces.dispose();
  }
}

/**
 * Opens shot gathers as a 2D line, from whatever {@link openRecords} takes. It reads them once, a shot at a time, to find the bad
 * traces and the geometry. See docs/field-data.md.
 *
 * ```ts
 * const line = await openLine('line.sgy', { prepare: { dt: 0.008, lead: 0.2 } });
 * const { dt, length, lead } = line.clock;
 * const survey = line.survey(start, ricker({ frequency: 6, length, dt, peakTime: lead }));
 * await fwi({
 *   equation: 'scalar', config: { spacing: 20, dt }, model: { vp }, survey, observed: line.load,
 *   parameters: { vp: { bounds: [1400, 3000] } }, wavelet: { update: 'stage' }, freeze: 'water', iterations: 3,
 * });
 * await line.close();
 * ```
 */
export async function openLine(paths: string | readonly string[], options: LineOptions = {}): Promise<Line> {
  const checked = parseOptions(LINE, options, 'options');
  const { by = 'fldr', ...reading } = checked.read ?? {};
  const file = await openRecords(paths, reading);
  const path = nameRecords(paths);
  try {
    checkInterval(path, file);
    return new Line(file, await scanLine(path, file, by, checked), checked);
  } catch (error) {
    await file.close();
    throw error;
  }
}

export function checkInterval(path: string, { dt, otherDt }: SegyFile): void {
  if (dt === 0)
    throw new WaveError('INVALID_FILE', `${path} states no sample interval. Give read.dt in seconds.`);
  if (!otherDt) return;
  const problem = `The headers of ${path} give sample intervals of both ${dt} and ${otherDt} s`;
  throw new WaveError('INVALID_FILE', `${problem}. Give the right one as read.dt.`);
}
