import { ricker, type Storage } from '../../src';
import { expectSame, gradientsOf, maskOf, nativePeak, problem, quietAndTidy, refusal } from './support';
import { EXACT, leastBudget, MEMORY, USES } from './support-storage';

quietAndTidy();

const setUp = (medium = 'scalar', shots = 5) =>
  problem(medium as 'scalar', 2, { shape: [60, 90], shots, length: 47, config: { gradientInterval: 1 } });

test.each(['scalar', 'acoustic', 'tti'])(
  'auto keeps to any budget for %s, with the same gradient',
  (medium) => {
    const { wave, model, survey, gradient } = setUp(medium, 3);
    const plan = (storage: Storage) => wave.plan(model, survey, { storage });
    const [least, most] = [leastBudget(plan), plan(MEMORY).bytes];
    const expected = gradient({ storage: MEMORY });
    const plans = Array.from({ length: 9 }, (_, step) => {
      const storage: Storage = {
        kind: 'auto',
        bytes: Math.ceil(least * ((1.1 * most) / least) ** (step / 8)),
      };
      const peak = nativePeak(() => expectSame(gradient({ storage }), expected));
      expect(Math.max(peak, plan(storage).bytes)).toBeLessThanOrEqual(storage.bytes);
      return plan(storage).storage;
    });
    expect(new Set(plans.map(({ kind }) => kind))).toEqual(new Set(['recursive', 'checkpoint', 'memory']));
    expect(plans.at(-1).recomputation).toBe(0);
  },
);

test.each(Object.keys(USES))(
  'a %s that cannot fit is refused before it allocates, and then fits what is named',
  (name) => {
    const base = problem('acoustic', 2, { shots: 3, length: 9 });
    const use = (storage: Storage) => USES[name](base, storage, base.wave);
    const tiny = () => refusal(() => use({ kind: 'auto', bytes: 1000 }), 'OUT_OF_MEMORY', /smallest needs/);
    expect(nativePeak(tiny)).toBe(0);
    expectSame(use({ kind: 'auto', bytes: leastBudget(use) }), use(MEMORY));
  },
);

test('when only a few shots fit, the others run again, and with a callback all do', () => {
  const { wave, model, survey, gradient } = setUp('scalar', 12);
  const storage: Storage = { kind: 'auto', bytes: wave.plan(model, survey, { storage: MEMORY }).bytes / 4 };
  expect(wave.plan(model, survey, { storage }).storage).toMatchObject({
    kind: 'memory',
    concurrentShots: 2,
    recomputation: 10 / 12,
  });
  const expected = gradient({ storage: MEMORY });
  expect(nativePeak(() => expectSame(gradient({ storage }), expected))).toBeLessThan(storage.bytes);
  const watched = { storage: { ...storage, bytes: 1.2 * storage.bytes }, onStep() {} };
  expect(wave.plan(model, survey, watched).storage.recomputation).toBeGreaterThanOrEqual(1);
  expectSame(gradient(watched), expected);
});

test('a strategy that would seem to hang says so', () => {
  const { wave, model, survey } = setUp();
  const warnings = (checkpoints: number) =>
    wave.plan(model, survey, { storage: { kind: 'recursive', checkpoints } }).warnings.join();
  expect(warnings(0)).toMatch(/repeats its forward run 23 times/);
  expect(warnings(3)).not.toMatch(/repeats/);
});

test.each([MEMORY, ...EXACT, { kind: 'boundary' }, { kind: 'memory', compress: true }] as Storage[])(
  'plan counts the bytes of %j, and capacity holds it to them',
  (storage) => {
    const { wave, model, survey, gradient } = setUp('acoustic');
    const { bytes } = wave.plan(model, survey, { storage });
    const peak = nativePeak(() => gradient({ storage: { ...storage, capacity: bytes } }));
    // Outside the engine lie the two gradients, and the copy in which they travel through tfjs.
    const tensors = 2 * 2 * 4 * model.vp.size;
    // What plan promises. The rest is its allowance for the runtime.
    expect(Math.abs((peak + tensors) / bytes - 1)).toBeLessThan(0.1);
    const over = () => gradient({ storage: { ...storage, capacity: bytes - 1 } });
    expect(nativePeak(() => refusal(over, 'OUT_OF_MEMORY', /storage\.capacity is/))).toBe(0);
  },
);

/** What forty more samples add to the peak: the tape alone. */
function tapeBytes(shape: number[], config: object, storage: Storage) {
  const { wave, model, surveyWith } = problem('acoustic', shape.length, {
    shape,
    config: { gradientInterval: 1, dt: 0.001, ...config },
  });
  const [short, long] = [2, 42].map((length) => {
    const survey = surveyWith(ricker({ frequency: 25, length, dt: 0.001 }));
    return nativePeak(() => gradientsOf((at) => wave.forward(at, survey, { storage }).data.p, model));
  });
  return long - short;
}

test('compression is at least four times smaller', () => {
  const [plain, small] = [false, true].map((compress) =>
    tapeBytes([150, 200], {}, { kind: 'memory', compress }),
  );
  expect(plain / small).toBeGreaterThanOrEqual(4);
});

test('a mask of 5% of a 3D model stores under 10% of the bytes', () => {
  const shape = [30, 30, 30];
  const gradientMask = maskOf(shape, ([z, y, x]) => z >= 20 && y < 9 && x >= 15);
  expect(gradientMask.sum().dataSync()[0]).toBe(0.05 * 30 ** 3);
  expect(tapeBytes(shape, { gradientMask }, MEMORY) / tapeBytes(shape, {}, MEMORY)).toBeLessThan(0.1);
});
