// Walks over a file's traces in bounded memory, and finds those that are out of step.
import type { WaveError } from '../../core/errors';
import { ELEMENTS, allocate, toDataView } from '../elements';
import { CHUNK_BYTES, badFile, type Source } from '../source';
import type { HeaderCodec } from './fields';
import { readLayout, type Layout } from './layout';
import type { SegyOptions } from './types';

/** Reading through a gap of this size costs about as much as another call to the system. */
const LONGEST_GAP = 2 ** 16;

/** Places of traces in the file. An array is one. */
export interface Selection {
  length: number;
  at(position: number): number | undefined;
}

export function range(first: number, end: number): Selection {
  return { length: end - first, at: (position) => first + position };
}

/** A trace's bytes start at `at`, and are valid only during the call. It is number `position` of the selection. */
type Visitor = (view: DataView, at: number, position: number, sound: boolean) => void;

export class TraceRecords {
  private readonly lengths: HeaderCodec;
  private readonly damaged = new Set<number>();
  /** Trace 0 states no length and whole traces fill the file, so its writer did not keep the field. */
  private readonly lengthsUnkept: boolean;
  private reportedUnkept = false;

  private constructor(
    readonly source: Source,
    readonly layout: Layout,
    private readonly options: SegyOptions,
  ) {
    this.lengths = layout.codec.only(['ns', 'dt']);
    this.lengthsUnkept = layout.first.ns === 0 && (layout.end - layout.start) % layout.traceBytes === 0;
  }

  /** Refuses a file that does not end with a whole trace, unless it is to be salvaged. */
  static async open(source: Source, options: SegyOptions): Promise<TraceRecords> {
    const records = new TraceRecords(source, await readLayout(source, options), options);
    const { info } = records.layout;
    const fault = (await records.lostStep()) ?? records.cut();
    if (fault) {
      if (!options.salvage) throw records.refusal(fault.problem, `the ${fault.index} traces before it`);
      info.warnings.push(`Only ${fault.index} traces are read: ${fault.problem}.`);
      info.traceCount = fault.index;
    }
    return records;
  }

  /**
   * Shows each trace's header and its first `samples` samples to a visitor. A trace whose header contradicts the
   * file is an error, or in a salvage is shown as not sound.
   */
  visit(selection: Selection, samples: number, visitor: Visitor): Promise<void> {
    return this.walk(selection, samples, (view, at, position) => {
      const index = selection.at(position) as number;
      const { ns, dt } = this.lengths.read(view, at);
      const problem = this.wrongLength(index, ns) ?? this.wrongInterval(index, dt);
      if (problem) this.condemn(index, problem);
      visitor(view, at, position, !problem);
    });
  }

  /** Reads runs of near traces together, each while the one before it is being visited. */
  private async walk(
    selection: Selection,
    samples: number,
    visitor: (view: DataView, at: number, position: number) => unknown,
  ): Promise<void> {
    const needed = this.layout.headerBytes + samples * ELEMENTS[this.layout.type].bytes;
    const traceOffset = (position: number): number => this.traceOffset(selection.at(position) as number);
    const buffers: Uint8Array[] = [];
    const fetch = (first: number, turn: number): { end: number; bytes: Promise<Uint8Array> } => {
      let end = first + 1;
      for (; end < selection.length && traceOffset(end) + needed - traceOffset(first) <= CHUNK_BYTES; end++) {
        const step = traceOffset(end) - traceOffset(end - 1);
        if (step < 0 || step > needed + LONGEST_GAP) break;
      }
      const length = traceOffset(end - 1) + needed - traceOffset(first);
      if (!(buffers[turn]?.length >= length)) {
        buffers[turn] = allocate(
          Uint8Array,
          [length],
          `A trace of ${this.source.name}`,
          'Read fewer samples',
        );
      }
      const bytes = this.source.read(buffers[turn].subarray(0, length), traceOffset(first));
      // If the visitor throws, nobody waits for this read.
      bytes.catch(() => undefined);
      return { end, bytes };
    };
    let next = selection.length > 0 ? fetch(0, 0) : undefined;
    for (let first = 0, turn = 1; next; turn = 1 - turn) {
      const { end, bytes } = next;
      const view = toDataView(await bytes);
      next = end < selection.length ? fetch(end, turn) : undefined;
      for (let position = first; position < end; position++) {
        if (visitor(view, traceOffset(position) - traceOffset(first), position) === 'stop') return;
      }
      first = end;
    }
  }

  private traceOffset(index: number): number {
    return this.layout.start + index * this.layout.traceBytes;
  }

  private place(index: number): string {
    return `trace ${index}, at byte ${this.traceOffset(index)},`;
  }

  private wrongLength(index: number, ns: number): string | undefined {
    const { first, sampleCount, info } = this.layout;
    // Many programs leave it out of SEG-Y's trace headers.
    if (ns === first.ns || ns === sampleCount || (ns === 0 && info.container === 'segy')) return undefined;
    const problem = `${this.place(index)} claims ${ns} samples, where the file's traces have ${sampleCount}`;
    if (!this.lengthsUnkept) return problem;
    if (!this.reportedUnkept) info.warnings.push(`Trace headers may be damaged: ${problem}.`);
    this.reportedUnkept = true;
    return undefined;
  }

  private wrongInterval(index: number, dt: number): string | undefined {
    const interval = Math.round(this.layout.info.dt * 1e6);
    const first = this.layout.first.dt;
    if (this.options.dt || interval === 0 || first === 0) return undefined;
    if (dt === 0 || dt === first || dt === interval) return undefined;
    return `${this.place(index)} claims an interval of ${dt} µs, where the file's is ${interval} (dt overrides both)`;
  }

  private condemn(index: number, problem: string): void {
    if (!this.options.salvage) throw this.refusal(problem, 'the other traces');
    if (this.damaged.has(index) || this.damaged.size > 10) return;
    this.damaged.add(index);
    this.layout.info.warnings.push(
      this.damaged.size > 10 ? 'More traces are read as dead.' : `A trace is read as dead: ${problem}.`,
    );
  }

  private refusal(problem: string, salvaged: string): WaveError {
    return badFile(this.source.name, `${problem}. Copy the file again, or set salvage to read ${salvaged}`);
  }

  /** The trace after which the headers are no longer where they should be, as when one has another length. */
  private async lostStep(): Promise<{ index: number; problem: string } | undefined> {
    const { first, sampleCount, start, end, headerBytes, traceBytes } = this.layout;
    const headers = Math.floor((end - start - headerBytes) / traceBytes) + 1;
    const inStep = (ns: number): boolean => ns === first.ns || ns === sampleCount;
    let suspect: { index: number; problem: string } | undefined;
    let lastInStep = true;
    await this.walk(range(Math.max(0, headers - 1), headers), 0, (view, at) => {
      lastInStep = inStep(this.lengths.read(view, at).ns);
    });
    if (lastInStep) return undefined;
    await this.walk(range(0, headers), 0, (view, at, index) => {
      const { ns } = this.lengths.read(view, at);
      // If the next header is in step, one header is damaged and the traces are still in place.
      if (suspect && !inStep(ns)) return 'stop';
      const problem = this.wrongLength(index, ns);
      suspect = problem ? { index, problem } : undefined;
    });
    return suspect;
  }

  private cut(): { index: number; problem: string } | undefined {
    const { info, end, traceBytes, claimedTraces } = this.layout;
    const index = info.traceCount;
    const rest = end - this.traceOffset(index);
    if (rest > 0)
      return { index, problem: `${this.place(index)} is cut short, to ${rest} of its ${traceBytes} bytes` };
    if (claimedTraces <= index) return undefined;
    return {
      index,
      problem: `${this.place(index)} is missing, though the binary header claims ${claimedTraces} traces`,
    };
  }
}
