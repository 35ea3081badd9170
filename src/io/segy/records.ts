// Walks over a file's traces in bounded memory, and finds those that are out of step.
import type { WaveError } from '../../core/errors';
import { ELEMENTS, allocate, decode, toDataView } from '../elements';
import { CHUNK_BYTES, badFile, type Source } from '../source';
import { MOST_WEIGHTING, type HeaderCodec } from './fields';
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

/** What is wrong with a trace, and what mends it short of salvaging the others. */
interface Fault {
  index: number;
  problem: string;
  remedy: string;
}

const COPY = 'Copy the file again';

export class TraceRecords {
  private readonly lengths: HeaderCodec;
  private readonly weighting: HeaderCodec;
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
    this.weighting = layout.codec.only(['trwf']);
    this.lengthsUnkept = layout.first.ns === 0 && (layout.end - layout.start) % layout.traceBytes === 0;
  }

  /** Refuses a file that does not end with a whole trace, unless it is to be salvaged. */
  static async open(source: Source, options: SegyOptions): Promise<TraceRecords> {
    const records = new TraceRecords(source, await readLayout(source, options), options);
    const { info } = records.layout;
    const fault = (await records.lostStep()) ?? records.cut();
    if (fault) {
      if (!options.salvage) throw records.refusal(fault, `the ${fault.index} traces before it`);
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
      const fault = this.wrongLength(index, ns) ?? this.wrongInterval(index, dt);
      if (fault) this.condemn(fault);
      visitor(view, at, position, !fault);
    });
  }

  /** Fills `target` with the samples of a trace that a visitor is shown, from sample `first` on. */
  decodeSamples(view: DataView, at: number, first: number, target: Float32Array): void {
    const { info, type, headerBytes } = this.layout;
    const element = ELEMENTS[type];
    decode(element, info.sampleEndian ?? info.endian, view, at + headerBytes + first * element.bytes, target);
    const exponent = info.weighted && target.length > 0 ? this.weighting.read(view, at).trwf : 0;
    if (exponent === 0) return;
    if (!(Math.abs(exponent) <= MOST_WEIGHTING)) {
      const problem = `a trace has ${exponent} for its weighting factor at byte 169, which is no usable power of 2`;
      throw badFile(
        this.source.name,
        `${problem}. Set weighting to false, to read the samples as they are stored`,
      );
    }
    const weight = 2 ** -exponent;
    for (let sample = 0; sample < target.length; sample++) target[sample] *= weight;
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

  private wrongLength(index: number, ns: number): Fault | undefined {
    const { first, sampleCount, info } = this.layout;
    // Many programs leave it out of SEG-Y's trace headers.
    if (ns === first.ns || ns === sampleCount || (ns === 0 && info.container === 'segy')) return undefined;
    const problem = `${this.place(index)} claims ${ns} samples, where the file's traces have ${sampleCount}`;
    if (!this.lengthsUnkept) return { index, problem, remedy: 'Export it with traces of one length' };
    if (!this.reportedUnkept) info.warnings.push(`Trace headers may be damaged: ${problem}.`);
    this.reportedUnkept = true;
    return undefined;
  }

  private wrongInterval(index: number, dt: number): Fault | undefined {
    const interval = Math.round(this.layout.info.dt * 1e6);
    const first = this.layout.first.dt;
    if (this.options.dt || interval === 0 || first === 0) return undefined;
    if (dt === 0 || dt === first || dt === interval) return undefined;
    const problem = `${this.place(index)} claims an interval of ${dt} µs, where the file's is ${interval}`;
    return { index, problem, remedy: 'Name the dt of all traces' };
  }

  private condemn(fault: Fault): void {
    const { index, problem } = fault;
    if (!this.options.salvage) throw this.refusal(fault, 'the other traces');
    if (this.damaged.has(index) || this.damaged.size > 10) return;
    this.damaged.add(index);
    this.layout.info.warnings.push(
      this.damaged.size > 10 ? 'More traces are read as dead.' : `A trace is read as dead: ${problem}.`,
    );
  }

  private refusal({ problem, remedy }: Fault, salvaged: string): WaveError {
    return badFile(this.source.name, `${problem}. ${remedy}, or set salvage to read ${salvaged}`);
  }

  /** The trace after which the headers are no longer where they should be, as when one has another length. */
  private async lostStep(): Promise<Fault | undefined> {
    const { first, sampleCount, start, end, headerBytes, traceBytes } = this.layout;
    const headers = Math.floor((end - start - headerBytes) / traceBytes) + 1;
    const inStep = (ns: number): boolean => ns === first.ns || ns === sampleCount;
    let suspect: Fault | undefined;
    let lastInStep = true;
    await this.walk(range(Math.max(0, headers - 1), headers), 0, (view, at) => {
      lastInStep = inStep(this.lengths.read(view, at).ns);
    });
    if (lastInStep) return undefined;
    await this.walk(range(0, headers), 0, (view, at, index) => {
      const { ns } = this.lengths.read(view, at);
      // If the next header is in step, one header is damaged and the traces are still in place.
      if (suspect && !inStep(ns)) return 'stop';
      suspect = this.wrongLength(index, ns);
    });
    return suspect;
  }

  private cut(): Fault | undefined {
    const { info, end, traceBytes, claimedTraces } = this.layout;
    const index = info.traceCount;
    const rest = end - this.traceOffset(index);
    if (rest > 0) {
      const problem = `${this.place(index)} is cut short, to ${rest} of its ${traceBytes} bytes`;
      // Without a second header, nothing tells a cut from a wrong length.
      return { index, problem, remedy: index > 1 ? COPY : `${COPY}, name the right sampleCount or format` };
    }
    if (claimedTraces <= index) return undefined;
    const problem = `${this.place(index)} is missing, though the binary header claims ${claimedTraces} traces`;
    return { index, problem, remedy: COPY };
  }
}
