import * as tf from '@tensorflow/tfjs';
import { callbacks, misfit, type AdjointStepView, type StepView } from '../../src';
import { combine, EQUATIONS, expectNear, expectSame, gradientsOf, innerProduct, mapValues } from './support';
import { masked, maskOf, problem, quietAndTidy, refusal, relativeDirection, type Tensors } from './support';

quietAndTidy();

/** Float32 sums, split at other places. */
const ROUNDING = 1e-5;
const copy = (tensor: tf.Tensor) => ({ shape: tensor.shape, values: Float32Array.from(tensor.dataSync()) });
const restored = ({ values, shape }) => tf.tensor(values, shape);

describe.each(EQUATIONS.slice(0, 4))('%s in %i D', (medium, dims) => {
  const setUp = () => problem(medium, dims, { shots: 3, length: 14, config: { gradientInterval: 1 } });

  test.each(['gradient', 'born', 'hessian', 'rtm'])(
    'a %s calls back once a step, and shows the same under replay',
    (use) => {
      const { wave, model, survey, dy } = setUp();
      const run = (options) => {
        const data = (at: Tensors) => wave.forward(at, survey, options).data.p;
        if (use === 'rtm') return { image: wave.rtm(model, survey, { p: dy }, options).image };
        if (use === 'born')
          return gradientsOf((along) => wave.born(model, along, survey, options).data.p, model, dy);
        if (use === 'gradient') return gradientsOf(data, model, dy);
        return gradientsOf(
          (at) =>
            innerProduct(
              gradientsOf((x) => misfit.l2(data(x), dy), at),
              model,
            ),
          model,
        );
      };
      const watched = (storage) => {
        const seen = new Map<string, ReturnType<typeof copy>>();
        const order = [];
        const note = (pass: string) => (view: StepView) => {
          order.push(`${pass}${view.step}`);
          seen.set(order.at(-1), copy(view.field('p')));
        };
        expectSame(run({ storage, every: 4, onStep: note('f'), onAdjointStep: note('a') }), unwatched);
        expect(order.join(' ')).toBe('f0 f4 f8 f12 a12 a8 a4 a0');
        return mapValues(Object.fromEntries(seen), restored);
      };
      const unwatched = run({});
      const expected = watched({ kind: 'memory' });
      for (const storage of [
        { kind: 'checkpoint', interval: 3 },
        { kind: 'recursive', checkpoints: 2 },
        { kind: 'disk' },
      ])
        expectSame(watched(storage), expected);
    },
  );

  test('the gradient so far can be read and changed', () => {
    const { gradient, model } = setUp();
    const [whole, seen] = [gradient(), {}];
    const early = gradient({
      every: 7,
      onAdjointStep(view: AdjointStepView) {
        for (const key in model) {
          seen[`${key}${view.step}`] = copy(view.gradient(key));
          if (view.step === 7) view.setGradient(key, tf.zerosLike(model[key]));
        }
      },
    });
    expectSame(
      mapValues(model, (_, key) => restored(seen[`${key}0`])),
      early,
    );
    expectNear(
      mapValues(model, (_, key) => combine([1, early[key]], [1, restored(seen[`${key}7`])])),
      whole,
      ROUNDING,
    );
    expect(combine([1, early.vp], [-1, whole.vp]).some(Boolean)).toBe(true);
  });

  test('reading it changes neither a gradient nor an image', () => {
    const { wave, model, survey, dy, gradient } = setUp();
    const reading = { every: 5, onAdjointStep: (view: AdjointStepView) => view.gradient('vp') };
    const results = (options) => ({
      ...gradient(options),
      image: wave.rtm(model, survey, { p: dy }, options).image,
    });
    expectNear(results(reading), results({}), ROUNDING);
  });
});

test('rtm shows all its shots at once under any budget', () => {
  const { wave, model, survey, dy } = problem('scalar', 2, { shots: 3, length: 9 });
  const shots = [];
  const run = (bytes: number) =>
    wave.rtm(
      model,
      survey,
      { p: dy },
      { storage: { kind: 'auto', bytes }, onStep: (view) => shots.push(view.field('p').shape[0]) },
    );
  run(Number(/bytes: (\d+)/.exec(refusal(() => run(1), 'OUT_OF_MEMORY', /smallest/).message)[1]));
  expect(shots).toEqual(new Array(9).fill(3));
});

test('a view shows the time, and fields and models with and without their boundary cells', () => {
  const config = { dt: 0.001, surveyPad: [1, 1, 1, 1], boundary: { width: [1, 2, 3, 4] } };
  const { wave, model, amplitudes, surveyWith } = problem('elastic', 2, { shots: 2, length: 31, config });
  const direction = relativeDirection(model, 1);
  const { state } = wave.born(model, direction, surveyWith(amplitudes.slice(0, 30)), { returnState: true });
  let [seen, last]: [Tensors?, StepView?] = [];
  const onStep = (view: StepView) => {
    last = view;
    const both = (read, name: string) => ({
      [name]: read(name),
      [`whole ${name}`]: read(name, { boundary: true }),
    });
    const tensors = { ...both(view.field, 'txz'), ...both(view.scattered, 'vx'), ...both(view.model, 'vs') };
    if (view.step === 30) seen = mapValues(tensors, (tensor: tf.Tensor) => tf.keep(tensor));
  };
  wave.born(model, direction, surveyWith(amplitudes), { onStep, every: 15 });

  expect(last).toMatchObject({
    step: 30,
    length: 31,
    every: 15,
    time: 0.03,
    dt: 0.001,
    origin: [2, 0],
    shape: [13, 18],
  });
  const inside = (field: tf.Tensor) => field.slice([0, 1, 3], [2, 5, 16]);
  const repeated = (size: number, low: number, high: number) =>
    Array.from({ length: low + size + high }, (_, index) => Math.min(Math.max(index - low, 0), size - 1));
  const vs = model.vs.slice([2, 0], [5, 16]);
  expectSame(seen, {
    ...{ txz: inside(state.fields.sxz), 'whole txz': state.fields.sxz },
    ...{ vx: inside(state.scattered.vx), 'whole vx': state.scattered.vx },
    ...{ vs, 'whole vs': vs.gather(repeated(5, 1, 2)).gather(repeated(16, 3, 4), 1) },
  });
  refusal(() => last.field('p'), 'INVALID_ARGUMENT', /after its callback returned/);
});

test("with storage 'none', callbacks can build the gradient themselves", () => {
  const { gradient, shape, model } = problem('scalar', 2, { length: 70, config: { dt: 0.001 } });
  const [fields, vp] = [[new Float32Array(model.vp.size)], model.vp.dataSync()];
  const built = gradient({
    storage: { kind: 'none' },
    onStep: (view: StepView) => fields.push(view.field('p').dataSync() as Float32Array),
    // A step adds a term in proportion to vp² to 2 p − p_previous.
    onAdjointStep(view: AdjointStepView) {
      if (view.step === 0) return;
      const [adjoint, sum] = [view.field('p').dataSync(), view.gradient('vp').dataSync() as Float32Array];
      const [before, now, next] = fields.slice(view.step - 1);
      const term = (cell: number) =>
        (adjoint[cell] * (next[cell] - 2 * now[cell] + before[cell]) * 2) / vp[cell];
      view.setGradient(
        'vp',
        tf.tensor(
          sum.map((value, cell) => value + term(cell)),
          shape,
        ),
      );
    },
  });
  // Away from the edge, which stands for the boundary too. The second difference loses two digits.
  const inner = maskOf(shape, (cell) => cell.every((index, axis) => index > 0 && index < shape[axis] - 1));
  expectNear(masked(built, inner), masked(gradient(), inner), 1e-4);
  refusal(() => gradient({ storage: { kind: 'none' } }), 'INVALID_ARGUMENT', /no onAdjointStep/);
});

test('a gradient that a callback has changed cannot be differentiated', () => {
  const { wave, model, survey, dy } = problem('scalar', 2);
  const onAdjointStep = (view: AdjointStepView) => view.setGradient('vp', view.gradient('vp').mul(0.9));
  const inner = (at: Tensors) =>
    gradientsOf((x) => wave.forward(x, survey, { onAdjointStep }).data.p, at, dy);
  refusal(
    () => gradientsOf((at) => innerProduct(inner(at), model), model),
    'UNSUPPORTED_DERIVATIVE',
    /has changed/,
  );
});

test('a callback can take gradients of its own, and its mistakes are named', () => {
  const { gradient, model } = problem('acoustic', 2);
  const expected = gradient();
  const nested = () => expectSame(gradient(), expected);
  expectSame(gradient({ every: 12, onStep: nested, onAdjointStep: nested }), expected);
  const going = (onAdjointStep: (view: AdjointStepView) => void) => () => gradient({ onAdjointStep });
  refusal(
    going((view) => view.field('sxx')),
    'UNKNOWN_FIELD',
    /p \(pressure\), vz, vx/,
  );
  refusal(
    going((view) => view.gradient('vs')),
    'INVALID_ARGUMENT',
    /one of 'rho', 'vp'/,
  );
  refusal(
    going((view) => view.setGradient('vp', tf.zeros([2]))),
    'INVALID_ARGUMENT',
    /shape \[13, 18\]/,
  );
  refusal(
    going((view) => view.setGradient('vp', model.vp.div(0))),
    'INVALID_ARGUMENT',
    /finite/,
  );
});

describe('the ready-made callbacks', () => {
  const setUp = () => problem('acoustic', 2, { shots: 2, length: 50, config: { dt: 0.001, surveyPad: 2 } });

  test('snapshots are of the nearest samples that the run stops at', () => {
    const { wave, model, survey, surveyWith, amplitudes } = setUp();
    const camera = callbacks.snapshots({ times: [0.0412, 0.019, 0.05], field: 'vz', boundary: true });
    refusal(camera.result, 'INVALID_ARGUMENT', /no result/);
    wave.forward(model, survey, { onStep: camera.onStep, every: 4 });
    const { times, fields } = camera.result();
    expect(times).toEqual([40, 20, 48].map((step) => step * 0.001));
    const after = (length: number) =>
      wave.forward(model, surveyWith(amplitudes.slice(0, length)), { returnState: true }).state.fields.vz;
    expectSame({ fields }, { fields: tf.stack([40, 20, 48].map(after)) });
    const { onStep } = callbacks.snapshots({ times: [1] });
    refusal(() => wave.forward(model, survey, { onStep }), 'INVALID_ARGUMENT', /times\[0\] must be within/);
  });

  test("illumination adds up over runs, in the model's shape", () => {
    const { wave, model, survey, dy } = setUp();
    const light = callbacks.illumination();
    for (let run = 0; run < 2; run++) wave.forward(model, survey, { onStep: light.onStep });
    const { sourceIllumination } = wave.rtm(model, survey, { p: dy });
    expectNear({ light: light.result() }, { light: combine([2, sourceIllumination]) }, ROUNDING);
  });

  test('progress shows each pass to its end, and stops after a throw', async () => {
    const { gradient } = setUp();
    let shown = '';
    jest.spyOn(process.stderr, 'write').mockImplementation((text) => Boolean((shown += text)));
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
    const [bars, before] = [callbacks.progress(), timers()];
    gradient({ ...bars, every: 8 });
    expect(shown).toMatch(/Forward .* 0\/50[^]*Forward .* 50\/50[^]*Adjoint .* 0\/50[^]*Adjoint .* 50\/50/);
    const failing = (view: StepView) => (bars.onStep(view), view.field('none'));
    refusal(() => gradient({ onStep: failing }), 'UNKNOWN_FIELD', /none/);
    expect(timers()).toBe(before + 1);
    await new Promise(setImmediate);
    expect(timers()).toBeLessThanOrEqual(before);
  });
});
