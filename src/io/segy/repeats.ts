// Finds trace headers by their likeness to the first, whatever they say and in either byte order.
import { peek, type Source } from '../source';
import { TRACE_HEADER_BYTES } from './fields';

/** Where the number of samples and the interval are, which the traces of a file share. */
const SAMPLING = [114, 118] as const;
/** The search for the second header goes this far, in bytes and in places that it compares. */
const MOST = { bytes: 2 ** 26, places: 2 ** 20 };
/** Of a header's 120 words. The emptier it is, the more must be equal. */
const LEAST_EQUAL = { any: 60, empty: 108 };

const samplingOf = (header: Buffer): Buffer => header.subarray(...SAMPLING);
const isZero = (bytes: Buffer): boolean => bytes.every((byte) => byte === 0);

/** Two headers agree in most of their words, and use mostly the same ones. Samples do neither. */
function areAlike(first: Buffer, other: Buffer): boolean {
  if (other.length < TRACE_HEADER_BYTES) return false;
  let [equal, used, usedByBoth] = [0, 0, 0];
  for (let at = 0; at < TRACE_HEADER_BYTES; at += 2) {
    const [one, two] = [first.readUInt16BE(at), other.readUInt16BE(at)];
    equal += +(one === two);
    used += +(one !== 0);
    usedByBoth += +(one !== 0 && two !== 0);
  }
  return equal >= Math.max(LEAST_EQUAL.any, LEAST_EQUAL.empty - used) && 2 * usedByBoth >= used;
}

/** For the second, third, fourth and last header of traces of this length, whether it is like the first. */
async function probeHeaders(source: Source, start: number, end: number, length: number): Promise<boolean[]> {
  const first = await peek(source, start, TRACE_HEADER_BYTES);
  if (first.length < TRACE_HEADER_BYTES) return [];
  const last = Math.floor((end - start - TRACE_HEADER_BYTES) / length);
  const found = [];
  for (const index of new Set([1, 2, 3, last])) {
    if (index < 1 || index > last) continue;
    const other = await peek(source, start + index * length, TRACE_HEADER_BYTES);
    const stated = [SAMPLING[0], SAMPLING[0] + 2].filter((at) => first.readUInt16BE(at) !== 0);
    const isSame = (at: number): boolean => first.readUInt16BE(at) === other.readUInt16BE(at);
    found.push(stated.length > 0 ? stated.some(isSame) : areAlike(first, other));
  }
  return found;
}

/** Whether headers follow the first at this distance, or undefined if the file has no room for another. */
export async function headersRepeat(
  source: Source,
  start: number,
  end: number,
  length: number,
): Promise<boolean | undefined> {
  const [second, ...later] = await probeHeaders(source, start, end, length);
  // One header may be damaged.
  return second === undefined ? undefined : second || (later.length > 0 && later.slice(0, 2).every(Boolean));
}

/**
 * The least distance in bytes at which the first header repeats throughout the file.
 * @param stated The distance that the headers give, whether they repeat at it, and whether it divides the file.
 */
export async function measureTraces(
  source: Source,
  start: number,
  end: number,
  stated?: { length: number; repeats?: boolean; fits: boolean },
): Promise<number | undefined> {
  const first = await peek(source, start, TRACE_HEADER_BYTES);
  const sampling = samplingOf(first);
  // Zeros are found anywhere, so they count only where nothing else does, and only if whole traces fill the file.
  const vague = isZero(sampling);
  const holds = stated && (stated.repeats ?? stated.fits) && (stated.fits || !vague);
  if (first.length < TRACE_HEADER_BYTES || isZero(first) || (vague && holds)) return undefined;
  // A distance that holds may still be a multiple of the true one.
  const reach = holds ? stated.length - 1 + TRACE_HEADER_BYTES : end - start;
  const bytes = await peek(source, start, Math.min(reach, MOST.bytes));
  for (let length = TRACE_HEADER_BYTES, places = 0; places < MOST.places; places++) {
    length = bytes.indexOf(sampling, length + 1 + SAMPLING[0]) - SAMPLING[0];
    if (length < 0) break;
    if (vague && (end - start) % length !== 0) continue;
    if (!areAlike(first, bytes.subarray(length, length + TRACE_HEADER_BYTES))) continue;
    if ((await probeHeaders(source, start, end, length)).every(Boolean)) return length;
  }
  return undefined;
}
