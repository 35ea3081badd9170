export interface Seg2Trace {
  strings: Record<string, string | number>;
  samples: number[];
}

/** A SEG-2 file with samples of a format from 1 to 5. In format 3, `samples` are the 16-bit words themselves. */
export function seg2Bytes(traces: Seg2Trace[], { format = 4, little = true, file = {} } = {}): Buffer {
  const pack = (type: string, bytes: number, values: number[]) => {
    const view = new DataView(new ArrayBuffer(bytes * values.length));
    values.forEach((value, at) => view[`set${type}`](at * bytes, value, little));
    return Buffer.from(view.buffer);
  };
  const block = (fixed: Buffer[], strings: object) => {
    const texts = Object.entries(strings).map(([keyword, value]) => `${keyword} ${value}\0`);
    const parts = texts.flatMap((text) => [pack('Uint16', 2, [text.length + 2]), Buffer.from(text)]);
    return [Buffer.concat(fixed, 32), Buffer.concat([...parts, Buffer.alloc(2)])];
  };
  const [type, bytes] =
    ([['Int16', 2], ['Int32', 4], ['Uint16', 2], ['Float32', 4], ['Float64', 8]] as const) // prettier-ignore
    [format - 1];
  const blocks = traces.map(({ strings, samples }) => {
    const count = format === 3 ? (samples.length * 4) / 5 : samples.length;
    const length = 32 + block([], strings)[1].length;
    const fixed = [pack('Uint16', 2, [0x4422, length]), pack('Uint32', 4, [bytes * samples.length, count])];
    return Buffer.concat([...block([...fixed, Buffer.of(format)], strings), pack(type, bytes, samples)]);
  });
  const counts = pack('Uint16', 2, [0x3a55, 1, 4 * traces.length, traces.length]);
  const [head, strings] = block([counts, Buffer.of(1, 0, 0, 1, 10)], file);
  let end = 32 + 4 * traces.length + strings.length;
  const pointers = blocks.map(({ length }) => (end += length) - length);
  return Buffer.concat([head, pack('Uint32', 4, pointers), strings, ...blocks]);
}
