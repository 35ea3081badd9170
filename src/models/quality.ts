// Quality factors. They are averaged, compared and inverted as the loss, 1 / Q, which is bounded and acts nearly linearly.
import type { GridValues } from '../core/grid-values';

export function isQuality(name: string | undefined): boolean {
  return name === 'qp' || name === 'qs';
}

/** 1 / Q. A Q of zero marks a cell that its wave does not enter, which so has no loss. */
export function lossOf(quality: number): number {
  return quality === 0 ? 0 : 1 / quality;
}

/** A parameter's values less those of another model. For a quality factor it is the change of 1 / Q. */
export function subtract(name: string, to: GridValues, from: GridValues): GridValues {
  const measure = isQuality(name) ? lossOf : Number;
  return { shape: to.shape, values: to.values.map((value, at) => measure(value) - measure(from.values[at])) };
}

/** What a picture calls the result of {@link subtract} for a quality factor. */
export function labelLossChange(name: string): string {
  return `Change of 1 / ${name}`;
}

/** The least and the most of the positive values. Without any, both are infinite. */
export function findQualityRange(arrays: readonly Float32Array[]): [number, number] {
  let [least, most] = [Infinity, 0];
  for (const values of arrays)
    for (const value of values)
      if (value > 0) [least, most] = [Math.min(least, value), Math.max(most, value)];
  return [least, most || Infinity];
}

/** Applies a weighted mean to 1 / Q. Cells whose Q is zero have no weight. */
export function averageQuality(
  { shape, values }: GridValues,
  mean: (grid: GridValues) => GridValues,
): GridValues {
  const weights = mean({ shape, values: values.map((value) => Number(value !== 0)) });
  const losses = mean({ shape, values: values.map(lossOf) }).values;
  // Rounding must not carry a value past a bound on which the model lies.
  const [least, most] = findQualityRange([values]);
  const qualities = weights.values.map((weight, at) =>
    weight === 0 ? 0 : Math.min(Math.max(weight / losses[at], least), most),
  );
  return { shape: weights.shape, values: qualities };
}
