/** Lagrange's weights for the value at `position`, or with `slope` for its derivative. */
export function lagrange(places: readonly number[], position: number, slope = false): number[] {
  return places.map((place) => {
    let [value, derivative] = [1, 0];
    for (const other of places) {
      if (other === place) continue;
      derivative = (derivative * (position - other) + value) / (place - other);
      value *= (position - other) / (place - other);
    }
    return slope ? derivative : value;
  });
}
