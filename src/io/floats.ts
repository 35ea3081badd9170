// IBM's floating-point format, which SEG-Y uses.

/** An IBM float is a sign, 7 bits of exponent e and 24 of fraction f: ±f · 2^-24 · 16^(e − 64). By its first byte: */
const IBM_SCALES = Float64Array.from(
  { length: 256 },
  (_, byte) => (byte < 128 ? 1 : -1) * 2 ** (4 * ((byte & 127) - 64) - 24),
);

/** Exact, also where the fraction starts with zeros. */
export function fromIbm(bits: number): number {
  return (bits & 0xffffff) * IBM_SCALES[bits >>> 24];
}

/** The nearest IBM float to a value in float32's range. It keeps 21 to 24 bits. */
export function toIbm(value: number): number {
  const size = Math.abs(value);
  if (size < IBM_SCALES[1]) return 0;
  // Start below the exponent, which the logarithm's rounding or the fraction's may raise.
  let exponent = Math.max(0, Math.floor(Math.log2(size) / 4) + 64);
  while (Math.round(size / IBM_SCALES[exponent]) > 0xffffff) exponent++;
  return ((value < 0 ? exponent + 128 : exponent) << 24) | Math.round(size / IBM_SCALES[exponent]);
}
