// Textual headers: 40 cards of 80 characters, in EBCDIC or ASCII.
import { invalid } from '../../core/validate';
import { TEXT_BYTES } from './fields';

const CARD = 80;

/** The Latin-1 character of each byte of EBCDIC (code page 037). */
const FROM_EBCDIC = Buffer.from(
  '000102039c09867f978d8e0b0c0d0e0f101112139d8508871819928f1c1d1e1f' +
    '80818283840a171b88898a8b8c050607909116939495960498999a9b14159e1a' +
    '20a0e2e4e0e1e3e5e7f1a22e3c282b7c26e9eaebe8edeeefecdf21242a293bac' +
    '2d2fc2c4c0c1c3c5c7d1a62c255f3e3ff8c9cacbc8cdcecfcc603a2340273d22' +
    'd8616263646566676869abbbf0fdfeb1b06a6b6c6d6e6f707172aabae6b8c6a4' +
    'b57e737475767778797aa1bfd0dddeae5ea3a5b7a9a7b6bcbdbe5b5dafa8b4d7' +
    '7b414243444546474849adf4f6f2f3f57d4a4b4c4d4e4f505152b9fbfcf9faff' +
    '5cf7535455565758595ab2d4d6d2d3d530313233343536373839b3dbdcd9da9f',
  'hex',
);

const translate = (bytes: Uint8Array): string =>
  Buffer.from(bytes.map((byte) => FROM_EBCDIC[byte])).toString('latin1');

const countMatches = (pattern: RegExp, text: string): number => text.match(pattern)?.length ?? 0;

/** In whichever code gives more letters, digits and spaces. */
export function characters(bytes: Buffer): string {
  const [ascii, ebcdic] = [bytes.toString('latin1'), translate(bytes)];
  return countMatches(/[a-z0-9 ]/gi, ebcdic) > countMatches(/[a-z0-9 ]/gi, ascii) ? ebcdic : ascii;
}

/** Tells text from a trace header, which is mostly zeros. */
export function looksLikeText(bytes: Buffer): boolean {
  return countMatches(/[ -~\r\n]/g, characters(bytes)) > 0.9 * bytes.length;
}

/** A line for each card, without trailing blanks. Control characters become spaces, so it is safe to print. */
export function decodeText(bytes: Buffer): string {
  const text = characters(bytes);
  // Some programs end their lines as a text file does, wherever they end.
  const lines = countMatches(/\n/g, text) > 1 ? text.split(/\r?\n/) : [text];
  const tidy = (pieces: string[]): string =>
    pieces
      .flatMap((piece) => piece.match(new RegExp(`.{1,${CARD}}`, 'gs')) ?? [''])
      .map((card) => card.replace(/\p{Cc}/gu, ' ').trimEnd())
      .join('\n')
      .trimEnd();
  // More than 40 lines could not be written back.
  const byLine = tidy(lines);
  return countMatches(/\n/g, byLine) < TEXT_BYTES / CARD ? byLine : tidy([text]);
}

/** In EBCDIC. A character beyond Latin-1 becomes a question mark. */
export function encodeText(name: string, text: string): Buffer {
  const lines = typeof text === 'string' && text.trimEnd().split(/\r?\n/);
  const cards = lines && lines.map((line) => line.replace(/[^ -\xff]/gu, '?').padEnd(CARD)).join('');
  if (!lines || !cards || cards.length !== lines.length * CARD || cards.length > TEXT_BYTES) {
    throw invalid(name, 'text of up to 40 lines of 80 characters', text);
  }
  const bytes = Buffer.from(cards.padEnd(TEXT_BYTES), 'latin1');
  return Buffer.from(bytes.map((byte) => FROM_EBCDIC.indexOf(byte)));
}
