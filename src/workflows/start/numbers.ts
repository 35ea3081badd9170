// Small sums that the estimates share.
import { cross, median } from 'd3-array';

/** The standard deviation about zero that the median size implies, which outliers do not raise. */
export function robustSpread(values: Iterable<number>): number {
  return 1.4826 * median(values, (value) => Math.abs(value))!;
}

/** `count` values from `first` to `last` in a constant ratio. */
export function geometric(first: number, last: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => first * (last / first) ** (k / (count - 1)));
}

/** The median of the slopes between all pairs of `[x, y]` (Theil and Sen), or undefined if they have one x. */
export function robustSlope(points: readonly (readonly number[])[]): number | undefined {
  return median(cross(points, points, ([x0, y0], [x1, y1]) => (x1 > x0 ? (y1 - y0) / (x1 - x0) : NaN)));
}
