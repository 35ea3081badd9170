import { integer } from '../core/validate';
import { allocateTraces, countTraces, type TraceMap } from './trace-map';

const POINTS = 4;

/**
 * The map y[n] = x(n + ½), by cubic Lagrange interpolation. At the ends it uses the first or last four
 * samples, so the last value is extrapolated. A trace of fewer than four samples gets a lower order.
 */
export function halfStepLater(length: number): TraceMap {
  integer('length', length, 1);
  return {
    inputLength: length,
    outputLength: length,
    apply: banded(length, -1, (row, column) => weight(length, row, column)),
    transpose: banded(length, -2, (row, column) => weight(length, column, row)),
  };
}

/** The share of input sample `sample` in output sample `n`. */
function weight(length: number, n: number, sample: number): number {
  const first = Math.max(0, Math.min(n - 1, length - POINTS));
  const end = Math.min(first + POINTS, length);
  if (sample < first || sample >= end) return 0;
  let product = 1;
  for (let other = first; other < end; other++) {
    if (other !== sample) product *= (n + 0.5 - other) / (sample - other);
  }
  return product;
}

/** Multiplies by a matrix whose rows, away from the ends, are (−1, 9, 9, −1) / 16 from column `row + lead`. */
function banded(
  length: number,
  lead: number,
  entry: (row: number, column: number) => number,
): TraceMap['apply'] {
  const endRows: { row: number; terms: { column: number; factor: number }[] }[] = [];
  for (let row = 0; row < length; row = row === POINTS - 1 ? Math.max(POINTS, length - POINTS) : row + 1) {
    const terms = [];
    for (let column = Math.max(0, row - POINTS); column < Math.min(length, row + POINTS); column++) {
      const factor = entry(row, column);
      if (factor !== 0) terms.push({ column, factor });
    }
    endRows.push({ row, terms });
  }
  return (traces) => {
    const result = allocateTraces(countTraces(traces, length), length);
    for (let start = 0; start < traces.length; start += length) {
      for (let row = start + POINTS; row < start + length - POINTS; row++) {
        const at = row + lead;
        result[row] = (9 * (traces[at + 1] + traces[at + 2]) - (traces[at] + traces[at + 3])) * 0.0625;
      }
      for (const { row, terms } of endRows) {
        let sum = 0;
        for (const { column, factor } of terms) sum += factor * traces[start + column];
        result[start + row] = sum;
      }
    }
    return result;
  };
}
