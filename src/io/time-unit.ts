// The unit of a table's column of times.
import type { WaveError } from '../core/errors';
import { show } from '../core/validate';
import { badFile } from './source';
import { findMention, SECONDS } from './table-headings';

/** A column of times that rise evenly. */
interface Times {
  /** Empty if the table's names could not be matched with its columns. */
  name: string;
  /** The lines above the numbers. */
  titles: readonly string[];
  step: number;
}

/** As in `time in ms`, `t/ms` and `TWT [ms]`, but not in `time (ms): 500`, which is about that number. */
const TIME_WITH_UNIT = /^(?:t|times?|twt)(?: in |[ _/([]+)(\p{L}+)(?!\p{L}|[)\]]?[ :=]*\d)/iu;
const FRACTIONS = /msecs?|ms|[µμ]s|ns|(?:milli|micro|nano)seconds/;
/** Times without a unit are doubted beyond this step, or this many of the wanted one. Milliseconds give 1,000. */
const [LONGEST_STEP, MOST_STEPS] = [0.1, 50];

/**
 * The seconds in one of the column's units. Times that name none are seconds, unless anything speaks against that.
 *
 * @param wanted Seconds between the samples that will be made of them.
 * @param key The option that gives the file's interval.
 */
export function findTimeUnit(
  path: string,
  { name, titles, step }: Times,
  wanted: number,
  key: string,
): number {
  const doubt = (problem: string): WaveError =>
    badFile(path, `${problem}. Name the column "time (ms)" or "time (s)", or set ${key}`);
  const bracketed = /[([](?:in )?([^)\]]*)[)\]]/.exec(name)?.[1].trim();
  const words = bracketed === undefined ? name.split(/\P{L}+|(?<=\p{Ll})(?=\p{Lu})/u) : [bracketed];
  const inTitles = titles.toReversed().flatMap((title) => TIME_WITH_UNIT.exec(title)?.[1] ?? []);
  const sizeOf = (candidates: string[]): number | undefined =>
    candidates.map((word) => SECONDS.get(word.toLowerCase())).find(Boolean);
  const own = sizeOf(words);
  if (!own && bracketed) throw doubt(`its times have the unknown unit ${show(bracketed)}`);
  const unit = own ?? sizeOf(inTitles);
  if (unit) return unit;
  const title = titles.find((line) => findMention(line, FRACTIONS));
  if (title) throw doubt(`its times have no unit, but ${show(title)} stands above them`);
  if (step > Math.min(LONGEST_STEP, MOST_STEPS * wanted))
    throw doubt(`its times rise by ${Number(step.toPrecision(9))}, which may not be seconds`);
  return 1;
}
