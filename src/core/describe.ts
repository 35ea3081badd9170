// Numbers, counts and tables in words, for people to read.

export type Row = [label: string, text: string];

/** The least and the most, and how many are not finite. */
export function describeValues(values: ArrayLike<number>, digits?: number): string {
  let [least, most, bad] = [Infinity, -Infinity, 0];
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at])) bad++;
    else [least, most] = [Math.min(least, values[at]), Math.max(most, values[at])];
  }
  const range = least <= most ? showRange(least, most, digits) : 'no values';
  return bad > 0 ? `${range} (${bad} not finite)` : range;
}

export function showRange(least: number, most: number, digits?: number): string {
  return [...new Set([least, most].map((value) => round(value, digits)))].join(' to ');
}

export function round(value: number, digits: number = 5): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size >= 1e7 || (size > 0 && size < 1e-3) ? rounded.toExponential() : String(rounded);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function table(heading: string, rows: Row[]): string {
  const width = Math.max(0, ...rows.map(([label]) => label.length));
  return [heading, ...rows.map(([label, text]) => `  ${label.padEnd(width)}  ${text}`)].join('\n');
}

export function showPercent(share: number, digits: number = 2): string {
  return `${Number((100 * share).toPrecision(digits))}%`;
}
