// A run computes a job's outputs, and its inputs' gradients, on plain arrays. It knows nothing of tfjs's tape.
import { WaveError } from '../core/errors';
import { cellCount } from '../core/grid-values';
import { engine, Scope, scoped, type Arrays, type Drive, type Handle } from '../native/engine';
import { allocateTraces } from '../signal/trace-map';
import type { Job } from './job';
import { Recorder, type Lane, type Observer } from './recorder';
import { chooseStrategy, type Choice } from './strategy';
import { tapsOf } from './taps';
import { addTo, shareOf, TraceBank } from './traces';

export interface Request {
  /** One for each of the job's inputs. */
  values: Arrays;
  /** A direction in the inputs. With one, every result has a second part: its derivative along it. */
  tangents?: Arrays;
  /** By the adjoint's part, then by input: which gradients will be asked for. */
  wanted?: readonly (readonly boolean[])[];
  /** See `Demand`. */
  interleaved?: boolean;
}

export function largestMagnitude(values?: Float32Array): number {
  let largest = 0;
  for (let index = 0; values && index < values.length; index++)
    largest = Math.max(largest, Math.abs(values[index]));
  return largest;
}

/** The power of two that brings a direction to the size of the values, whatever size it came in. */
function tangentScaleOf({ values, tangents = [] }: Request): number {
  const ratios = tangents.map((tangent, index) =>
    tangent ? largestMagnitude(tangent) / (largestMagnitude(values[index]) || 1) : 0,
  );
  const largest = ratios.reduce((most, ratio) => Math.max(most, ratio), 0);
  return largest > 0 && largest < Infinity ? 2 ** -Math.round(Math.log2(largest)) : 1;
}

/** Zeroes a model's values where the job's mask is false. */
export function applyMask(job: Job, values: Float32Array): Float32Array {
  const kept = job.settings.mask?.values;
  for (let cell = 0; kept && cell < kept.length; cell++) if (!kept[cell]) values[cell] = 0;
  return values;
}

export class Run {
  readonly choice: Choice;
  /** By part, then by output. */
  readonly outputs: Float32Array[][] = [];
  /** By part, then by input; undefined where it is not wanted. */
  readonly gradients: (Float32Array | undefined)[][] = [];
  readonly domain: Handle<'domain'>;

  private readonly scope = new Scope();
  private readonly parts: Arrays[];
  private readonly wanted: readonly (readonly boolean[])[];
  private readonly recorder: Recorder;
  private readonly banks: Record<'sources' | 'receivers', TraceBank>;
  private readonly shared: {
    medium?: Handle<'medium'>;
    sources?: Handle<'port'>;
    receivers?: Handle<'port'>;
  } = {};

  /** Allocates nothing large. */
  constructor(
    readonly job: Job,
    request: Request,
  ) {
    this.parts = request.tangents ? [request.values, request.tangents] : [request.values];
    this.wanted = request.wanted ?? [];
    const { parameters, tensors } = job.models;
    const differentiated = parameters.map((_, parameter) =>
      this.wanted.some((part) => tensors.some((_, model) => part[model * parameters.length + parameter])),
    );
    const taped = differentiated.includes(true);
    try {
      const setup = { ...job.setup, differentiated, tangentScale: tangentScaleOf(request) };
      this.domain = this.scope.create('createDomain', setup, taped ? job.settings.mask?.values : undefined);
      const { interleaved } = request;
      this.choice = chooseStrategy(job, this.domain, {
        forwardParts: this.parts.length,
        adjointParts: this.wanted.length,
        taped,
        interleaved,
      });
      const { strategy } = this.choice;
      this.recorder = new Recorder(job, this.domain, strategy, interleaved ? strategy.lanes : job.shots);
      this.banks = { sources: new TraceBank(job, 'sources'), receivers: new TraceBank(job, 'receivers') };
    } catch (error) {
      this.scope.dispose();
      throw error;
    }
  }

  /** The shots, in groups that run at once. */
  batches(size: number = this.choice.strategy.lanes): number[][] {
    const shots = Array.from({ length: this.job.shots }, (_, shot) => shot);
    return Array.from({ length: Math.ceil(shots.length / size) }, (_, batch) =>
      shots.slice(batch * size, (batch + 1) * size),
    );
  }

  /** Fills these shots' share of `outputs`. */
  forward(shots: readonly number[], observers: readonly Observer[] = []): void {
    const { job, outputs, parts } = this;
    if (outputs.length === 0)
      outputs.push(...parts.map(() => job.outputShapes.map((shape) => allocateTraces(1, cellCount(shape)))));
    scoped((scope) => {
      const lanes = shots.map((shot): Lane => {
        const handle = this.createShot(shot, scope);
        return {
          shot,
          handle,
          wavefield: scope.create('createWavefield', handle, parts.length),
          out: parts.map(() => this.banks.receivers.allocate()),
        };
      });
      this.recorder.forward(lanes, observers);
      for (const { shot, wavefield, out } of lanes) {
        outputs.forEach((part, index) => this.banks.receivers.fromEngine(out[index]!, part, shot));
        job.returned.forEach(({ id }, index) => {
          const states = outputs.map((part) =>
            shareOf(part[job.receivers.length + index], shot, cellCount(job.padded)),
          );
          engine.readState(wavefield, id, true, states);
          if (!states.every((state) => Number.isFinite(largestMagnitude(state)))) {
            throw new WaveError(
              'BLOW_UP',
              `The state of shot ${shot} overflows float32 at step ${job.setup.steps}. Scale down the amplitudes.`,
            );
          }
        });
      }
    });
  }

  /**
   * Adds these shots' share to `gradients`. They must have gone forward.
   *
   * @param seeds By part, then by output: the outputs' gradients.
   * @param collect Takes each shot's model gradient in turn, in place of `drain`.
   */
  adjoint(
    shots: readonly number[],
    seeds: readonly Arrays[],
    observers: readonly Observer[] = [],
    collect = (lane: Lane): void => this.drain(lane),
  ): void {
    const { job, gradients } = this;
    if (gradients.length === 0) {
      gradients.push(
        ...this.wanted.map((part) =>
          part.map((wanted, input) => (wanted ? allocateTraces(1, this.sizeOf(input)) : undefined)),
        ),
      );
    }
    const ofAmplitudes = gradients.map((part) => part.slice(job.firstAmplitudes, job.firstState));
    scoped((scope) => {
      const lanes = shots.map((shot): Lane => {
        const handle = this.createShot(shot, scope);
        const drive = this.driveOf(shot, 'receivers', seeds, (part) => {
          const state: (Float32Array | undefined)[] = [];
          job.returned.forEach(({ id }, index) => (state[id] = part[job.receivers.length + index]));
          return state;
        });
        const out = ofAmplitudes.map((part) =>
          part.some(Boolean) ? this.banks.sources.allocate() : undefined,
        );
        return {
          shot,
          handle,
          wavefield: scope.create('createWavefield', handle, gradients.length, drive),
          out,
        };
      });
      this.recorder.backward(lanes, observers, scope);
      // In shot order, so that the sums do not depend on the batches.
      for (const lane of lanes) {
        collect(lane);
        lane.out.forEach(
          (traces, part) => traces && this.banks.sources.fromEngine(traces, ofAmplitudes[part], lane.shot),
        );
        this.addStateGradients(lane);
      }
    });
  }

  /** Moves a lane's model gradient so far into `gradients`. */
  drain({ shot, wavefield }: Lane): void {
    const sums = this.gradients.map((part) => this.modelOf(part, shot));
    if (this.choice.strategy.format) engine.drainGradient(wavefield, sums);
    for (const sum of sums.flat()) if (sum) applyMask(this.job, sum);
  }

  dispose(): void {
    this.recorder.dispose();
    this.scope.dispose();
  }

  private sizeOf(input: number): number {
    const { job } = this;
    if (input < job.firstAmplitudes) return cellCount(job.models.shape);
    return Math.max(...this.parts.map((part) => part[input]?.length ?? 0));
  }

  private modelOf(inputs: Arrays, shot: number): Arrays {
    const { parameters, tensors } = this.job.models;
    const first = (tensors.length > 1 ? shot : 0) * parameters.length;
    return inputs.slice(first, first + parameters.length);
  }

  private driveOf(
    shot: number,
    role: 'sources' | 'receivers',
    parts: readonly Arrays[],
    stateOf: (part: Arrays) => Arrays,
  ): Drive {
    const first = role === 'sources' ? this.job.firstAmplitudes : 0;
    return {
      traces: parts.map((part) => this.banks[role].toEngine(part.slice(first), shot)),
      state: parts.map((part) =>
        Array.from(stateOf(part), (values) => values && shareOf(values, shot, cellCount(this.job.padded))),
      ),
    };
  }

  /** What every shot has in common is made once, and lives as long as the run. */
  private createShot(shot: number, scope: Scope): Handle<'shot'> {
    const { job, domain, shared } = this;
    const [values, tangents] = this.parts.map((part) => this.modelOf(part, shot));
    const medium =
      job.models.tensors.length > 1
        ? scope.create('createMedium', domain, values, tangents)
        : (shared.medium ??= this.scope.create('createMedium', domain, values, tangents));
    const [sources, receivers] = (['sources', 'receivers'] as const).map((role) => {
      const create = (owner: Scope): Handle<'port'> => {
        const { traces, rows, weights } = tapsOf(
          job[role],
          shot,
          role === 'sources',
          job.description,
          job.setup,
        );
        return owner.create('createPort', domain, role === 'sources', traces, rows, weights);
      };
      return job[role].some(({ lists }) => lists.length > 1)
        ? create(scope)
        : (shared[role] ??= create(this.scope));
    });
    const drive = this.driveOf(shot, 'sources', this.parts, (part) => part.slice(job.firstState));
    return scope.create('createShot', shot, medium, sources, receivers, drive);
  }

  private addStateGradients({ shot, wavefield }: Lane): void {
    const { firstState, inputs, padded } = this.job;
    for (let input = firstState; input < inputs.length; input++) {
      const own = this.gradients.map((part) => part[input] && new Float32Array(cellCount(padded)));
      if (own.some(Boolean)) engine.readState(wavefield, input - firstState, true, own);
      own.forEach(
        (values, part) => values && addTo(shareOf(this.gradients[part][input]!, shot, values.length), values),
      );
    }
  }
}
