// Checks what the headers say of floating-point samples against the samples themselves.
import { toDataView, type Endian } from '../elements';
import { badFile, peek, type Source } from '../source';
import type { Frame } from './detect';
import type { SegyOptions } from './types';

const [IBM, IEEE] = [1, 5];
/** So many traces, spread over the file, are looked at, and so many samples of each. */
const PROBED = { traces: 8, samples: 2 ** 14 };
/** Fewer different samples prove nothing, of the byte order and of the format. */
const LEAST = { order: 8, format: 200 };

interface SampleEncoding {
  format: number;
  sampleEndian: Endian;
}

/** The first bytes of the traces that are looked at. */
export function probedTraces({ start, end, traceBytes }: Frame): number[] {
  const count = Math.floor((end - start) / traceBytes);
  const taken = Math.min(count, PROBED.traces);
  return Array.from(
    { length: taken },
    (_, at) => start + Math.floor(((at + 0.5) * count) / taken) * traceBytes,
  );
}

/** What the user named stands. */
export async function settleSamples(
  source: Source,
  frame: Frame,
  stated: { format: number; endian: Endian },
  options: SegyOptions,
): Promise<SampleEncoding & { warnings: string[] }> {
  const { format, endian } = stated;
  const plain = { format, sampleEndian: options.sampleEndian ?? endian, warnings: [] };
  if (format !== IBM && format !== IEEE) return plain;
  const words = await readWords(source, frame, plain.sampleEndian);

  if (!options.format && areIntegers(words)) {
    const problem = `its samples should be floats, but have the bits of 32-bit integers`;
    throw badFile(source.name, `${problem}. Name the format, which is 2 for those`);
  }
  if (format === IEEE) {
    if (options.endian || options.sampleEndian || !areSwapped(words)) return plain;
    const sampleEndian = endian === 'big' ? 'little' : 'big';
    const warning = `Its headers are ${endian}-endian, but its samples are ${sampleEndian}-endian, and are read so.`;
    return { format, sampleEndian, warnings: [warning] };
  }
  if (options.format || !words.some(isUnnormalised)) return plain;
  return areIeee(words)
    ? {
        ...plain,
        format: IEEE,
        warnings: ['Its samples are labelled IBM, but are IEEE floats, and are read so.'],
      }
    : {
        ...plain,
        warnings: ['Its IBM floats are not normalised. If they are really IEEE floats, name the format 5.'],
      };
}

/** The samples' bits, without zeros and without repeats. */
async function readWords(source: Source, frame: Frame, endian: Endian): Promise<number[]> {
  const words: number[] = [];
  const count = Math.min(frame.sampleCount, PROBED.samples);
  const skipped = Math.floor((frame.sampleCount - count) / 2);
  for (const trace of probedTraces(frame)) {
    const view = toDataView(await peek(source, trace + frame.headerBytes + 4 * skipped, 4 * count));
    for (let at = 0; at < view.byteLength; at += 4) {
      const word = view.getUint32(at, endian === 'little');
      // Minus zero is the least subnormal number in the other order.
      if (word !== 0 && word !== 2 ** 31 && word !== words.at(-1)) words.push(word);
    }
  }
  return words;
}

const share = (words: number[], test: (word: number, at: number) => boolean): number =>
  words.filter(test).length / words.length;
const firstByte = (word: number): number => word >>> 24;

/** Small integers of both signs read as subnormal floats and as many kinds of NaN. */
function areIntegers(words: number[]): boolean {
  const negative = new Set(words.filter((word) => firstByte(word) === 0xff));
  return negative.size >= LEAST.order && words.every((word) => [0, 0xff].includes(firstByte(word)));
}

/** With swapped bytes, the fraction's last bits are the exponent: random, or zero in a round number. */
function areSwapped(words: number[]): boolean {
  const wildShare = (list: number[]): number => {
    const exponents = list.map((word) => (word >>> 23) & 255);
    return share(list, (word, at) => {
      const exponent = exponents[at];
      // Numbers that are truly subnormal, as before a simulated wave arrives, have no ordinary size either way.
      const unusual = firstByte(words[at]) === 0 && Math.abs(exponent - 132) > 15;
      return (
        unusual || firstByte(word) === 0 || exponent > 227 || Math.abs(exponent - exponents[at - 1]) > 32
      );
    });
  };
  const bytes = Buffer.from(Uint32Array.from(words).buffer).swap32();
  const [own, other] = [words, [...new Uint32Array(bytes.buffer)]].map(wildShare);
  if (words.length < LEAST.order) return other === 0 && words.every((word) => firstByte(word) === 0);
  return own >= 0.4 && (words.length < 4 * LEAST.order ? other === 0 : own > 3 * other);
}

const leadingDigit = (word: number): number => (word >>> 20) & 15;
const isUnnormalised = (word: number): boolean => leadingDigit(word) === 0 && (word & 0xffffff) !== 0;

/**
 * An IBM fraction's first digit is more often small than large, and is zero only if its writer does not normalise,
 * when it is hardly ever large. In an IEEE float that digit's first bit is the exponent's last, so it is 8 or more
 * half of the time, and it is 0 about as often as 8.
 */
function areIeee(words: number[]): boolean {
  const large = share(words, (word) => leadingDigit(word) >= 8);
  const [zeros, eights] = [0, 8].map((digit) => share(words, (word) => leadingDigit(word) === digit));
  const exponents = new Set(words.map((word) => firstByte(word) & 127));
  const balanced = Math.abs(large - 0.5) < 0.2 && zeros < 4 * eights && eights < 4 * zeros;
  return new Set(words).size >= LEAST.format && exponents.size > 1 && balanced;
}
