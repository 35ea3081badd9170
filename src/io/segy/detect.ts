// Tells SEG-Y from SU, and finds the byte order. Neither format has a signature, so both are weighed by evidence.
import { toDataView, type Endian } from '../elements';
import { hasExtension, peek, type Source } from '../source';
import { FILE_HEADER_BYTES, FORMATS, HeaderCodec, TRACE_HEADER_BYTES, type Field } from './fields';
import { measureTraces } from './repeats';
import { looksLikeText } from './text';
import type { SegyInfo, SegyOptions } from './types';

const FORMAT_OFFSET = 3224;
const COUNT_OFFSET = 3220;
const WITHDRAWN_FORMAT = 4;

/** A guess at where the traces are, in bytes. */
export interface Frame {
  start: number;
  end: number;
  headerBytes: number;
  traceBytes: number;
  sampleCount: number;
}

/** The trace header at a byte, if the file reaches that far. */
export async function headerAt(
  source: Source,
  codec: HeaderCodec,
  at: number,
): Promise<Record<string, number> | undefined> {
  const blocks =
    Math.max(0, ...codec.fields.map(({ offset }) => Math.floor(offset / TRACE_HEADER_BYTES))) + 1;
  const bytes = await peek(source, at, blocks * TRACE_HEADER_BYTES);
  return bytes.length === blocks * TRACE_HEADER_BYTES ? codec.read(toDataView(bytes), 0) : undefined;
}

/**
 * Positive if the file bears a guess out. That whole traces fill the file counts for less than that a second header
 * stands where it should, since a cut file fits a wrong length now and then.
 */
export async function evidenceFor(source: Source, codec: HeaderCodec, frame: Frame): Promise<number> {
  const { start, end, traceBytes, sampleCount } = frame;
  const fits = end > start && (end - start) % traceBytes === 0 ? 1 : 0;
  const first = await headerAt(source, codec, start);
  const second = start + traceBytes < end ? await headerAt(source, codec, start + traceBytes) : undefined;
  if (!first || !second) return fits;
  if (second.ns === 0) return first.ns === 0 ? fits : fits - 1;
  return second.ns === first.ns || second.ns === sampleCount ? fits + 2 : fits - 2;
}

type Kind = Pick<SegyInfo, 'container' | 'endian'>;

/** Undefined if the file is neither. */
export async function detect(
  source: Source,
  options: SegyOptions,
  fields: readonly Field[],
): Promise<Kind | undefined> {
  const head = await peek(source, 0, FILE_HEADER_BYTES);
  const endians: Endian[] = options.endian ? [options.endian] : ['big', 'little'];
  const { container } = options;
  const startsWithText = looksLikeText(head.subarray(0, TRACE_HEADER_BYTES));
  const namedSu = container === 'su' || hasExtension(source.name, ['.su']);
  const mayBeSu = container !== 'segy' && !startsWithText && (namedSu || isSparse(head));
  const su = mayBeSu ? await likeliestSu(source, head, endians, options, fields) : undefined;
  if (su && (su.evidence > 0 || container === 'su')) return su;

  if (container !== 'su' && head.length === FILE_HEADER_BYTES) {
    const code = (endian: Endian, at: number): number => toDataView(head).getUint16(at, endian === 'little');
    const endian = endians.find((order) => {
      const format = code(order, FORMAT_OFFSET);
      return FORMATS.has(format) || format === WITHDRAWN_FORMAT;
    });
    if (endian) return { container: 'segy', endian };
    // Without a format code, only a binary header after a textual one is still recognisable.
    const zeros = head.subarray(FORMAT_OFFSET).filter((byte) => byte === 0).length;
    if (container || options.format || (startsWithText && zeros > 100)) {
      const smallest = endians.toSorted((a, b) => code(a, COUNT_OFFSET) - code(b, COUNT_OFFSET));
      const fitting = smallest.find(
        (order) =>
          (source.size - FILE_HEADER_BYTES) % (TRACE_HEADER_BYTES + 4 * code(order, COUNT_OFFSET)) === 0,
      );
      return { container: 'segy', endian: fitting ?? smallest[0] };
    }
  }
  return namedSu ? su : undefined;
}

/** A trace header leaves many fields empty. Bare numbers do not, though a run of equal ones has the look of a length. */
function isSparse(head: Buffer): boolean {
  const words = head.toString('hex', 0, TRACE_HEADER_BYTES).match(/.{8}/g) ?? [];
  return words.filter((word) => word === '00000000').length >= 8;
}

async function likeliestSu(
  source: Source,
  head: Buffer,
  endians: Endian[],
  options: SegyOptions,
  fields: readonly Field[],
): Promise<(Kind & { evidence: number }) | undefined> {
  if (head.length < TRACE_HEADER_BYTES) return undefined;
  const guesses = [];
  for (const endian of endians) {
    const codec = new HeaderCodec(fields, endian);
    const header = codec.read(toDataView(head), 0);
    const sampleCount = options.sampleCount ?? header.ns;
    if (!(Number.isInteger(sampleCount) && sampleCount > 0)) continue;
    const traceBytes = TRACE_HEADER_BYTES + 4 * sampleCount;
    const frame = { start: 0, end: source.size, headerBytes: TRACE_HEADER_BYTES, traceBytes, sampleCount };
    const evidence = await evidenceFor(source, codec, frame);
    const oddness = scoreImplausibility(
      header,
      await peek(source, TRACE_HEADER_BYTES, 4 * Math.min(sampleCount, 4096)),
      endian,
    );
    guesses.push({ container: 'su' as const, endian, evidence, oddness, sampleCount });
  }
  if (guesses.length > 0 && guesses.every(({ evidence }) => evidence <= 0)) {
    // The count may have overflowed its 16 bits.
    const length = (await measureTraces(source, 0, source.size)) ?? source.size;
    const count = (length - TRACE_HEADER_BYTES) / 4;
    for (const guess of guesses) if (count % 2 ** 16 === guess.sampleCount) guess.evidence = 1;
  }
  return guesses.sort((a, b) => b.evidence - a.evidence || a.oddness - b.oddness)[0];
}

/** For a count that reads the same both ways, such as 514: swapped bytes make large integers and wild floats. */
function scoreImplausibility(header: Record<string, number>, samples: Buffer, endian: Endian): number {
  const bits = Object.values(header).reduce((sum, value) => sum + Math.log2(1 + Math.abs(value)), 0);
  const view = toDataView(samples);
  let [jumps, before] = [0, 0];
  for (let at = 0; at + 4 <= samples.length; at += 4) {
    const word = view.getUint32(at, endian === 'little');
    if (word === 0) continue;
    const exponent = (word >>> 23) & 255;
    jumps += exponent === 0 ? 64 : Math.abs(exponent - (before || exponent));
    before = exponent;
  }
  return bits + jumps;
}
