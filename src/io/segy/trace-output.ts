// Puts whole traces at their places in a file, in large writes.
import { toDataView } from '../elements';
import { CHUNK_BYTES, type Source, type Write } from '../source';
import { TRACE_HEADER_BYTES } from './fields';

export class TraceOutput {
  /** What follows each trace header: nothing, or the empty form of an extension. */
  private extension: Uint8Array = new Uint8Array(0);
  private chunk = new Uint8Array(0);
  private held = 0;
  private heldFrom = 0;
  /** One past the last place that is in the file. */
  private end = 0;

  /** @param start The byte of the first trace. */
  constructor(
    private readonly write: Write,
    private readonly read: Source['read'],
    private readonly start: number,
    private readonly sampleBytes: number,
  ) {}

  get extended(): boolean {
    return this.extension.length > 0;
  }

  get headerBytes(): number {
    return TRACE_HEADER_BYTES + this.extension.length;
  }

  private get traceBytes(): number {
    return this.headerBytes + this.sampleBytes;
  }

  private get perChunk(): number {
    return Math.max(1, Math.floor(CHUNK_BYTES / this.traceBytes));
  }

  /** The empty bytes of the trace at a place, which must be filled before the next call. */
  async next(place: number): Promise<DataView> {
    const { traceBytes, perChunk } = this;
    if (this.held === perChunk || place !== this.heldFrom + this.held) await this.flush();
    if (this.chunk.length !== perChunk * traceBytes) this.chunk = new Uint8Array(perChunk * traceBytes);
    if (this.held === 0) this.heldFrom = place;
    const trace = this.chunk.subarray(this.held * traceBytes, ++this.held * traceBytes).fill(0);
    trace.set(this.extension, TRACE_HEADER_BYTES);
    return toDataView(trace);
  }

  async flush(): Promise<void> {
    const { held, heldFrom, traceBytes } = this;
    if (held === 0) return;
    await this.write(this.chunk.subarray(0, held * traceBytes), this.start + heldFrom * traceBytes);
    this.end = Math.max(this.end, heldFrom + held);
    this.held = 0;
  }

  /** Gives every trace an extension. Those that are written move apart, from the last to the first. */
  async extend(extension: Uint8Array): Promise<void> {
    await this.flush();
    const before = this.traceBytes;
    this.extension = extension;
    for (let end = this.end; end > 0; end -= this.perChunk) {
      const first = Math.max(0, end - this.perChunk);
      const old = await this.read(new Uint8Array((end - first) * before), this.start + first * before);
      for (let at = 0; at < end - first; at++) {
        const { buffer, byteOffset } = await this.next(first + at);
        const from = old.subarray(at * before, (at + 1) * before);
        const to = new Uint8Array(buffer, byteOffset);
        to.set(from.subarray(0, TRACE_HEADER_BYTES));
        to.set(from.subarray(TRACE_HEADER_BYTES), this.headerBytes);
      }
      await this.flush();
    }
  }
}
