// Carries out a strategy: it tells the engine which spans to run, and owns what is stored between the passes.
import { binomialSchedule, type Action } from '../../core/schedule';
import { findDiskFolder } from '../../platform/disk-folder';
import { engine, type Span } from '../../backend/engine';
import type { Handle } from '../../backend/handles';
import { Scope } from '../../backend/scope';
import type { Work } from '../../backend/work';
import { countFrames, countSegments, type Strategy } from './accounting';
import type { Call } from '../call/call';
import type { ShotRange } from '../run/traces';

/** A batch on its way forward or back. */
export interface Running extends ShotRange {
  shots: Handle<'shots'>;
  wavefield: Handle<'wavefield'>;
  /** Whether it has run since its model gradient was last drained. If not, a drain would pull back only zeros. */
  moved?: boolean;
}

/** Looks at the batches at samples 0, `every`, 2 · `every`, … of the first pass, or of the adjoint. */
export interface Observer {
  every: number;
  see(sample: number, batches: readonly Running[]): void;
}

/**
 * Looks at the batches wherever they stop between `from` and `to`, both included, while a tape is written or read.
 * It gives the next step at which they must stop.
 */
export type TapeObserver = (
  time: number,
  span: { from: number; to: number; tapeStart: number },
  batches: readonly Running[],
) => number;

interface Store {
  scope: Scope;
  checkpoints: Handle<'checkpoint'>[];
  tape?: Handle<'tape'>;
  ring?: Handle<'ring'>;
}

export class Recorder {
  tapeObserver?: TapeObserver;
  /** While this is set, batches that have gone back may go back again. */
  repeats = false;

  /** By the batch's first shot. */
  private readonly stores = new Map<number, Store>();
  private readonly unstored = new Set<number>();
  private file?: { handle: Handle<'file'>; tapesLeft: number };

  /** @param held How many shots are stored at once. */
  constructor(
    private readonly call: Call,
    private readonly domain: Handle<'domain'>,
    private readonly strategy: Strategy,
    private readonly held: number,
  ) {}

  /** The first pass, which makes the data and stores what the strategy keeps. */
  forward(batches: readonly Running[], observers: readonly Observer[]): Work {
    const { deferred, concurrent } = this.strategy;
    if (!deferred || batches.every(({ first }) => first < concurrent)) return this.store(batches, observers);
    for (const { first } of batches) this.unstored.add(first);
    return this.travel(batches, batches, 0, this.call.setup.steps, observers);
  }

  /** Takes the adjoint wavefields back to the start, and frees what was stored for them. */
  *backward(batches: readonly Running[], observers: readonly Observer[], scope: Scope): Work {
    const { kind, format } = this.strategy;
    let replays: Running[] | undefined;
    const replaying = (): Running[] =>
      (replays ??= batches.map((batch) => ({
        ...batch,
        wavefield: scope.create(engine.createWavefield, batch.shots, format!.parts),
      })));
    if (this.unstored.delete(batches[0].first)) yield* this.store(replaying(), []);
    if (kind === 'boundary') this.copy(replaying(), { kind: 'restore', slot: 0 });

    let [started, forwardTime, adjointTime] = [false, 0, this.call.setup.steps];
    const savedAt = new Map<number, number>([[-1, 0]]);
    for (const action of this.actions()) {
      started ||= action.kind === 'adjoint';
      if (action.kind === 'adjoint') {
        const spans = batches.map((batch, index) => ({
          reversed: kind === 'boundary' ? replaying()[index].wavefield : undefined,
          ...this.makeSpan(batch, action.to, action.to < adjointTime),
        }));
        yield* this.travel(batches, spans, adjointTime, (adjointTime = action.to), observers);
      } else if ('slot' in action) {
        if (action.kind === 'save') savedAt.set(action.slot, forwardTime);
        forwardTime = savedAt.get(action.slot)!;
        if (started) this.copy(replaying(), action);
      } else {
        if (started) yield* this.move(replaying(), action, forwardTime, []);
        forwardTime = action.to;
      }
    }
    // An adjoint only reads a tape of all the steps. It uses up any other store.
    if (this.repeats && countSegments(this.strategy, this.call.setup.steps) === 1) return;
    if (this.repeats) this.unstored.add(batches[0].first);
    for (const { first } of batches) this.release(first);
  }

  dispose(): void {
    for (const first of [...this.stores.keys()]) this.release(first);
  }

  /** The schedule, in steps. Segments are counted from the end, so the one that the first pass tapes is whole. */
  private *actions(): Generator<Action, void> {
    const { segment, checkpoints, kind } = this.strategy;
    const { steps } = this.call.setup;
    const count = Math.ceil(steps / segment);
    for (const action of binomialSchedule(
      countSegments(this.strategy, steps),
      kind === 'boundary' ? 0 : checkpoints,
    )) {
      yield 'to' in action
        ? { ...action, to: Math.max(0, steps - Math.max(0, count - action.to) * segment) }
        : action;
    }
  }

  private *store(batches: readonly Running[], observers: readonly Observer[]): Work {
    let time = 0;
    for (const action of this.actions()) {
      if (action.kind === 'adjoint') break;
      if ('slot' in action) {
        this.copy(batches, action);
      } else {
        yield* this.move(batches, action, time, observers);
        time = action.to;
      }
    }
    if (this.strategy.kind === 'boundary') this.copy(batches, { kind: 'save', slot: 0 });
    for (const { first } of batches) {
      const tape = this.stores.get(first)?.tape;
      if (tape) engine.flush(tape);
    }
  }

  private move(
    batches: readonly Running[],
    { kind, to }: Extract<Action, { to: number }>,
    from: number,
    observers: readonly Observer[],
  ): Work {
    const spans = batches.map((batch) => this.makeSpan(batch, from, kind === 'tape' && to > from));
    return this.travel(batches, spans, from, to, observers);
  }

  private copy(batches: readonly Running[], { kind, slot }: Extract<Action, { slot: number }>): void {
    for (const { first, shots, wavefield } of batches) {
      if (slot < 0) {
        engine.restart(wavefield);
        continue;
      }
      const { scope, checkpoints } = this.openStore(first);
      engine[kind](
        wavefield,
        (checkpoints[slot] ??= scope.create(engine.createCheckpoint, shots, this.strategy.format!.parts)),
      );
    }
  }

  /** Runs spans from one step to another, and stops wherever an observer is due. */
  private *travel(
    batches: readonly Running[],
    spans: readonly Omit<Span, 'to'>[],
    from: number,
    to: number,
    observers: readonly Observer[],
  ): Work {
    const { stepRatio } = this.call;
    const periods = observers.map(({ every }) => every * stepRatio);
    const observe = (step: number): void =>
      observers.forEach(
        (observer, index) => step % periods[index] === 0 && observer.see(step / stepRatio, batches),
      );
    const { tape, tapeStart = 0 } = spans[0];
    const watch = (step: number): number =>
      (tape && this.tapeObserver?.(step, { from, to, tapeStart }, batches)) ?? to;
    for (let time = from; time !== to;) {
      const forward = to > time;
      if (forward) observe(time);
      const stops = periods.map(
        (period) => period * (forward ? Math.floor(time / period) + 1 : Math.ceil(time / period) - 1),
      );
      stops.push(watch(time));
      time = forward ? Math.min(to, ...stops) : Math.max(to, ...stops);
      yield { spans: spans.map((span) => ({ to: time, ...span })), device: batches[0].device };
      for (const batch of batches) batch.moved = true;
      if (!forward) observe(time);
    }
    watch(to);
  }

  private makeSpan(
    { first, count, shots, wavefield }: Running,
    tapeStart: number,
    taped: boolean,
  ): Omit<Span, 'to'> {
    const { format } = this.strategy;
    if (!format || !taped) return { wavefield };
    const store = this.openStore(first);
    if (!store.tape) {
      const frames = countFrames(this.strategy, this.call);
      const file = format.disk
        ? this.openFile(store.scope, count, frames * engine.tapeBytes(this.domain, format).frame)
        : undefined;
      store.tape = store.scope.create(engine.createTape, shots, format, frames, file);
      if (format.ring) store.ring = store.scope.create(engine.createRing, shots, format.parts);
    }
    return { wavefield, tape: store.tape, ring: store.ring, tapeStart };
  }

  /** The shots that are stored at once share a file, so that a disk too small for them all is found at once. */
  private openFile(scope: Scope, tapes: number, tapeBytes: number): Handle<'file'> {
    const { storage } = this.call;
    const directory = (storage.kind === 'disk' && storage.directory) || findDiskFolder('storage.directory');
    if (!this.file?.tapesLeft)
      this.file = {
        handle: scope.create(engine.createFile, directory, this.held * tapeBytes),
        tapesLeft: this.held,
      };
    this.file.tapesLeft -= tapes;
    return this.file.handle;
  }

  private openStore(first: number): Store {
    if (!this.stores.has(first)) this.stores.set(first, { scope: new Scope(), checkpoints: [] });
    return this.stores.get(first)!;
  }

  private release(first: number): void {
    this.stores.get(first)?.scope.dispose();
    this.stores.delete(first);
  }
}
