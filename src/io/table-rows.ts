// Splits the text of a table into rows and cells.
import { parse } from 'csv-parse/sync';
import { isDecimal, type DecimalMark } from './decimals';
import { badFile } from './source';

/** As many as a survey may have points. Each takes about 300 bytes while it is read. */
export const MOST_ROWS = 5_000_000;
/** The form of a table is found from this many lines. */
export const SAMPLED_LINES = 200;
/** csv-parse builds an error for each row that is not as wide as its first, so a title must not head them all. */
const BATCH_LINES = 500;

/** What programs write for a number that they lack. A row that starts so is neither a comment nor a title. */
export const MISSING =
  /^(?:#[A-Z]+(?:\/0)?[!?]|#N\/A|#{3,}(?=[,;\t])|[-+]?(?:nan|inf|n\/?a|null)(?=[,;\t]|$))/i;
/** Text has no NUL, so these can stand for a quotation mark that quotes nothing, and for a line break in a cell. */
const [MARK, BREAK] = ['\0q', '\0n'];

export interface Row {
  line: number;
  /** Trimmed, without the empty ones at the end. A row of one empty cell in quotes has none. */
  cells: string[];
  /** It starts with `#` or `%`. NumPy and MATLAB write their columns' names so. */
  comment: boolean;
}

/** Lines that are not empty. */
export function countLines(text: string): number {
  let count = 0;
  for (let at = 0, within = false; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 10 || code === 13) within = false;
    else if (!within) [within, count] = [true, count + 1];
  }
  return count;
}

/** By the lines with digits, since a title may have any punctuation. A space stands for any run of blanks. */
export function findDelimiter(text: string, decimal?: DecimalMark): string {
  const named = /^"?sep=([^"\n])"?(?:\n|$)/i.exec(text)?.[1];
  if (named) return named;
  // However long the comments at the top are, only their last line can tell anything.
  const start = text.lastIndexOf('\n', Math.max(0, text.search(/^[ \t]*[^#%\s]/m) - 2)) + 1;
  const lines = text.slice(start).split('\n', SAMPLED_LINES);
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

/** @param name The file's, for messages. */
export function splitRows(name: string, text: string, delimiter: string): Row[] {
  const lines = (text.includes('"') ? settleQuotes(name, text, delimiter) : text).split('\n');
  const rows: Row[] = [];
  for (let first = 0, line = 1; first < lines.length; first += BATCH_LINES) {
    const batch = lines.slice(first, first + BATCH_LINES);
    const bare = batch.map(withoutCommentSign);
    const spaced = delimiter === ' ' ? bare.map((own) => own.trim().replace(/\s{2,}|[^\S ]/g, ' ')) : bare;
    splitCells(spaced, delimiter).forEach((record, at) => {
      const cells = record.map(cleanCell);
      while (cells.at(-1) === '') cells.pop();
      if (cells.length > 0 || spaced[at] === '""')
        rows.push({ line, cells, comment: bare[at] !== batch[at] });
      line += batch[at].includes(BREAK) ? batch[at].split(BREAK).length : 1;
    });
  }
  return rows;
}

function withoutCommentSign(line: string): string {
  const sign = /^[ \t]*[#%]+/.exec(line);
  return !sign || MISSING.test(line.trimStart()) ? line : line.slice(sign[0].length);
}

/** Each line is one record, and its quotation marks are in order. */
function splitCells(lines: string[], delimiter: string): string[][] {
  if (!lines.some((line) => line.includes('"'))) return lines.map((line) => line.split(delimiter));
  return parse(`${lines.join('\n')}\n`, { delimiter, record_delimiter: '\n', relax_column_count: true });
}

function cleanCell(cell: string): string {
  if (!/[^ -~]/.test(cell)) return cell.trim();
  const text = cell.replaceAll(MARK, '"').replaceAll(BREAK, ' ');
  return text
    .replace(/\p{Cf}/gu, '')
    .replace(/\p{Cc}/gu, ' ')
    .trim();
}

/**
 * Keeps the quotation marks that enclose a whole cell, and makes text of the others: inch marks, ditto marks and those
 * of comments. Two stray ones may look like the ends of a cell of several lines, but rows of numbers lie between them.
 */
function settleQuotes(name: string, text: string, delimiter: string): string {
  const blank = delimiter === ' ';
  const edge = blank ? '[^\\S\\n]' : `\\u{${delimiter.codePointAt(0)!.toString(16)}}`;
  const padding = blank ? '' : `(?:(?!${edge})[^\\S\\n]){0,100}`;
  const quoted = `(?<=^|\\n|${edge})${padding}"([^"]*(?:""[^"]*)*)"${padding}(?=${edge}|\\n|$)`;
  const separator = new RegExp(`${edge}|\\n`, 'u');
  const countNumbers = (part: string): number =>
    part.split(separator).filter((cell) => isDecimal(cell.trim())).length;

  const settle = (match: string, cell: string | undefined, at: number): string => {
    if (cell === undefined) return match.replaceAll('"', MARK);
    if (!cell.includes('\n')) return `"${cell}"`;
    const opening = text.slice(text.lastIndexOf('\n', at) + 1, text.indexOf('\n', at));
    const [inRow, enclosed] = [Math.max(1, countNumbers(opening)), countNumbers(cell)];
    if (enclosed < Math.min(2, inRow)) return `"${cell.replaceAll('\n', BREAK)}"`;
    const further = cell.match(/\n(?![#%\n])/g)?.length ?? 1;
    if (enclosed >= further * inRow) return match.replaceAll('"', MARK);
    const [from, to] = [at, at + match.length].map((end) => text.slice(0, end).split('\n').length);
    throw badFile(
      name,
      `the quotation marks in lines ${from} and ${to} enclose what may be rows. Remove them, or put the note on one line`,
    );
  };
  return text.replace(new RegExp(`(?<=^|\\n)[ \\t]*[#%][^\\n]*|${quoted}|"`, 'gu'), settle);
}
