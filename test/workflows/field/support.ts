// SEG-Y written and read byte by byte from the standard, with none of the library's code.
import { readFileSync, writeFileSync } from 'node:fs';

export interface Trace {
  shot: number;
  /** Easting, northing and elevation, in metres. */
  source: number[];
  receiver: number[];
  samples: ArrayLike<number>;
  code?: number;
}

export interface Encoding {
  /** Of coordinates and of elevations. */
  scalars?: [number, number];
  feet?: boolean;
  /** Samples left off each trace's start, and stated as a recording delay. */
  skip?: number;
  ibm?: boolean;
  /** Bytes left off the file's end. */
  cut?: number;
}

export const DT = 0.004;
const scaled = (value: number, scalar: number) => (scalar < 0 ? value / -scalar : value * (scalar || 1));

function ibmBits(value: number) {
  if (value === 0) return 0;
  const exponent = Math.floor(Math.log2(Math.abs(value)) / 4) + 1;
  return (
    (value < 0 ? 2 ** 31 : 0) +
    (exponent + 64) * 2 ** 24 +
    Math.floor((Math.abs(value) / 16 ** exponent) * 2 ** 24)
  );
}

export function writeByHand(path: string, traces: Trace[], encoding: Encoding = {}) {
  const { scalars: [across, up] = [-100, -100], feet = false, skip = 0, ibm = false, cut = 0 } = encoding;
  const count = traces[0].samples.length - skip;
  const bytes = Buffer.alloc(3600 + traces.length * (240 + 4 * count)).fill(0x40, 0, 3200);
  for (const [at, value] of [
    [3216, DT * 1e6],
    [3220, count],
    [3224, ibm ? 1 : 5],
    [3254, feet ? 2 : 1],
  ])
    bytes.writeInt16BE(value, at);
  traces.forEach(({ shot, source, receiver, samples, code = 1 }, index) => {
    const header = bytes.subarray(3600 + index * (240 + 4 * count));
    const length = (at: number, metres: number, scalar: number) =>
      header.writeInt32BE(Math.round(scaled(metres / (feet ? 0.3048 : 1), -scalar)), at);
    [source[0], source[1], receiver[0], receiver[1]].forEach((metres, k) =>
      length(72 + 4 * k, metres, across),
    );
    [receiver[2], source[2]].forEach((metres, k) => length(40 + 4 * k, metres, up));
    for (const [at, value] of [
      [0, 7000 + index],
      [8, shot],
    ])
      header.writeInt32BE(value, at);
    for (const [at, value] of [
      [28, code],
      [68, up],
      [70, across],
      [108, skip * DT * 1000],
      [114, count],
      [116, DT * 1e6],
    ])
      header.writeInt16BE(value, at);
    for (let n = 0; n < count; n++) {
      if (ibm) header.writeUInt32BE(ibmBits(samples[n + skip]), 240 + 4 * n);
      else header.writeFloatBE(samples[n + skip], 240 + 4 * n);
    }
  });
  writeFileSync(path, bytes.subarray(0, bytes.length - cut));
  return path;
}

/** Of a big-endian file of IEEE floats. */
export function readByHand(path: string) {
  const bytes = readFileSync(path);
  const [count, unit] = [bytes.readUInt16BE(3220), bytes.readInt16BE(3254) === 2 ? 0.3048 : 1];
  return Array.from({ length: (bytes.length - 3600) / (240 + 4 * count) }, (_, index) => {
    const header = bytes.subarray(3600 + index * (240 + 4 * count));
    const length = (at: number, scalar: number) =>
      unit * scaled(header.readInt32BE(at), header.readInt16BE(scalar));
    return {
      number: header.readInt32BE(0),
      shot: header.readInt32BE(8),
      code: header.readInt16BE(28),
      source: [length(72, 70), length(76, 70), length(44, 68) - length(48, 68)],
      receiver: [length(80, 70), length(84, 70), length(40, 68)],
      midpoint: [length(180, 70), length(184, 70)],
      delay: scaled(header.readInt16BE(108), header.readInt16BE(214)) / 1000,
      dt: header.readUInt16BE(116) / 1e6,
      samples: Array.from({ length: count }, (_, n) => header.readFloatBE(240 + 4 * n)),
    };
  });
}
