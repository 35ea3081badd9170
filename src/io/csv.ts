// Tables of text as people save them: any delimiter, encoding and decimal mark, with titles, comments and blank lines.
import type { WaveError } from '../core/errors';
import { invalid, oneOf, show } from '../core/validate';
import { isDecimal, possibleMarks, parseDecimal, type DecimalMark } from './decimals';
import { badFile, peek, type Source } from './source';
import { areUnits, readNames, withUnits } from './table-headings';
import {
  countLines,
  findDelimiter,
  MISSING,
  MOST_ROWS,
  SAMPLED_LINES,
  splitRows,
  type Row,
} from './table-rows';
import { decodeText } from './text';

const LARGEST_BYTES = 2 ** 26;

const WHOLE = /^-?\d{1,15}$/;
/** Its point cannot be one that groups thousands. */
const WITH_POINT = /^-?(?![1-9]\d{0,2}\.\d{3}(?!\d))\d{1,20}\.\d{1,20}(?:e[-+]?\d\d?)?$/i;
/** Such as `2 ms`. A column of these is refused, since to pass it over as notes would shift the others. */
const WITH_UNIT = /^[-+−]?[\d.,]+(?:e[-+]?\d+)? ?[\p{L}%/]{1,5}$/iu;

/** What every reader of a text table takes. */
export interface CsvOptions {
  /** Needed only if the file leaves it in doubt, as when its only fractions look like `1,250`. */
  decimal?: '.' | ',';
  /** The columns' names, for a table that lacks them or has others: `['x', 'elevation (ft)']`. */
  headings?: readonly string[];
}

/** The text of a file that is small enough for a table, with plain line ends. */
export async function readTableText(source: Source): Promise<string> {
  const { name, size } = source;
  if (size > LARGEST_BYTES) throw badFile(name, `its ${size} bytes are over the 64 MiB of a table. Split it`);
  const whole = decodeText(await peek(source, 0, size));
  if (whole.startsWith('PK\x03\x04') || whole.includes('\0')) {
    throw badFile(name, 'it is not text. If it is a spreadsheet, export it as CSV');
  }
  const count = countLines(whole);
  if (count > MOST_ROWS)
    throw badFile(name, `its ${count} rows are over the ${MOST_ROWS} of a table. Cut or split it`);
  return whole.replace(/\r\n?/g, '\n');
}

export class Sheet {
  private shown?: DecimalMark[];

  readonly rows: Row[];
  /** Those of one empty cell in quotes, as programs write a missing value in a table of one column. */
  readonly gaps: Row[];

  private constructor(
    readonly name: string,
    rows: Row[],
    readonly delimiter: string,
    private readonly decimal?: DecimalMark,
    /** The user's names for the columns. */
    readonly headings?: readonly string[],
  ) {
    this.rows = rows.filter(({ cells }) => cells.length > 0);
    this.gaps = rows.filter(({ cells }) => cells.length === 0);
  }

  static async read(source: Source, { decimal, headings }: CsvOptions): Promise<Sheet> {
    if (decimal !== undefined) oneOf('decimal', decimal, ['.', ',']);
    if (
      headings !== undefined &&
      !(Array.isArray(headings) && headings.every((own) => typeof own === 'string'))
    )
      throw invalid('headings', "a list of the columns' names, such as ['x', 'elevation']", headings);
    const text = await readTableText(source);
    const delimiter = findDelimiter(text, decimal);
    return new Sheet(source.name, splitRows(source.name, text, delimiter), delimiter, decimal, headings);
  }

  fault({ line }: Row, problem: string): WaveError {
    return badFile(this.name, `line ${line} ${problem}`);
  }

  /** Refuses a row with more cells than there are columns, since its numbers would be read from the wrong ones. */
  checkWidth(row: Row, width: number): void {
    if (row.cells.length <= width) return;
    const hints: Record<string, string> = {
      ',': 'Put a note that has commas in quotes. With decimal commas, separate cells by semicolons',
      ' ': 'Name every column, and put a note that has blanks in quotes',
    };
    const hint = hints[this.delimiter] ?? 'Name every column';
    throw this.fault(row, `has ${row.cells.length} cells, for ${width} columns. ${hint}`);
  }

  /** The decimal mark that the options name or the rows show, if there is one. */
  mark(rows: readonly Row[]): DecimalMark | undefined {
    if (this.decimal) return this.decimal;
    this.shown ??= marksShown(rows);
    return this.shown.length === 1 ? this.shown[0] : undefined;
  }

  numbers(rows: readonly Row[], index: number, name: string): Float64Array {
    const values = new Float64Array(rows.length);
    rows.forEach((row, at) => {
      const cell = row.cells[index] ?? '';
      const plain = WHOLE.test(cell) || (this.decimal !== ',' && WITH_POINT.test(cell));
      values[at] = plain ? Number(cell) : this.interpret(rows, row, cell, name);
    });
    return values;
  }

  private interpret(rows: readonly Row[], row: Row, cell: string, name: string): number {
    const marks = this.decimal ? [this.decimal] : (['.', ','] as const);
    const [first, second = first] = marks.map((mark) => parseDecimal(cell, mark)).filter(Number.isFinite);
    if (first === undefined) {
      const text = row.cells.join(' ');
      const remedy = row.cells.some((own) => /\d/.test(own) || MISSING.test(own))
        ? 'Put a number there'
        : `Put a number there, or if ${show(text)} is a remark, start its line with #`;
      throw this.fault(row, `has ${show(cell)} for ${name}. ${remedy}`);
    }
    if (first === second) return first;
    const mark = this.mark(rows);
    if (mark) return mark === '.' ? first : second;
    if (this.delimiter !== ';' && cell.includes('.') && this.shown?.length === 0) return first;
    throw this.fault(
      row,
      `has ${show(cell)} for ${name}, which may be ${first} or ${second}. Name the decimal mark`,
    );
  }
}

/** The decimal marks of the cells that can be read in only one way. */
function marksShown(rows: readonly Row[]): DecimalMark[] {
  const shown = new Set<DecimalMark>();
  for (const { cells } of rows) {
    for (const cell of cells) {
      const marks = WITH_POINT.test(cell) ? (['.'] as const) : /[.,]/.test(cell) ? possibleMarks(cell) : [];
      if (marks.length === 1) shown.add(marks[0]);
    }
  }
  return [...shown];
}

/** A table of numbers. */
export interface Columns {
  /** Empty strings if the table has no row of names. */
  names: string[];
  /** In the order of `names`, each with a value for every row. */
  columns: Float64Array[];
}

const isNumeric = (cell: string = ''): boolean => isDecimal(cell) || MISSING.test(cell);

export interface ColumnsFound {
  table: Columns;
  /** The lines above the numbers. */
  titles?: string[];
  /** A column without a single cell, which has a name or lies between others. */
  blank?: string;
}

/** The columns that hold numbers, and the lines above them. A column of text, such as notes, is left out. */
export function parseColumns(sheet: Sheet): ColumnsFound {
  const plain = sheet.rows.filter(({ comment }) => !comment);
  // The end of the table shows its form, since no title stands there.
  const tail = plain.slice(Math.max(plain.length - SAMPLED_LINES, plain.length >> 1));
  const width = tail.map(({ cells }) => cells.length).sort((a, b) => a - b)[tail.length >> 1] ?? 0;
  const all = [...Array(width).keys()];
  const filled = all.filter((index) => tail.some(({ cells }) => isNumeric(cells[index])));
  const measured = all.find(
    (index) => !filled.includes(index) && tail.every(({ cells }) => WITH_UNIT.test(cells[index])),
  );
  if (measured !== undefined)
    throw sheet.fault(tail[0], `has ${show(tail[0].cells[measured])}. Move the unit to the column's name`);
  if (filled.length === 0) {
    throw badFile(sheet.name, 'it has no column of numbers. Check that it is the table that you mean');
  }
  const rows = plain.slice(findFirstRow(plain, filled, width));
  const above = sheet.rows.slice(0, sheet.rows.indexOf(rows[0]));
  const names = sheet.headings ? [...sheet.headings] : findColumnNames(sheet, above, width);
  if (sheet.headings && names.length !== width)
    throw sheet.fault(rows[0], `has ${width} cells, for ${names.length} headings. Give one for each column`);
  if (width === 1) checkSingleColumn(sheet, above, rows, names);
  for (const row of rows) sheet.checkWidth(row, Math.max(width, names.length));
  // A column that ends early is refused where it does, or another would be taken in its place.
  const begun = (index: number): boolean =>
    rows.length > 2 && isNumeric(rows[0].cells[index]) && isNumeric(rows[1].cells[index]);
  const indices = [...Array(Math.max(width, names.length)).keys()].filter(
    (index) => filled.includes(index) || begun(index),
  );
  const table = {
    names: indices.map((index) => names[index] ?? ''),
    columns: indices.map((index) => sheet.numbers(rows, index, names[index] || `column ${index + 1}`)),
  };
  const blank = [...Array(Math.max(width, names.length)).keys()].find(
    (index) =>
      (names[index] || (index > indices[0] && index < width)) && rows.every(({ cells }) => !cells[index]),
  );
  return {
    table,
    titles: above.slice(-SAMPLED_LINES).map(({ cells }) => cells.join(' ')),
    ...(blank !== undefined && { blank: names[blank] || `column ${blank + 1}` }),
  };
}

function findFirstRow(rows: readonly Row[], indices: readonly number[], width: number): number {
  const found = ({ cells }: Row): number => indices.filter((index) => isNumeric(cells[index])).length;
  // A first row with a slip in it is not a title.
  const belongs = (row: Row, next: number): boolean =>
    !isHeading(row, width, rows.length - next) &&
    ((row.cells.length === width && found(row) > 0) || found(row) === row.cells.length);
  let first = Math.max(
    0,
    rows.findIndex((row) => found(row) === indices.length),
  );
  while (first > 0 && belongs(rows[first - 1], first)) first--;
  return first;
}

/** A row of channels' numbers after the name of the first column, or a short one that counts the rows under it. */
function isHeading({ cells }: Row, width: number, rowsBelow: number): boolean {
  if (cells.length < width) return cells.includes(String(rowsBelow));
  return width > 2 && /^(?:t|times?|twt|z|depth)(?![a-z])/i.test(cells[0]) && cells.slice(1).every(isDecimal);
}

/** The last row above the numbers names their columns, or gives the units of the names above it. */
function findColumnNames({ delimiter }: Sheet, above: readonly Row[], width: number): string[] {
  const [last = [], before = []] = above
    .slice(-2)
    .reverse()
    .map((row) => readNames(row, delimiter, width));
  // Between blanks, a title's words would pass for names.
  const fit = (names: string[], { cells }: Row): boolean =>
    names.length === width || (names.length > width && delimiter !== ' ' && cells.length > 1);
  if (last.length === 0 || !fit(last, above.at(-1)!)) return [];
  return before.length > 0 && areUnits(last) && fit(before, above.at(-2)!) ? withUnits(before, last) : last;
}

/** With no other column beside it, nothing else would show that a value has been lost. */
function checkSingleColumn(sheet: Sheet, above: readonly Row[], rows: readonly Row[], names: string[]): void {
  const [last, before] = [above.at(-1), above.at(-2)];
  if (names.length > 1 && !last?.comment)
    throw sheet.fault(rows[0], `has one cell, for the columns ${names.join(', ')}. Fill the others in`);
  const gap = sheet.gaps.find(({ line }) => line > (last?.line ?? 0) && line < rows.at(-1)!.line);
  if (gap) throw sheet.fault(gap, 'has an empty cell. Put a number there');
  if (!last || last.comment || last.cells.length > 2) return;
  const text = last.cells.join(' ');
  const underName = before?.line === last.line - 1 && /^\P{Nd}+$/u.test(before.cells.join(' '));
  const slipped = /^[-+]?[.,]?\d\S*$/.test(text) || (underName && last.cells.some(isDecimal));
  if (slipped)
    throw sheet.fault(last, `has ${show(text)}. Put a number there, or if it is a title, start it with #`);
}
