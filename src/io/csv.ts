// Tables of text as people save them: any delimiter, encoding and decimal mark, with titles, comments and blank lines.
import { parse } from 'csv-parse/sync';
import type { WaveError } from '../core/errors';
import { oneOf, show } from '../core/validate';
import { isDecimal, possibleMarks, parseDecimal, type DecimalMark } from './decimals';
import { badFile, peek, type Source } from './source';

const LARGEST_BYTES = 2 ** 26;
/** The delimiter is found from this many lines. */
const SAMPLED_LINES = 200;

/** What programs write for a number that they lack. A row that starts so is neither a comment nor a title. */
const MISSING = /^(?:#[A-Z]+(?:\/0)?[!?]|#N\/A|#{3,}(?=[,;\t])|[-+]?(?:nan|inf|n\/?a|null)(?=[,;\t]|$))/i;
/** Such as `2 ms`. A column of these is refused, since to pass it over as notes would shift the others. */
const WITH_UNIT = /^[-+−]?[\d.,]+(?:e[-+]?\d+)? ?[\p{L}%/]{1,5}$/iu;

/** What every reader of a text table takes. */
export interface CsvOptions {
  /** Needed only if the file leaves it in doubt, as when its only fractions look like `1,250`. */
  decimal?: '.' | ',';
}

export interface Row {
  line: number;
  /** Trimmed, without the empty ones at the end. */
  cells: string[];
  /** It starts with `#` or `%`. NumPy and MATLAB write their columns' names so. */
  comment: boolean;
}

export class Sheet {
  private shown?: DecimalMark[];

  private constructor(
    readonly name: string,
    readonly rows: Row[],
    readonly delimiter: string,
    private readonly decimal?: DecimalMark,
  ) {}

  static async read(source: Source, { decimal }: CsvOptions): Promise<Sheet> {
    if (decimal !== undefined) oneOf('decimal', decimal, ['.', ',']);
    const { name, size } = source;
    if (size > LARGEST_BYTES)
      throw badFile(name, `its ${size} bytes are over the 64 MiB of a table. Split it`);
    const text = decodeText(await peek(source, 0, size)).replace(/\r\n?/g, '\n');
    if (text.startsWith('PK\x03\x04') || text.includes('\0')) {
      throw badFile(name, 'it is not text. If it is a spreadsheet, export it as CSV');
    }
    const delimiter = findDelimiter(text, decimal);
    return new Sheet(name, splitRows(name, text, delimiter), delimiter, decimal);
  }

  fault({ line }: Row, problem: string): WaveError {
    return badFile(this.name, `line ${line} ${problem}`);
  }

  /** Refuses a row with more cells than there are columns, since its numbers would be read from the wrong ones. */
  checkWidth(row: Row, width: number): void {
    if (row.cells.length <= width) return;
    const hint =
      this.delimiter === ',' ? 'With decimal commas, separate cells by semicolons' : 'Name every column';
    throw this.fault(row, `has ${row.cells.length} cells, for ${width} columns. ${hint}`);
  }

  numbers(rows: readonly Row[], index: number, name: string): Float64Array {
    const marks = this.decimal ? [this.decimal] : (['.', ','] as const);
    return Float64Array.from(rows, (row) => {
      const cell = row.cells[index] ?? '';
      if (/^-?\d{1,15}$/.test(cell)) return Number(cell);
      const readings = [...new Set(marks.map((mark) => parseDecimal(cell, mark)))].filter(Number.isFinite);
      if (readings.length === 0) throw this.fault(row, `has ${show(cell)} for ${name}. Put a number there`);
      if (readings.length === 1) return readings[0];
      this.shown ??= marksShown(rows);
      if (this.shown.length === 1) return parseDecimal(cell, this.shown[0]);
      if (this.delimiter !== ';' && cell.includes('.') && !this.shown.includes(',')) return readings[0];
      throw this.fault(
        row,
        `has ${show(cell)} for ${name}, which may be ${readings.join(' or ')}. Name the decimal mark`,
      );
    });
  }
}

/** The decimal marks of the cells that can be read in only one way. */
function marksShown(rows: readonly Row[]): DecimalMark[] {
  const shown = new Set<DecimalMark>();
  for (const { cells } of rows) {
    for (const marks of cells.map(possibleMarks)) if (marks.length === 1) shown.add(marks[0]);
  }
  return [...shown];
}

function decodeText(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff')
    return new TextDecoder(mark === 'fffe' ? 'utf-16le' : 'utf-16be').decode(bytes);
  const text = new TextDecoder().decode(bytes);
  return text.includes('\ufffd') ? bytes.toString('latin1') : text;
}

/** By the lines with digits, since a title may have any punctuation. A space stands for any run of blanks. */
function findDelimiter(text: string, decimal?: DecimalMark): string {
  const lines = text.split('\n', SAMPLED_LINES);
  const named = /^"?sep=(.)"?$/i.exec(lines[0])?.[1];
  if (named) return named;
  const all = lines.map((line) => line.replace(/"[^"]*"/g, '0')).filter((line) => /^[^#%]*\d/.test(line));
  const data = all.length > 0 ? all.slice(Math.floor(all.length / 2)) : lines.filter(Boolean);
  const usual = (test: (line: string) => boolean): boolean => data.filter(test).length > data.length / 2;
  const found = [';', '\t', '|'].find((delimiter) => usual((line) => line.trim().includes(delimiter)));
  if (found && !(found === '\t' && usual((line) => /,\t|\t,/.test(line)))) return found;
  if (!usual((line) => line.includes(','))) return ' ';
  // Commas that stand only between digits may be decimal ones, between blanks or in a single column.
  const decimals = usual((line) =>
    line
      .split(/\s+/)
      .every((cell) => !cell.includes(',') || (/^[^,]+,\d[^,]*$/.test(cell) && isDecimal(cell))),
  );
  const titled =
    lines.some((line) => /^\s*\p{L}/u.test(line)) &&
    !lines.some((line) => /\D,|,\D/.test(line.replaceAll(',-', '')));
  return decimals && (decimal === ',' || titled || usual((line) => /\S\s+\S/.test(line))) ? ' ' : ',';
}

function splitRows(name: string, text: string, delimiter: string): Row[] {
  const comments = new Set<number>();
  const lines = text.split('\n').map((line, at) => {
    const bare = MISSING.test(line.trimStart()) ? line : line.replace(/^[ \t]*[#%]+/, '');
    if (bare !== line) comments.add(at + 1);
    // A lone quotation mark in a comment must not open a cell.
    const safe = bare === line ? line : bare.replaceAll('"', '');
    // A unit in brackets belongs to the name before it.
    return delimiter === ' '
      ? safe
          .trim()
          .replace(/\s+/g, ' ')
          .replace(/ ([([])/g, '$1')
      : safe;
  });
  const rows: Row[] = [];
  try {
    parse(lines.join('\n'), {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter.trim() !== '',
      on_record(record: string[], { lines: line }) {
        const cells = record.map((cell) =>
          cell
            .replace(/\p{Cf}/gu, '')
            .replace(/\p{Cc}/gu, ' ')
            .trim()
            .replace(/^"(.*)"$/, '$1'),
        );
        while (cells.at(-1) === '') cells.pop();
        if (cells.length > 0) rows.push({ line, cells, comment: comments.has(line) });
        return null;
      },
    });
  } catch (cause) {
    const line = (rows.at(-1)?.line ?? 0) + 1;
    throw badFile(name, `a quotation mark from line ${line} on is not closed. Close or remove it`, cause);
  }
  return rows;
}

/** A table of numbers. */
export interface Columns {
  /** Empty strings if the table has no row of names. */
  names: string[];
  /** In the order of `names`, each with a value for every row. */
  columns: Float64Array[];
}

/** The columns that hold numbers. One of text, such as notes, is left out. */
export function parseColumns(sheet: Sheet): Columns {
  const plain = sheet.rows.filter(({ comment }) => !comment);
  const numeric = (cell: string = ''): boolean => isDecimal(cell) || MISSING.test(cell);
  // The end of the table shows its form, since no title stands there.
  const tail = plain.slice(Math.max(plain.length - SAMPLED_LINES, plain.length >> 1));
  const width = tail.map(({ cells }) => cells.length).sort((a, b) => a - b)[tail.length >> 1] ?? 0;
  const all = [...Array(width).keys()];
  const indices = all.filter((index) => tail.some(({ cells }) => numeric(cells[index])));
  const measured = all.find(
    (index) => !indices.includes(index) && tail.every(({ cells }) => WITH_UNIT.test(cells[index])),
  );
  if (measured !== undefined)
    throw sheet.fault(tail[0], `has ${show(tail[0].cells[measured])}. Move the unit to the column's name`);
  if (indices.length === 0) {
    throw badFile(sheet.name, 'it has no column of numbers. Check that it is the table that you mean');
  }
  const found = ({ cells }: Row): number => indices.filter((index) => numeric(cells[index])).length;
  // A first row with a slip in it is not a title.
  const slipped = (row: Row): boolean => row.cells.length === width && found(row) > 0;
  let first = Math.max(
    0,
    plain.findIndex((row) => found(row) === indices.length),
  );
  while (
    first > 0 &&
    (slipped(plain[first - 1]) || found(plain[first - 1]) === plain[first - 1].cells.length)
  )
    first--;
  const rows = plain.slice(first);
  const above = sheet.rows[sheet.rows.indexOf(rows[0]) - 1];
  // Between blanks, a title's words would pass for names.
  const named = above?.cells.length === width || (above?.cells.length > width && sheet.delimiter !== ' ');
  const names = named ? above.cells : [];
  if (names.length > 1 && width === 1 && !above.comment) {
    throw sheet.fault(rows[0], `has one cell, for the columns ${above.cells.join(', ')}. Fill the others in`);
  }
  for (const row of rows) sheet.checkWidth(row, Math.max(width, names.length));
  return {
    names: indices.map((index) => names[index] ?? ''),
    columns: indices.map((index) => sheet.numbers(rows, index, names[index] || `column ${index + 1}`)),
  };
}
