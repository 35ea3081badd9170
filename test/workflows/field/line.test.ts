import * as tf from '@tensorflow/tfjs';
import { misfit, models, openLine, ricker, scalar, signal, type LineOptions } from '../../../src';
import { Assessment } from '../../../src/workflows/field/assess';
import { createWindow } from '../../../src/workflows/field/window';
import { MISFIT_NAMES } from '../../../src/inversion/misfits/catalog';
import { quietAndTidy, random } from '../../propagator/support';
import { noise } from '../../signal/support';
import { dot, norm, relativeError } from '../../support/compare';
import { scratchFolder } from '../../support/scratch';
import { DT, readByHand, writeByHand, type Encoding, type Trace } from './support';

quietAndTidy();
const scratch = scratchFolder();

const LENGTH = 100;
const pulse = (centre: number, size = 1) =>
  Float32Array.from({ length: LENGTH }, (_, n) => {
    const squared = (Math.PI * 15 * (n * DT - centre)) ** 2;
    return squared < 20 ? size * (1 - 2 * squared) * Math.exp(-squared) : 0;
  });

/** A crooked line along x. Its lengths are whole in both centimetres and feet, being multiples of 25 ft. */
function survey(counts = [3, 5, 4]): Trace[] {
  const unit = 7.62;
  return counts.flatMap((count, shot) =>
    Array.from({ length: count }, (_, channel) => ({
      shot: 11 + shot,
      source: [unit * (40 + 5 * shot), unit * (3 + (shot % 2)), -unit],
      receiver: [unit * (34 + 5 * shot - 3 * channel), unit * (3 + (channel % 3)), -2 * unit],
      samples: pulse(0.15 + 0.01 * channel, 1 + shot),
    })),
  );
}

const shuffled = (traces: Trace[]) => traces.map((_, index) => traces[(index * 7 + 3) % traces.length]);

/** Opens a file of these traces, and gives all that its line holds. */
async function open(traces: Trace[], options: LineOptions = {}, encoding: Encoding = {}) {
  const line = await openLine(writeByHand(scratch.path('line.sgy'), traces, encoding), options);
  const { data, weights } = await line.load([...line.shots.keys()]);
  await line.close();
  const points = line.shots.flatMap(({ source, receivers }) =>
    [source, ...receivers].flatMap(({ x, z }) => [x, z]),
  );
  return { line, data: data.p, weights: weights.p, points };
}

const refused = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });
const largestGap = (a: number[], b: number[]) => Math.max(...a.map((value, at) => Math.abs(value - b[at])));
const block = (width = 400, options = {}) =>
  models.create({ vp: 2000 }, { shape: [12, width / 10 + 1], spacing: 10, ...options });

describe('reading', () => {
  test.each<Encoding>([
    { scalars: [-1000, -10000] },
    { feet: true, scalars: [1, -10] },
    { feet: true, scalars: [5, 0] },
    { skip: 9 },
    { ibm: true },
  ])('the survey in the encoding %j gives the same gathers', async (encoding) => {
    const options = { prepare: { dt: 0.007, lead: 0.05 } };
    const [plain, encoded] = [await open(survey(), options), await open(survey(), options, encoding)];
    expect(largestGap(encoded.points, plain.points)).toBeLessThan(1e-9);
    // An IBM float may have as few as 21 bits.
    expect(relativeError(encoded.data, plain.data)).toBeLessThan(1e-6);
  });

  test('shots of 3, 5 and 4 traces, shuffled, are grouped by header and padded', async () => {
    const traces = shuffled(survey());
    const { line, data, weights } = await open(traces, { prepare: { correction: 'none' } });
    expect(line.shots.map(({ key, receivers }) => [key[0], receivers.length])).toEqual([
      [11, 3],
      [12, 5],
      [13, 4],
    ]);
    expect(weights.arraySync()).toEqual([
      [1, 1, 1, 0, 0],
      [1, 1, 1, 1, 1],
      [1, 1, 1, 1, 0],
    ]);
    const own = traces.filter(({ shot }) => shot === 12).map(({ samples }) => Array.from(samples));
    expect(data.arraySync()[1]).toEqual(own);
  });

  test('a file cut short names its trace and byte, and is salvaged on request', async () => {
    const byte = 3600 + 11 * (240 + 4 * LENGTH);
    const attempt = (read = {}) => open(shuffled(survey()), { read }, { cut: 100 });
    await expect(attempt()).rejects.toMatchObject(
      refused('INVALID_FILE', new RegExp(`trace 11.*${byte}.*salvage`, 'is')),
    );
    const { line, weights } = await attempt({ salvage: true });
    expect(weights.sum().arraySync()).toBe(11);
    expect(line.warnings).toEqual([expect.stringMatching(/trace 11/i)]);
  });

  test('a shot fired at a known time keeps it through the lead, and gets the 3D-to-2D correction', async () => {
    const { line, data } = await open(survey([1]), {
      prepare: { lead: 0.04, sourceDelay: 0.02, velocity: 1700 },
    });
    expect(line.clock).toEqual({ dt: DT, lead: 0.04, length: LENGTH + 10 });
    const padded = tf.tensor(pulse(0.15)).pad([[10, 0]]);
    expect(
      relativeError(data, signal.toLineSource(padded, { dt: DT, delay: 0.06, velocity: 1700 })),
    ).toBeLessThan(1e-6);
  });

  test.each<[string, (trace: Trace) => Partial<Trace>, RegExp]>([
    ['one key for all shots', () => ({ shot: 0 }), /shot 0 have sources at least \d+ m apart.*read\.by/],
    ['no coordinates', () => ({ source: [0, 0, 0], receiver: [0, 0, 0] }), /read\.fields/],
    ['no live trace', () => ({ code: 2 }), /none of its 12 traces is live \(12 flagged\)/],
  ])('a file with %s is refused', async (_, change, message) => {
    const traces = survey().map((trace) => ({ ...trace, ...change(trace) }));
    await expect(open(traces)).rejects.toMatchObject(refused('INVALID_FILE', message));
  });
});

describe('geometry', () => {
  const moved = (angle: number, [x, y, z]: number[]) => [
    452_000.37 + x * Math.cos(angle) - y * Math.sin(angle),
    6_543_210.37 + x * Math.sin(angle) + y * Math.cos(angle),
    z,
  ];

  // A 3-4-5 rotation keeps decimal coordinates short, so that the headers hold them exactly.
  test.each([0, 1, 2, 3])(
    'a UTM shift, and a rotation into quadrant %i, leave the traces unchanged',
    async (quadrant) => {
      const round = (point: number[]) => point.map((value) => Math.round(20 * value) / 20);
      const local = survey().map((trace) => ({
        ...trace,
        source: round(trace.source),
        receiver: round(trace.receiver),
      }));
      const angle = Math.atan2(3, 4) + (quadrant * Math.PI) / 2;
      const utm = local.map((trace) => ({
        ...trace,
        source: moved(angle, trace.source),
        receiver: moved(angle, trace.receiver),
      }));
      const lines = [await open(local), await open(utm)];
      expect(largestGap(lines[1].points, lines[0].points)).toBeLessThan(1e-7);
      const [first, second] = lines.map(({ line }) => {
        const shots = line.survey(block(), ricker({ frequency: 15, length: LENGTH, dt: DT }));
        return scalar({ spacing: 10, dt: DT }).forward({ vp: random([12, 41], 1, 100).add(2000) }, shots).data
          .p;
      });
      expect(relativeError(second, first)).toBeLessThan(1e-6);
    },
  );

  test('a crooked line is projected, with its crossline error, and keeps its offsets unless told not to', async () => {
    const traces = [
      [30, 40],
      [-50, 0],
    ].map(([x, y]) => ({
      shot: 1,
      source: [1100, 500, -5],
      receiver: [1100 + x, 500 + y, -5],
      samples: pulse(0.2),
    }));
    const line = { from: [1000, 500], to: [2000, 500] } as const;
    const kept = await open(traces, { geometry: { line } });
    expect(kept.points).toEqual([100, 5, 150, 5, 50, 5]);
    expect(kept.line.projection).toMatchObject({
      crossline: { greatest: 40, rms: expect.closeTo(40 / Math.sqrt(3)) },
      offsetError: 20,
    });
    expect((await open(traces, { geometry: { line, keepOffsets: false } })).points).toEqual([
      100, 5, 130, 5, 50, 5,
    ]);
  });

  test('elevations of +120 and −30 m under a datum of 200 m are depths of 80 and 230 m, and a flat file keeps its x', async () => {
    const traces = [{ shot: 1, source: [900, 0, 120], receiver: [700, 0, -30], samples: pulse(0.2) }];
    expect((await open(traces, { geometry: { datum: 200 } })).points).toEqual([900, 80, 700, 230]);
    expect((await open(traces, { geometry: { sourceDepth: 6, receiverDepth: 9 } })).points).toEqual([
      900, 6, 700, 9,
    ]);
  });

  test("positions count from the model's origin, and a survey outside it shows both boxes", async () => {
    const { line } = await open([
      { shot: 1, source: [900, 0, -8], receiver: [700, 0, -30], samples: pulse(0.2) },
    ]);
    const wavelet = tf.zeros([LENGTH]);
    expect(line.survey(block(400, { origin: [-10, 600] }), wavelet).receivers.p.positions).toEqual([
      [{ x: 100, z: 40 }],
    ]);
    const boxes =
      /survey spans x 700 to 900 m and z 8 to 30 m, but the model spans x 0 to 400 m and z 0 to 110 m/;
    expect(() => line.survey(block(), wavelet)).toThrow(
      expect.objectContaining(refused('POINT_OUTSIDE_MODEL', boxes)),
    );
  });
});

describe('trace codes and depths', () => {
  const coded = (codes: number[]) =>
    survey([codes.length]).map((trace, at) => ({ ...trace, code: codes[at] }));

  test('of several components, only the one that is fitted has weight', async () => {
    const traces = coded([11, 12, 14, 11, 12, 14, 23, -1]);
    expect((await open(traces)).weights.arraySync()).toEqual([[1, 0, 0, 1, 0, 0, 0, 0]]);
    const { line } = await open(traces, { components: { receiver: 'vz' } });
    expect([...line.shots[0].weights]).toEqual([0, 1, 0, 0, 1, 0, 0, 0]);
    await expect(open(coded([12, 14]))).rejects.toMatchObject(
      refused('INVALID_FILE', /components\.receiver/),
    );
    expect((await open(coded([12, 12]))).line.warnings).toEqual([expect.stringContaining('vertical (12)')]);
  });

  test('depths stored as positive elevations are named, and read', async () => {
    const lifted = ([x, y, z]: number[]) => [x, y, -z];
    const traces = survey().map((own) => ({
      ...own,
      source: lifted(own.source),
      receiver: lifted(own.receiver),
    }));
    const { line } = await open(traces);
    expect(() => line.survey(block(), tf.zeros([LENGTH]))).toThrow(/positive elevations, set read\.vertical/);
    expect((await open(traces, { read: { vertical: 'depth' } })).points).toEqual(
      (await open(survey())).points,
    );
  });

  test('a survey of centimetres is held to its own scale', async () => {
    const small = (shot: number, x: number) => ({
      shot,
      source: [x, 0, 0],
      receiver: [0.06, 0, 0],
      samples: pulse(0.2),
    });
    const encoding: Encoding = { scalars: [-10000, -10000] };
    await expect(open([small(1, 0), small(1, 0.02)], {}, encoding)).rejects.toThrow(/0\.020 m apart/);
    const { line } = await open([small(1, 0)], {}, encoding);
    const model = models.create({ vp: 2000 }, { shape: [5, 41], spacing: 0.001 });
    expect(() => line.survey(model, tf.zeros([LENGTH]))).toThrow(/survey spans x 0 to 0\.06 m/);
  });
});

describe('editing', () => {
  test("bad traces get weight 0 with their reasons, and their headers' coordinates do not count", async () => {
    const traces = survey([12, 2, 2]);
    const clean = await open(traces.filter((_, index) => [0, 2, 4, 8, 10, 11].includes(index)));
    Object.assign(traces[1], { code: 2, source: [0, 0, 0], receiver: [9e6, 9e6, 50] });
    traces[3].samples = new Float32Array(LENGTH).fill(3);
    traces[5].samples = pulse(0.2).fill(Infinity, 7, 8);
    traces[6].samples = pulse(0.2).fill(-1.5, 90, 91);
    traces[7].samples = pulse(0.2, 30);
    for (const trace of traces.slice(14)) trace.code = 8;
    const { line, weights, data, points } = await open(traces, { edit: { traces: [10], shots: [12] } });
    expect(
      line.edits.map(({ shot, channel, trace, reason }) => `${shot} ${channel} ${trace} ${reason}`),
    ).toEqual([
      ...[
        '11 2 2 flagged',
        '11 4 4 zero',
        '11 6 6 non-finite',
        '11 7 7 spiky',
        '11 8 8 loud',
        '11 10 10 listed',
      ],
      ...['12 1 13 listed', '12 2 14 listed', '13 1 15 flagged', '13 2 16 flagged'],
    ]);
    expect(line.warnings).toEqual([12, 13].map((shot) => `Shot ${shot} has no live trace, and is left out.`));
    expect(weights.arraySync()).toEqual([[1, 0, 1, 0, 1, 0, 0, 0, 1, 0, 1, 1]]);
    expect(norm(data)).toBeCloseTo(norm(clean.data), 6);
    expect(new Set(points)).toEqual(new Set(clean.points));
  });

  test('sound traces are kept: noisy ones, and those that are strong because they are near', async () => {
    const traces = Array.from({ length: 200 }, (_, channel) => {
      const [offset, hiss] = [1 + 25 * channel, noise(LENGTH, channel + 1)];
      const samples = pulse(0.2, offset ** -2).map((value, n) => value + 1e-7 * hiss[n]);
      return { shot: 1, source: [0, 0, -5], receiver: [offset, 0, -5], samples };
    });
    expect((await open(traces)).line.edits).toEqual([]);
  });

  test('10% dead traces give the gradient of the survey without them, for every misfit', async () => {
    const all = survey([10, 10]);
    const without = all.filter((_, index) => index !== 4 && index !== 19);
    all[4] = { ...all[4], samples: pulse(0.2).fill(NaN, 3, 4) };
    all[19] = { ...all[19], code: 2 };
    const wave = scalar({ spacing: 10, dt: 0.008, boundary: { width: 5 } });
    const gradients = [];
    for (const traces of [all, without]) {
      const { line, data, weights } = await open(traces, { prepare: { dt: 0.008 } });
      const shots = line.survey(block(), ricker({ frequency: 12, length: line.clock.length, dt: 0.008 }));
      const options = { dt: 0.008, weights: weights.expandDims(2) };
      const lossOf = (name: string) => (vp: tf.Tensor) =>
        misfit[name](wave.forward({ vp }, shots).data.p, data, options);
      gradients.push(MISFIT_NAMES.map((name) => tf.grad(lossOf(name))(tf.fill([12, 41], 2000))));
    }
    const errors = MISFIT_NAMES.map(
      (name, at) => [name, relativeError(gradients[0][at], gradients[1][at])] as const,
    );
    expect(errors.filter(([, error]) => !(error < 1e-6))).toEqual([]);
  });
});

test('one chain on both sides gives no misfit at the true model, and passes a Taylor test', async () => {
  const { line } = await open(survey(), { prepare: { lead: 0.1 } });
  const shots = line.survey(block(), ricker({ frequency: 15, length: line.clock.length, dt: DT }));
  const options = {
    mute: { before: { time: 0.01, velocity: 3000 }, after: 0.3, minOffset: 50 },
    gain: { timePower: 1 },
  };
  const context = { field: 'p', shots: [0, 1, 2], survey: shots, dt: DT };
  const window = (traces: tf.Tensor) => createWindow(String, options, line)(traces as tf.Tensor3D, context);
  const [nearest, next] = window(tf.ones([3, 5, line.clock.length])).arraySync()[0];
  expect(norm(nearest)).toBe(0);
  // The second receiver is 69 m from its source, and times count from the shot's, which is sample 25.
  expect([next.findIndex(Boolean), next.findLastIndex((value) => value > 1e-9)]).toEqual([25 + 9, 25 + 74]);

  const wave = scalar({
    spacing: 10,
    dt: DT,
    maxVelocity: 2500,
    gradientInterval: 'step',
    boundary: { width: 5, frequency: 15 },
  });
  const chained = (vp: tf.Tensor) =>
    signal.bandPass(window(wave.forward({ vp }, shots).data.p), { dt: DT, low: 4, high: 20 });
  const truth = random([12, 41], 1, 100).add(2000);
  const observed = chained(truth);
  const loss = (vp: tf.Tensor) => misfit.l2(chained(vp), observed);
  expect(loss(truth).arraySync()).toBe(0);
  const [start, direction] = [tf.fill([12, 41], 2050), random([12, 41], 2, 20).add(20)];
  const slope = dot(tf.grad(loss)(start), direction);
  const at = (step: number) => loss(start.add(direction.mul(step))).arraySync() as number;
  const [whole, half] = [0.2, 0.1].map((step) => at(step) - at(0) - step * slope);
  // A wrong slope would leave a remainder of the first order.
  expect(Math.log2(whole / half)).toBeCloseTo(2, 1);
});

test('a trace counts as cycle-skipped beyond half a period, in any unit', () => {
  const shares = [0.02, 0.045, -0.045].map((shift) => {
    const assessment = new Assessment({ dt: DT, length: LENGTH, lead: 0 });
    const pair = (centres: number[]) =>
      Float32Array.from([...centres.flatMap((centre) => [...pulse(centre, 1e-25)]), ...pulse(0, 0)]);
    assessment.add({ observed: pair([0.2, 0.2]), synthetic: pair([0.2, 0.2 + shift]) });
    return assessment.cycleSkipped;
  });
  expect(shares).toEqual([0, 0.5, 0.5]);
});

test.each<Encoding>([{}, { feet: true, ibm: true, skip: 5 }])(
  'what is written from %j keeps the headers, the order, and the coordinates to 1 cm',
  async (encoding) => {
    const place = ([x, y, z]: number[]) => [x + 452_000.37, y + 6_543_210.37, z];
    const traces = shuffled(survey([3, 5, 4, 1])).map((trace) => ({
      ...trace,
      source: place(trace.source),
      receiver: place(trace.receiver),
    }));
    for (const trace of traces) if (trace.shot === 14) trace.samples = pulse(0, 0);
    const line = await openLine(writeByHand(scratch.path('in.sgy'), traces, encoding), {
      prepare: { lead: 0.02, correction: 'none' },
    });
    await line.write(scratch.path('out.sgy'), async (shot) => (await line.load([shot])).data.p.mul(2));
    await line.close();
    const written = readByHand(scratch.path('out.sgy'));
    expect(written.map(({ number, shot, code, delay, dt }) => [number, shot, code, delay, dt])).toEqual(
      traces.map(({ shot }, index) => [7000 + index, shot, shot === 14 ? 2 : 1, -0.02, DT]),
    );
    written.forEach(({ source, receiver, samples }, index) => {
      expect(
        largestGap([...source, ...receiver], [...traces[index].source, ...traces[index].receiver]),
      ).toBeLessThan(0.01);
      expect(
        largestGap(
          samples.slice(5),
          Array.from(traces[index].samples, (value) => 2 * value),
        ),
      ).toBeLessThan(1e-5);
    });
  },
);
