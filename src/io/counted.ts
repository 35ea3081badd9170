// Lists that follow their own length: points, and in pyGIMLi's `.sgt` files then the picks between them.
import { show } from '../core/validate';
import type { Sheet } from './csv';
import { isDecimal, parseDecimal } from './decimals';
import type { Row } from './table-rows';

export interface CountedList {
  /** The line with the count. */
  head: Row;
  count: number;
  /** The lines between the count and the rows, one of which may name the columns. */
  titles: Row[];
  /** All that come before the next count, whether or not they are `count`. */
  rows: Row[];
}

/** Without a remark at its end, and with a cell for each word, since such files are typed with tabs and blanks alike. */
function splitWords(row: Row): Row {
  const words = row.cells.join(' ').split('#')[0].split(/\s+/);
  return { ...row, cells: words.filter(Boolean) };
}

/** A count may have a few words after it, as in `63 points`. */
function readCount({ cells: [first = '', ...others], comment }: Row): number | undefined {
  const count = parseDecimal(first, first.includes(',') ? ',' : '.');
  const alone = !comment && !others.some((cell) => /\d/.test(cell));
  return alone && Number.isInteger(count) && count >= 0 ? count : undefined;
}

const holdsNumbers = ({ cells, comment }: Row): boolean =>
  !comment && cells.some(isDecimal) && isDecimal(cells[0]);

/** The lists of a sheet in which a lone number stands above the first row of several. Any other sheet has none. */
export function findLists(sheet: Sheet): CountedList[] {
  const top = sheet.rows.slice(0, 200).map(splitWords);
  const numeric = top.filter(holdsNumbers);
  const first = numeric[numeric.findIndex((row) => readCount(row) === undefined) - 1];
  if (!first || !readCount(first) || numeric[numeric.indexOf(first) + 1].cells.filter(isDecimal).length < 2)
    return [];
  const lists: CountedList[] = [];
  for (const row of sheet.rows.slice(top.indexOf(first)).map(splitWords)) {
    const [count, list] = [readCount(row), lists.at(-1)!];
    if (count !== undefined) lists.push({ head: row, count, titles: [], rows: [] });
    else if (list.rows.length === 0 && !holdsNumbers(row)) list.titles.push(row);
    else if (!row.comment && row.cells.length > 0) list.rows.push(row);
  }
  return lists;
}

/** Refuses a list with other rows than its count promises. */
export function checkCount(sheet: Sheet, { head, count, rows }: CountedList, what: string): void {
  if (rows.length === count) return;
  const stray = rows.find(({ cells }) => !cells.some(isDecimal));
  if (stray)
    throw sheet.fault(stray, `has ${show(stray.cells.join(' '))} among the ${what}. Start a remark with #`);
  const remedy =
    rows.length < count ? 'It may be cut short: copy it again, or correct the count' : 'Correct the count';
  throw sheet.fault(head, `counts ${count} ${what}, but ${rows.length} follow. ${remedy}`);
}
