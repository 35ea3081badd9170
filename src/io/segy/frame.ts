// Settles where a file's traces are and how long they are, from its headers and its size.
import { ELEMENTS, type ElementType } from '../elements';
import { badFile, peek, type Source } from '../source';
import { evidenceFor, headerAt, type Frame } from './detect';
import { FILE_HEADER_BYTES, FIRST_EXTENSION, FORMATS, TEXT_BYTES, TRACE_HEADER_BYTES } from './fields';
import type { HeaderCodec } from './fields';
import { headersRepeat, measureTraces } from './repeats';
import { decodeText, looksLikeText } from './text';
import type { SegyOptions } from './types';

/** The search for the end of extended textual headers of unstated number goes this far. */
export const MOST_TEXTS = 1000;
const MOST_EXTENSIONS = 32;

type Values = Record<string, number>;

/** Where the first trace may be: as the header says, or after the blocks that are text. */
export async function possibleStarts(source: Source, { firstTrace, textCount }: Values): Promise<number[]> {
  const after = (blocks: number): number => FILE_HEADER_BYTES + blocks * TEXT_BYTES;
  let texts = 0;
  while (texts < MOST_TEXTS && looksLikeText(await peek(source, after(texts), TRACE_HEADER_BYTES))) texts++;
  let stated = textCount;
  for (let block = 0; stated === -1 && block < MOST_TEXTS && after(block) < source.size; block++) {
    const line = decodeText(await peek(source, after(block), 80));
    if (/^\(\(\s*SEG\s*:\s*End\s*Text\s*\)\)/i.test(line)) stated = block + 1;
  }
  return [firstTrace, after(stated), after(texts)].filter((start) => start >= FILE_HEADER_BYTES);
}

/** The names with which the blocks after a trace header end, for as long as they have names. */
export async function extensionNames(source: Source, start: number): Promise<string[]> {
  const names: string[] = [];
  while (names.length < MOST_EXTENSIONS) {
    const name = decodeText(await peek(source, start + (names.length + 2) * TRACE_HEADER_BYTES - 8, 8));
    if (!/^[\w-]+$/.test(name)) break;
    names.push(name);
  }
  return names;
}

export interface Choices {
  starts: number[];
  /** The binary header's numbers of samples. */
  counts: number[];
  claims: Values;
  type: ElementType;
  options: SegyOptions;
}

/** Takes the reading of the headers that the file bears out, or refuses it and names the option that is needed. */
export async function settleFrame(source: Source, codec: HeaderCodec, choices: Choices): Promise<Frame> {
  const frame = await likeliestFrame(source, codec, choices);
  const { start, end, traceBytes, sampleCount } = frame;
  if (start > source.size) {
    const problem = `its headers put trace 0 at byte ${start}, but it ends at byte ${source.size}`;
    throw badFile(source.name, `${problem}. Copy it again`);
  }
  if (start === end) return frame;
  const fits = sampleCount > 0 && (end - start) % traceBytes === 0;
  const repeats = sampleCount > 0 && (await headersRepeat(source, start, end, traceBytes));
  const measured = await measureTraces(source, start, end, { length: traceBytes, repeats, fits });
  const counts = await statedCounts(source, codec, start, choices);
  // The size of a cut file may have any divisor.
  const isOdd = repeats && (traceBytes - (measured ?? 0)) % ELEMENTS[choices.type].bytes !== 0;
  if (measured && measured !== traceBytes && !isOdd)
    return remeasured(source, frame, measured, counts, choices);
  if (sampleCount === 0) {
    const problem = `neither its binary header nor trace 0, at byte ${start}, gives the number of samples`;
    throw badFile(source.name, `${problem}. Name the sampleCount`);
  }
  if (repeats || (fits && repeats === undefined)) return frame;

  // The file may be one trace that is longer than its headers say.
  const { count, formats } = explain(end - start - frame.headerBytes, counts, choices);
  if (end - start > traceBytes && (count || formats.length > 0))
    return remeasured(source, frame, end - start, counts, choices);
  if (fits || repeats === undefined) return frame;
  throw badFile(
    source.name,
    `if its traces had ${sampleCount} samples of ${choices.type}, they would not fill it, and trace 1 would be at ` +
      `byte ${start + traceBytes}, where there is no header. Name the right sampleCount or format`,
  );
}

/** The user's number of samples, or else those that the headers give. */
async function statedCounts(
  source: Source,
  codec: HeaderCodec,
  start: number,
  { counts, options }: Choices,
): Promise<number[]> {
  if (options.sampleCount) return [options.sampleCount];
  const inTrace = (await headerAt(source, codec, start))?.ns ?? 0;
  return [...new Set([...counts, inTrace])].filter((count) => Number.isInteger(count) && count > 0);
}

/** Tries each reading of the headers, the standard's first. Its `sampleCount` is 0 if they give none. */
async function likeliestFrame(source: Source, codec: HeaderCodec, choices: Choices): Promise<Frame> {
  const { starts, claims, type } = choices;
  let best: { frame: Frame; evidence: number } | undefined;
  for (const start of new Set(starts)) {
    const names = await extensionNames(source, start);
    const least = names[0] === FIRST_EXTENSION ? 1 : 0;
    const extensions = [claims.extensionCount, claims.wideExtensionCount & 0xffff, 0, least * names.length];
    for (const sampleCount of await statedCounts(source, codec, start, choices)) {
      for (const extensionCount of new Set(extensions.map((count) => Math.max(count, least)))) {
        const headerBytes = (1 + extensionCount) * TRACE_HEADER_BYTES;
        const traceBytes = headerBytes + sampleCount * ELEMENTS[type].bytes;
        for (const end of possibleEnds(source.size, start, traceBytes, claims)) {
          const frame = { start, end, headerBytes, traceBytes, sampleCount };
          const evidence = await evidenceFor(source, codec, frame);
          if (!best || evidence > Math.max(best.evidence, 0)) best = { frame, evidence };
        }
      }
    }
  }
  if (best) return best.frame;
  const headerBytes = (1 + claims.extensionCount) * TRACE_HEADER_BYTES;
  return { start: starts[0], end: source.size, headerBytes, traceBytes: headerBytes, sampleCount: 0 };
}

/** Revision 2 allows blocks of text after the traces. */
function possibleEnds(
  size: number,
  start: number,
  traceBytes: number,
  { trailerCount, traceCount }: Values,
): number[] {
  const stated = trailerCount === -1 ? start + traceCount * traceBytes : size - trailerCount * TEXT_BYTES;
  return stated > start && stated < size ? [stated, size] : [size];
}

/** What would account for so many bytes of samples: a count that overflowed its 16 bits, or other formats. */
function explain(
  bytes: number,
  counts: number[],
  { type, options }: Choices,
): { count?: number; formats: string[] } {
  const count = bytes / ELEMENTS[type].bytes;
  const wrapped = counts.length === 0 ? Number.isInteger(count) : counts.includes(count % 2 ** 16);
  const formats = [...FORMATS].filter(([, other]) => counts.includes(bytes / ELEMENTS[other].bytes));
  return {
    count: wrapped && count > 0 && !options.sampleCount ? count : undefined,
    formats: options.format ? [] : formats.map(([code, other]) => `${code} (${other})`),
  };
}

/** The frame of traces that are `traceBytes` long, which no header foretold. */
function remeasured(
  { name }: Source,
  frame: Frame,
  traceBytes: number,
  counts: number[],
  choices: Choices,
): Frame {
  const bytes = traceBytes - frame.headerBytes;
  const { count, formats } = explain(bytes, counts, choices);
  if (count) return { ...frame, traceBytes, sampleCount: count };
  const fitting = bytes / ELEMENTS[choices.type].bytes;
  const remedies = [
    ...(formats.length > 0 ? [`the format as ${formats.join(' or ')}`] : []),
    ...(Number.isInteger(fitting) && fitting > 0 ? [`the sampleCount as ${fitting}`] : []),
  ];
  throw badFile(
    name,
    `trace 0, at byte ${frame.start}, is ${traceBytes < frame.traceBytes ? 'cut short' : 'too long'} for ` +
      `${frame.sampleCount} samples of ${choices.type}: each trace has ${bytes} bytes of samples. ` +
      `Name ${remedies.join(', or ') || 'the right format and sampleCount'}`,
  );
}
