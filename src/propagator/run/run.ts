// A run computes a call's outputs, and its inputs' gradients, on plain arrays. It knows nothing of tfjs's tape.
import { WaveError } from '../../core/errors';
import { cellCount } from '../../core/grid-values';
import { readValues, type Arrays, type Values } from '../../backend/arrays';
import { CPU } from '../../backend/devices';
import { engine, type ModelArrays } from '../../backend/engine';
import type { Handle } from '../../backend/handles';
import { findLargestMagnitude } from '../../backend/kernels';
import { dropResidents, isOutOfMemory } from '../../backend/resident';
import { Scope, updateOn } from '../../backend/scope';
import type { Work } from '../../backend/work';
import type { Demand } from '../storage/accounting';
import { DeviceRun, sliceModels, type Role } from './device-run';
import type { Call } from '../call/call';
import { tensorShape } from '../call/model';
import { Recorder, type Observer, type Running } from '../storage/recorder';
import { chooseStrategy, claimMemory, type Choice } from '../storage/strategy';
import { sliceShots, TraceBank, type ShotRange } from './traces';

export interface Request extends Pick<Demand, 'interleaved' | 'extra' | 'share'> {
  /** One for each of the call's inputs. They, and the seeds of the adjoint, may lie on any device. */
  values: Arrays;
  /** A direction in the inputs. With one, every result has a second part: its derivative along it. */
  tangents?: Arrays;
  /** By the adjoint's part, then by input: which gradients will be asked for. */
  wanted?: readonly (readonly boolean[])[];
}

/** The power of two that brings a direction to the size of the values, whatever size it came in. */
function chooseTangentScale({ values, tangents = [] }: Request): number {
  const ratios = tangents.map((tangent, index) =>
    tangent ? findLargestMagnitude(tangent) / (findLargestMagnitude(values[index]) || 1) : 0,
  );
  const largest = ratios.reduce((most, ratio) => Math.max(most, ratio), 0);
  return largest > 0 && largest < Infinity ? 2 ** -Math.round(Math.log2(largest)) : 1;
}

/** Zeroes the values of a model, or of a batch of them, where the call's mask is false. */
export function applyMask(call: Call, values: Float32Array): Float32Array {
  const kept = call.settings.mask?.values;
  for (let cell = 0; kept && cell < values.length; cell++) if (!kept[cell % kept.length]) values[cell] = 0;
  return values;
}

/**
 * A GPU's memory can run out though the plan fitted, as when another program takes some. `attempt` is then repeated
 * with a smaller share of what seems free, which gives smaller batches or another strategy. A call with callbacks is
 * not repeated, since they would see its steps twice.
 */
export function* retryWithLess<Result>(call: Call, attempt: (share: number) => Work<Result>): Work<Result> {
  const LEAST_SHARE = 1 / 16;
  let first: WaveError | undefined;
  for (let share = 1; share >= LEAST_SHARE; share /= 2) {
    try {
      return yield* attempt(share);
    } catch (error) {
      if (
        call.devices[0] === CPU ||
        !isOutOfMemory(error) ||
        call.options.onStep ||
        call.options.onAdjointStep
      )
        throw error;
      first ??= error;
      dropResidents();
    }
  }
  throw first!;
}

export class Run {
  readonly choice: Choice;
  /** By part, then by output. Like the gradients they lie on the call's first device, where they end with the run. */
  readonly outputs: Values[][] = [];
  /** By part, then by input; undefined where it is not wanted. */
  readonly gradients: (Values | undefined)[][] = [];
  /** Whether a callback has changed `gradients`. */
  edited = false;

  private readonly scope = new Scope();
  private readonly parts: Arrays[];
  private readonly wanted: readonly (readonly boolean[])[];
  private readonly taped: boolean;
  readonly recorder: Recorder;
  private readonly banks: Record<Role, TraceBank>;
  /** In the order of the call's devices. */
  private readonly onDevices: DeviceRun[];

  /** Allocates nothing large. */
  constructor(
    readonly call: Call,
    request: Request,
  ) {
    this.parts = request.tangents ? [request.values, request.tangents] : [request.values];
    this.wanted = request.wanted ?? [];
    const { parameters, tensors } = call.models;
    const differentiated = parameters.map((_, parameter) =>
      this.wanted.some((part) => tensors.some((_, model) => part[model * parameters.length + parameter])),
    );
    const taped = (this.taped = differentiated.includes(true));
    const setup = { ...call.setup, differentiated, tangentScale: chooseTangentScale(request) };
    const mask = taped ? call.settings.mask?.values : undefined;
    this.banks = { sources: new TraceBank(call, 'sources'), receivers: new TraceBank(call, 'receivers') };
    try {
      this.onDevices = call.devices.map(
        (device) => new DeviceRun(call, device, this.banks, this.scope, { setup, mask }),
      );
      const { interleaved, extra, share } = request;
      this.choice = chooseStrategy(call, this.domain, {
        forwardParts: this.parts.length,
        adjointParts: this.wanted.length,
        ...{ taped, interleaved, extra, share },
      });
      const { strategy } = this.choice;
      this.recorder = new Recorder(
        call,
        this.domain,
        strategy,
        interleaved ? strategy.concurrent : call.shots,
      );
    } catch (error) {
      this.scope.dispose();
      throw error;
    }
  }

  get domain(): Handle<'domain'> {
    return this.onDevices[0].domain;
  }

  /** The shots, in rounds that run at once. A round has a batch for each device. */
  rounds(): ShotRange[][] {
    const { shots, devices } = this.call;
    const { concurrent } = this.choice.strategy;
    return Array.from({ length: Math.ceil(shots / concurrent) }, (_, round) => {
      const size = Math.min(concurrent, shots - round * concurrent);
      const used = devices.slice(0, size);
      const start = (index: number): number => round * concurrent + Math.ceil((index * size) / used.length);
      return used.map((device, index) => ({
        device,
        first: start(index),
        count: start(index + 1) - start(index),
      }));
    });
  }

  /** Fills these batches' share of `outputs`. */
  *forward(batches: readonly ShotRange[], observers: readonly Observer[] = []): Work {
    const { call, outputs, parts } = this;
    if (outputs.length === 0) this.begin();
    const [scope, release] = [new Scope(), claimMemory(call, this.choice)];
    try {
      const running = batches.map((batch) => {
        const shots = this.on(batch).createShots(parts, batch, scope);
        const destinations = outputs.map((part) => this.banks.receivers.fromEngine(part, batch, scope));
        const out = destinations.map(({ traces }) => traces);
        return {
          ...batch,
          shots,
          destinations,
          wavefield: scope.create(engine.createWavefield, shots, parts.length, out),
        };
      });
      yield* this.recorder.forward(running, observers);
      for (const batch of running) {
        for (const { deliver } of batch.destinations) deliver();
        if (call.returned.length > 0)
          engine.readScales(batch.shots).forEach((scale, shot) => (call.scales[batch.first + shot] = scale));
        call.returned.forEach(({ id }, index) => {
          const states = outputs.map((part) => part[call.receivers.length + index]);
          for (const state of this.addState(batch, id, states)) this.checkState(state!, batch);
        });
      }
    } finally {
      release();
      scope.dispose();
    }
  }

  /**
   * Adds these batches' share to `gradients`. They must have gone forward.
   *
   * @param seeds By part, then by output: the outputs' gradients.
   * @param collect Takes each batch's model gradient in turn, in place of `drain`.
   */
  *adjoint(
    batches: readonly ShotRange[],
    seeds: readonly Arrays[],
    observers: readonly Observer[] = [],
    collect = (batch: Running): void => this.drain(batch),
  ): Work {
    const { call, gradients } = this;
    if (gradients.length === 0) {
      const allocate = (wanted: boolean, input: number): Values | undefined =>
        wanted ? this.scope.allocate(call.devices[0], this.countValues(input)) : undefined;
      gradients.push(...this.wanted.map((part) => part.map(allocate)));
    }
    const [scope, release] = [new Scope(), claimMemory(call, this.choice)];
    try {
      const running = batches.map((batch) => {
        const shots = this.on(batch).createShots(this.parts, batch, scope);
        const drive = this.on(batch).createAdjointDrive(seeds, batch, scope);
        const destinations = gradients.map((part) =>
          this.banks.sources.fromEngine(part.slice(call.firstAmplitudes), batch, scope),
        );
        const out = destinations.map(({ traces }) => traces);
        return {
          ...batch,
          shots,
          destinations,
          wavefield: scope.create(engine.createWavefield, shots, gradients.length, out, drive),
        };
      });
      yield* this.recorder.backward(running, observers, scope);
      // In shot order, so that the sums do not depend on the batches.
      for (const batch of running) {
        collect(batch);
        for (const { deliver } of batch.destinations) deliver();
        for (let input = call.firstState; input < call.inputs.length; input++) {
          const sums = gradients.map((part) => part[input]);
          if (sums.some(Boolean)) this.addState(batch, input - call.firstState, sums);
        }
      }
    } finally {
      release();
      scope.dispose();
    }
  }

  /** Moves a batch's model gradient so far into `gradients`, or else into `sums`: one model's, or each shot's. */
  drain(batch: Running, sums: readonly ModelArrays[] = sliceModels(this.call, this.gradients, batch)): void {
    if (!batch.moved || !this.choice.strategy.format) return;
    batch.moved = false;
    updateOn(batch.device, (borrow) =>
      engine.drainGradient(
        batch.wavefield,
        sums.map((model) => model.map((arrays) => arrays.map((values) => values && borrow(values)))),
      ),
    );
  }

  dispose(): void {
    this.recorder.dispose();
    this.scope.dispose();
  }

  private on({ device }: ShotRange): DeviceRun {
    return this.onDevices[this.call.devices.indexOf(device)];
  }

  private begin(): void {
    const { call, choice } = this;
    if (this.taped && !choice.strategy.format && !call.options.onAdjointStep) {
      throw new WaveError(
        'INVALID_ARGUMENT',
        `storage is { kind: 'none' }, which keeps nothing for a model gradient, and no onAdjointStep builds one. ` +
          `Use storage { kind: 'auto' }.`,
      );
    }
    call.warn('device', call.deviceWarnings);
    call.warn('grid', call.warnings);
    call.warn('points', call.pointWarnings);
    call.warn('storage', choice.warnings);
    const allocate = (shape: number[]): Values => this.scope.allocate(call.devices[0], cellCount(shape));
    this.outputs.push(...this.parts.map(() => call.outputShapes.map(allocate)));
  }

  private countValues(input: number): number {
    const { call } = this;
    if (input < call.firstAmplitudes) return cellCount(tensorShape(call.models));
    return Math.max(...this.parts.map((part) => part[input]?.length ?? 0));
  }

  /** Adds an array of a batch's state to its share of `sums`, by part, and gives that share. */
  private addState(batch: Running, id: number, sums: Arrays): Arrays {
    const own = sums.map((values) => values && sliceShots(values, batch, cellCount(this.call.padded)));
    updateOn(batch.device, (borrow) =>
      engine.readState(
        batch.wavefield,
        id,
        true,
        1,
        own.map((values) => values && borrow(values)),
      ),
    );
    return own;
  }

  private checkState(state: Values, { first }: ShotRange): void {
    if (Number.isFinite(findLargestMagnitude(state))) return;
    const at = readValues(state).findIndex((value) => !Number.isFinite(value));
    throw new WaveError(
      'BLOW_UP',
      `The state of shot ${first + Math.floor(at / cellCount(this.call.padded))} overflows float32 at step ` +
        `${this.call.setup.steps}. Scale down the amplitudes.`,
    );
  }
}
