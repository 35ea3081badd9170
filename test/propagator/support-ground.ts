/** Depths of up to two rows of 10 m, for a model of this shape. Some lie on a row. */
export function roughGround([, ...columns]: number[]) {
  const row = (y: number) =>
    Array.from({ length: columns.at(-1) }, (_, x) =>
      Math.min(20, Math.max(0, 10 + 11 * Math.sin(0.6 * x + 0.5 * y))),
    );
  return columns.length > 1 ? Array.from({ length: columns[0] }, (_, y) => row(y)) : row(0);
}
