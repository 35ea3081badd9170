import * as tf from '@tensorflow/tfjs';
import { misfit } from '../../src';
import { dot } from '../support/compare';
import {
  combine,
  EQUATIONS,
  EVERY_MEDIUM,
  expectNear,
  expectSame,
  gradientsOf,
  innerProduct,
  isBasic,
} from './support';
import { mapValues, masked, maskOf, nativePeak, problem, quietAndTidy, random, refusal } from './support';
import { relativeDirection, slopeOf, withFixedSponge, type Tensors } from './support';

quietAndTidy();

/** A difference of float32 gradients, good to some 1e-6, over a step of a hundredth. */
const DIFFERENCE = 1e-3;
/** The same sums, taken in another order. */
const ROUNDING = 1e-5;

const hessianTimes = (loss: (point: Tensors) => tf.Tensor, point: Tensors, direction: Tensors) =>
  gradientsOf((inner) => innerProduct(gradientsOf(loss, inner), direction), point);

/** A misfit in the model and the amplitudes, with a residual as large as the data. */
function misfitOf({ wave, model, survey, surveyWith, field }: ReturnType<typeof problem>, solver = wave) {
  const observed = wave.forward(model, survey).data[field].reverse(2);
  return ({ amplitudes, ...point }: Tensors) =>
    misfit.l2(solver.forward(point, amplitudes ? surveyWith(amplitudes) : survey).data[field], observed);
}

describe.each(EVERY_MEDIUM)('%s in %i D', (medium, dims) => {
  const variants = [{}, { kind: 'sincos' }, { freeSurface: true }];
  const setUp = (variant: number) =>
    withFixedSponge(
      problem(medium, dims, { length: 16, holes: variant > 0, config: { boundary: variants[variant] } }),
    );

  const row = EVERY_MEDIUM.findIndex((each) => each[0] === medium && each[1] === dims);
  test.each(isBasic(medium) ? [0, 1, 2] : [row % 3])(
    'tf.grad of tf.grad is the derivative of the gradient (boundary %i)',
    (variant) => {
      const base = setUp(variant);
      const [loss, point] = [misfitOf(base), { ...base.model, amplitudes: base.amplitudes }];
      const direction = relativeDirection(point, 7, 0.02);
      const slope = slopeOf((at) => gradientsOf(loss, at), point, direction);
      expectNear(hessianTimes(loss, point, direction), slope, DIFFERENCE);
    },
  );

  test('born is differentiable in its perturbation, its background and its amplitudes', () => {
    const { wave, model, amplitudes, surveyWith, dy, field } = setUp(dims % 3);
    const perturbation = relativeDirection(model, 3, 0.02);
    const other = random(dy.shape, 5, 0.01);
    const changes = Object.fromEntries(
      Object.entries(perturbation).map(([key, value]) => [`d${key}`, value]),
    );
    const both = (point: Tensors) => {
      const [at, along] = ['', 'd'].map((prefix) => mapValues(model, (_, key) => point[prefix + key]));
      const { data, background } = wave.born(at, along, surveyWith(point.amplitudes));
      return tf.concat([data[field], background[field]]);
    };
    const gradients = gradientsOf(both, { ...model, ...changes, amplitudes }, tf.concat([dy, other]));

    const point = { ...model, amplitudes };
    const ofForward = (at: Tensors, seed = dy) =>
      gradientsOf(
        ({ amplitudes: given, ...rest }) => wave.forward(rest, surveyWith(given)).data[field],
        at,
        seed,
      );
    const [plain, direct] = [ofForward(point), ofForward(point, other)];
    expectNear(
      mapValues(model, (_, key) => gradients[`d${key}`]),
      mapValues(model, (_, key) => plain[key]),
      ROUNDING,
    );
    const curvature = mapValues(point, (_, key) => combine([1, gradients[key]], [-1, direct[key]]));
    expectNear(curvature, slopeOf(ofForward, point, perturbation), DIFFERENCE);
  });

  test("one parameter's gradient does not depend on which others are taken", () => {
    const { wave, model, survey, dy, gradient, field } = setUp(2);
    const alone = mapValues(model, (tensor, key) =>
      tf.grad((value) => wave.forward({ ...model, [key]: value }, survey).data[field])(tensor, dy),
    );
    expectSame(alone, gradient());
  });
});

describe.each(EQUATIONS)('%s in %i D', (medium, dims) => {
  const setUp = () => problem(medium, dims, { shots: 3, length: 16 });

  test('the mixed derivative in the model and the amplitudes is right either way round', () => {
    const base = setUp();
    const [loss, { model, amplitudes }] = [misfitOf(base), base];
    for (const [inner, outer] of [
      [{ vp: model.vp }, { amplitudes }],
      [{ amplitudes }, { vp: model.vp }],
    ]) {
      // prettier-ignore
      const direction = relativeDirection(inner, 2, 0.02);
      const gradient = (at: Tensors, of: Tensors) =>
        gradientsOf((point) => loss({ ...model, amplitudes, ...at, ...point }), of);
      const product = gradientsOf((at) => innerProduct(gradient(at, inner), direction), outer);
      expectNear(
        product,
        slopeOf((at) => gradient(at, outer), inner, direction),
        DIFFERENCE,
      );
    }
  });

  test('a mask applies to both sides of the Hessian and of the Gauss-Newton product', () => {
    const base = setUp();
    const { wave, model, survey } = base;
    const gradientMask = maskOf(base.shape, (_, cell) => cell % 7 < 3);
    const narrow = base.waveWith({ gradientMask });
    const direction = relativeDirection(model, 7);
    const inside = masked(direction, gradientMask);
    expectSame(
      hessianTimes(misfitOf(base, narrow), model, direction),
      masked(hessianTimes(misfitOf(base), model, inside), gradientMask),
    );
    expectSame(
      narrow.gaussNewton(model, direction, survey),
      masked(wave.gaussNewton(model, inside, survey), gradientMask),
    );
  });

  test("gaussNewton is the Hessian where the residual vanishes, and that of born's misfit", () => {
    const { wave, model, survey } = setUp();
    const observed = wave.forward(model, survey).data.p;
    const scale = Math.sqrt(dot(observed, observed));
    const direction = relativeDirection(model, 7);
    const product = wave.gaussNewton(model, direction, survey, { scale });
    const nonlinear = (point: Tensors) => misfit.l2(wave.forward(point, survey).data.p, observed, { scale });
    const linear = (point: Tensors) => misfit.l2(wave.born(model, point, survey).data.p, observed, { scale });
    expectNear(product, hessianTimes(nonlinear, model, direction), ROUNDING);
    expectNear(product, hessianTimes(linear, relativeDirection(model, 8), direction), ROUNDING);

    const list = [1, 2, 3].map(() => ({ vp: direction.vp }));
    const each = wave.gaussNewton([model, model, model], list, survey, { scale });
    const shared = wave.gaussNewton(model, list[0], survey, { scale });
    expectNear({ vp: tf.addN(each.map(({ vp }) => vp)) }, shared, ROUNDING);
    expect(Object.keys(shared)).toEqual(['vp']);
  });

  test('the Hessian reaches the initial state, from a loss on the final one', () => {
    const { wave, model, survey } = setUp();
    const { state } = wave.forward(model, survey, { returnState: true });
    const [[name, field]] = Object.entries<tf.Tensor>(state.fields);
    const loss = ({ initial, ...point }: Tensors) => {
      const options = { state: { ...state, fields: { [name]: initial } }, returnState: true, length: 4 };
      return misfit.l2(wave.forward(point, {}, options).state.fields[name], field);
    };
    const point = { ...model, initial: field.mul(0.5) };
    const direction = relativeDirection(point, 7, 0.02);
    const slope = slopeOf((at) => gradientsOf(loss, at), point, direction);
    expectNear(hessianTimes(loss, point, direction), slope, DIFFERENCE);
  });

  test("LSRTM stores no more than a plain gradient's tape", () => {
    const { wave, model, survey, dy, gradient } = problem(medium, dims, { length: 150 });
    const perturbation = relativeDirection(model, 3);
    const plain = nativePeak(gradient);
    const ofPerturbation = nativePeak(() =>
      gradientsOf((along) => wave.born(model, along, survey).data.p, perturbation, dy),
    );
    const ofBackground = nativePeak(() =>
      gradientsOf((at) => wave.born(at, perturbation, survey).data.p, model, dy),
    );
    // The tape is over nine tenths of the peak, and an adjoint on duals needs two.
    expect(ofPerturbation / plain).toBeLessThan(1.1);
    expect(ofBackground / plain).toBeGreaterThan(1.8);
  });
});

test('derivatives that are not implemented throw', () => {
  const base = problem('scalar', 2);
  const { wave, model, survey, dy } = base;
  const [loss, direction] = [misfitOf(base), relativeDirection(model, 1)];
  const born = (at: Tensors, along: Tensors) => misfit.l2(wave.born(at, along, survey).data.p, dy);
  const cases: [(point: Tensors) => Tensors, RegExp][] = [
    [(point) => hessianTimes(loss, point, direction), /Third derivatives/],
    [(point) => gradientsOf((at) => born(at, direction), point), /Third derivatives/],
    [(point) => wave.gaussNewton(point, direction, survey), /gaussNewton is not differentiable/],
    [(point) => ({ vp: wave.rtm(point, survey, { p: dy }).image }), /rtm is not differentiable/],
  ];
  for (const [f, message] of cases) {
    refusal(
      () => gradientsOf((point) => innerProduct(f(point), direction), model),
      'UNSUPPORTED_DERIVATIVE',
      message,
    );
  }
});

test('a direction of any size gives the same product, scaled', () => {
  const { wave, model, survey } = problem('lame', 2);
  const direction = relativeDirection(model, 1);
  const expected = wave.born(model, direction, survey).data;
  for (const factor of [2 ** -70, 2 ** 70]) {
    const { p } = wave.born(
      model,
      mapValues(direction, (tensor) => tensor.mul(factor)),
      survey,
    ).data;
    expectSame({ p: p.div(factor) }, expected);
  }
});
