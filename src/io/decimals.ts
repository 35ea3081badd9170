// Numbers as people write them: with a decimal point or comma, and perhaps with their thousands grouped.

export type DecimalMark = '.' | ',';

const EXPONENT = '(?:[eEdD][-+]?\\d+)?';
const numberPattern = (mark: string, other: string): RegExp =>
  new RegExp(
    `^[-+]?(?:(?:\\d+|[1-9]\\d{0,2}(?:[${other}\\s'’]\\d{3})+|[1-9]\\d?(?:[${other}]\\d\\d)+[${other}]\\d{3})(?:[${mark}]\\d*)?|[${mark}]\\d+)${EXPONENT}$`,
  );
const PATTERNS = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };

/** With the full-width digits and brackets of East Asian keyboards as their ASCII forms. */
export function narrow(text: string): string {
  return text.replace(/[！-～]/g, (sign) => sign.normalize('NFKC'));
}

/** The value of a cell written with this mark, or NaN. */
export function parseDecimal(cell: string, mark: DecimalMark): number {
  // Spreadsheets put an apostrophe before a number that is kept as text.
  const text = narrow(cell).replace(/^'/, '').replace(/^[−–]/, '-');
  if (text.length > 100 || !PATTERNS[mark].test(text)) return NaN;
  const bare = text.replace(mark === '.' ? /[,\s'’]/g : /[.\s'’]/g, '');
  const value = Number(bare.replace(',', '.').replace(/d/i, 'e'));
  return Number.isFinite(value) ? value : NaN;
}

/** The marks with which a cell is a number: both for `12`, and also for `1,250`. */
export function possibleMarks(cell: string): DecimalMark[] {
  return (['.', ','] as const).filter((mark) => !Number.isNaN(parseDecimal(cell, mark)));
}

export function isDecimal(cell: string): boolean {
  return possibleMarks(cell).length > 0;
}
