// The names of a table's columns, and the units that stand in them, under them or above them.
import { isDecimal, narrow } from './decimals';
import type { Row } from './table-rows';

const unitTable = (sizes: [size: number, names: string][]): Map<string, number> =>
  new Map(sizes.flatMap(([size, names]) => names.split(' ').map((name) => [name, size] as const)));

export const METRES = unitTable([
  [1, 'm metre metres meter meters'],
  [0.3048, 'ft feet foot'],
  [1000, 'km'],
  [0.01, 'cm'],
  [0.001, 'mm'],
]);

export const SECONDS = unitTable([
  [1, 's sec secs second seconds'],
  [1e-3, 'ms msec msecs millisecond milliseconds'],
  [1e-6, 'us µs μs usec µsec μsec microsecond microseconds'],
  [1e-9, 'ns nsec nanosecond nanoseconds'],
]);

const isUnit = (word: string): boolean => METRES.has(word.toLowerCase()) || SECONDS.has(word.toLowerCase());
const isBracketed = (word: string): boolean => /^[([].*[)\]]$/.test(word);
const withoutBrackets = (word: string): string => word.replace(/^[([]|[)\]]$/g, '').replace(/^-+$/, '');

/**
 * A row's cells as names. Between blanks, a unit belongs to the name before it. People also type names with blanks
 * above cells that have another delimiter.
 *
 * @param width The table's, if it is known. A unit without brackets is a name of its own unless names are in excess.
 */
export function readNames({ cells }: Row, delimiter: string, width: number = Infinity): string[] {
  if (delimiter !== ' ' && cells.length > 1) return cells.map(narrow);
  const parts = delimiter === ' ' ? cells.map((cell) => (/^\S+$/.test(cell) ? cell : `"${cell}"`)) : cells;
  const words = narrow(parts.join(' ')).match(/"[^"]*"|[([][^()[\]]*[)\]]|[^\s,;()[\]]+/g) ?? [];
  const join = (bare: boolean): string[] => {
    const names: string[] = [];
    let open = false;
    for (const word of words) {
      const [unit, link] = [isBracketed(word) || (bare && isUnit(word)), bare && /^(?:in|\/)$/.test(word)];
      if (open && (unit || link)) names[names.length - 1] += ` ${word}`;
      else names.push(word.replace(/^"|"$/g, ''));
      open = !unit;
    }
    return names;
  };
  return join(join(false).length > width);
}

/** `Source X (km)` is the word `sourcex` with the unit `km`. A unit without brackets must be a known one. */
export function splitUnit(name: string, isKnown: (word: string) => boolean): { word: string; unit?: string } {
  const text = name.toLowerCase().slice(0, 100);
  const [, stem = text, bracketed, suffix] =
    /^(.*?)(?:[([](?:in )?(.*)[)\]]|[\s_/,](?:in[\s_])?([a-zµμ]+))$/.exec(text) ?? [];
  const unit = bracketed?.trim() ?? (isKnown(suffix) ? suffix : undefined);
  return { word: (unit === undefined ? text : stem).replace(/[^\p{L}\d]/gu, ''), unit };
}

/** Whether these are the units of the names above them. */
export function areUnits(cells: readonly string[]): boolean {
  const words = cells.map(withoutBrackets);
  if (words.some((word) => isDecimal(word) || /^(?:t|time|x|z)$/i.test(word))) return false;
  return words.some(isUnit) || cells.every((cell, at) => isBracketed(cell) || words[at] === '');
}

/** `x` over `ft` is `x (ft)`. */
export function withUnits(names: readonly string[], units: readonly string[]): string[] {
  return names.map((name, at) => {
    const unit = withoutBrackets(units[at] ?? '');
    return unit && !/[)\]]$/.test(name) ? `${name} (${unit})` : name;
  });
}

/**
 * The first of `words` that a title uses as a unit, as in `Distances in feet`. One beside a number belongs to that
 * number, and one beside a slash to another unit or a date.
 */
export function findMention(title: string, words: RegExp): string | undefined {
  const alone = `(?<!\\d[ -]?|[\\p{L}/-]|h:)(?:${words.source})(?![\\p{L}/]|[)\\]]?[ :=,]*\\d)`;
  return new RegExp(alone, 'u').exec(title)?.[0];
}
