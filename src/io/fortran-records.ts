// Fortran's unformatted sequential files, in which each record has its length in bytes before it and after it.
import { ELEMENTS, toDataView, type Endian } from './elements';
import { CHUNK_BYTES, peek, type ByteStream, type Source } from './source';

/** Records of one length that follow each other. */
interface Run {
  /** The byte of the first one's leading marker. */
  start: number;
  length: number;
  count: number;
}

export interface FortranRecords {
  /** Of a marker, in bytes. */
  width: number;
  endian: Endian;
  runs: Run[];
}

/** A file with more changes of length is no array. */
const MOST_RUNS = 10_000;

/** Gives bytes through a buffer, so that short records do not cost a call to the system each. */
function buffered(source: Source): (at: number, length: number) => Promise<Buffer> {
  let [from, held]: [number, Buffer] = [0, Buffer.alloc(0)];
  return async (at, length) => {
    if (at < from || at + length > from + held.length)
      [from, held] = [at, await peek(source, at, Math.max(length, CHUNK_BYTES / 16))];
    return held.subarray(at - from, at - from + length);
  };
}

/** The records, if pairs of markers frame the whole file. */
export async function findRecords(source: Source): Promise<FortranRecords | undefined> {
  const bytesAt = buffered(source);
  for (const { get, bytes: width } of [ELEMENTS.int32, ELEMENTS.int64]) {
    for (const endian of ['little', 'big'] as const) {
      // A record of over 2 GiB is split into parts, whose lengths may be negative.
      const marker = async (at: number): Promise<number> =>
        at + width > source.size
          ? 0
          : Math.abs(get(toDataView(await bytesAt(at, width)), 0, endian === 'little'));
      const runs: Run[] = [];
      let at = 0;
      while (runs.length < MOST_RUNS) {
        const length = await marker(at);
        if (length === 0 || length !== (await marker(at + width + length))) break;
        if (runs.at(-1)?.length === length) runs[runs.length - 1].count++;
        else runs.push({ start: at, length, count: 1 });
        at += length + 2 * width;
      }
      if (at > 0 && at === source.size) return { width, endian, runs };
    }
  }
  return undefined;
}

/** The records from the one whose marker or whose values begin at `offset`, if there is such a record. */
export function recordsFrom(
  { runs, ...markers }: FortranRecords,
  offset: number,
): FortranRecords | undefined {
  const at = runs.findLastIndex(({ start }) => start <= offset);
  const { start, length, count } = runs[at];
  const stride = length + 2 * markers.width;
  const skipped = Math.floor((offset - start) / stride);
  if (skipped >= count || ![0, markers.width].includes((offset - start) % stride)) return undefined;
  const first = { start: start + skipped * stride, length, count: count - skipped };
  return { ...markers, runs: [first, ...runs.slice(at + 1)] };
}

export function countBytes(runs: readonly Run[]): number {
  return runs.reduce((sum, { length, count }) => sum + length * count, 0);
}

/** The records' contents, without their markers. */
export function createRecordStream(source: Source, { width, runs }: FortranRecords): ByteStream {
  const bytesAt = buffered(source);
  let [run, done] = [0, 0];
  return {
    name: source.name,
    remaining: countBytes(runs),
    async next(target) {
      for (let filled = 0; filled < target.length;) {
        const { start, length, count } = runs[run];
        const taken = Math.min(target.length - filled, length - (done % length));
        const markers = 2 * Math.floor(done / length) + 1;
        target.set(await bytesAt(start + done + markers * width, taken), filled);
        filled += taken;
        done += taken;
        if (done === length * count) [run, done] = [run + 1, 0];
      }
      this.remaining -= target.length;
      return target;
    },
  };
}
