// The Taylor test shows that born is the derivative of forward, and the dot-product test that the gradient is
// born's transpose. Together they show that the gradient is right.
import * as tf from '@tensorflow/tfjs';
import { listAxes } from '../../src/core/axes';
import { dot, norm } from '../support/compare';
import {
  combine,
  EVERY_MEDIUM,
  gradientsOf,
  isBasic,
  mapValues,
  moved,
  problem,
  quietAndTidy,
} from './support';
import {
  expectNear,
  slopeOf,
  random,
  relativeDirection,
  withFixedSponge,
  type Medium,
  type Tensors,
} from './support';

quietAndTidy();

const BOUNDARIES = ['cpml', 'pml', 'cerjan', 'sincos', 'damping', 'free surface'];
const LENGTH = 12;
const CASES = EVERY_MEDIUM.flatMap(([medium, dims], row) =>
  BOUNDARIES.map((boundary, column) => ({
    medium,
    dims,
    boundary,
    holes: (row + column) % 2 === 0,
    column,
  })).filter(({ column }) => isBasic(medium) || column % 3 === row % 3),
);

/** A survey with every field of the equation as a source and as a receiver, on edges and on each other. */
function everyField({ medium, dims, boundary, holes, column }: (typeof CASES)[0]) {
  const freeSurface = boundary === 'free surface';
  const widths = [3, 2, 2, 0, 3, 2].slice(0, 2 * dims);
  const base = withFixedSponge(
    problem(medium as Medium, dims, {
      shape: [[12], [8, 7], [7, 4, 5]][dims - 1],
      holes,
      config: { boundary: { kind: freeSurface ? 'cpml' : boundary, freeSurface, width: widths } },
    }),
  );
  const { shape, wave, config } = base;
  const axes = listAxes(dims);
  const pointsOf = (field, isSource: boolean) => {
    const { staggered } = field;
    // In 1D the vacuum is the last two cells, where a source is refused.
    const spared = isSource && holes && dims === 1 && medium !== 'scalar' ? 2 : 0;
    const last = shape.map((size, axis) => size - spared - (staggered.includes(axes[axis]) ? 2 : 1));
    const corner = shape.map((_, axis) => Number(axis === 0 && isSource && freeSurface));
    const cells = [corner, last.map((index) => index >> 1), last.map((index, axis) => (axis ? 0 : index))];
    // Over the boundaries, each pair of fields meets as cells and as positions, in all four ways.
    if ((wave.fields.indexOf(field) + (isSource ? column : column >> 1)) % 2 === 0) return { cells: [cells] };
    const at = (cell: number[], shift: number) =>
      Object.fromEntries(axes.map((axis, k) => [axis, (cell[k] + shift) * config.spacing[k]]));
    return { positions: [[at(cells[0], 0), at(cells[1], 0.37), { ...at(cells[2], 0), dipole: 'z' }]] };
  };
  const fieldsFor = (role: string) =>
    Object.fromEntries(
      wave.fields.filter((field) => field[role] && field.dimensions <= dims).map((f) => [f.name, f]),
    );
  const [sources, receivers] = [fieldsFor('source'), fieldsFor('receiver')];
  const components = axes.flatMap((first, k) => axes.slice(k).map((second) => second + first));
  const tensor = Object.fromEntries(components.map((key, k) => [key, tf.tensor([[1, -0.6, 0.3 + k]])]));

  /** From amplitudes under their fields' names, and the moment tensor's components under theirs. */
  const surveyOf = (given: Tensors, heard = Object.keys(receivers)) => ({
    sources: mapValues(
      sources,
      (field, name) =>
        given[name] && {
          ...pointsOf(field, true),
          amplitudes: given[name],
          ...(name === 'moment' && { tensor: mapValues(tensor, (value, key) => given[key] ?? value) }),
        },
    ),
    receivers: Object.fromEntries(heard.map((name) => [name, pointsOf(receivers[name], false)])),
  });

  // Each source is scaled to make pressures of the same size, so that none hides behind another.
  const amplitudes: Tensors = {};
  const dataBySource = mapValues(sources, (_, name, index) => {
    const trial = random([1, 3, LENGTH], 20 + index);
    const { data } = wave.forward(base.model, surveyOf({ [name]: trial }));
    const factor = 1 / norm(data[base.field]);
    amplitudes[name] = trial.mul(factor);
    return mapValues(data, (traces) => combine([factor, traces as tf.Tensor]));
  });
  return { ...base, surveyOf, amplitudes, dataBySource, tensor: sources.moment ? tensor : {} };
}

const unit = (values: ArrayLike<number>, size = norm(values)) => Float32Array.from(values, (v) => v / size);

describe.each(CASES)('$medium, $dims D, $boundary, holes: $holes', (row) => {
  let setUp: ReturnType<typeof everyField>;
  beforeAll(() => {
    tf.engine().startScope();
    jest.spyOn(console, 'warn').mockImplementation(() => {});
    setUp = everyField(row);
  });
  afterAll(() => tf.engine().endScope());

  test('the gradient is the transpose of born, and of the map from each source to each receiver', () => {
    const { wave, model, typical, shape, surveyOf, amplitudes, dataBySource, tensor } = setUp;
    const direction = mapValues(typical, (value, _, index) => random(shape, 40 + index, 0.01 * value));
    const scattered = wave.born(model, direction, surveyOf(amplitudes)).data;
    const turn = relativeDirection(tensor, 50);
    const turned = amplitudes.moment && wave.forward(model, surveyOf({ moment: amplitudes.moment, ...turn }));

    const errors: Record<string, number> = {};
    for (const receiver of Object.keys(scattered)) {
      const images = {
        model: scattered[receiver].dataSync(),
        ...mapValues(dataBySource, (d) => d[receiver]),
      };
      if (turned) images['tensor'] = turned.data[receiver].dataSync();
      // A cotangent that resembles every image makes each product large, and so the test sharp.
      const parts = Object.values(images).map((image) => tf.tensor(unit(image), [1, 3, LENGTH]));
      const dy = tf.addN([...parts, random([1, 3, LENGTH], 60, 0.2)]);
      const gradients = gradientsOf(
        (point) =>
          wave.forward(
            mapValues(model, (_, key) => point[key]),
            surveyOf(point, [receiver]),
          ).data[receiver],
        { ...model, ...amplitudes, ...tensor },
        dy,
      );
      for (const [name, image] of Object.entries(images)) {
        const along = { model: direction, tensor: turn }[name] ?? { [name]: amplitudes[name] };
        const back = Object.keys(along).reduce((sum, key) => sum + dot(along[key], gradients[key]), 0);
        errors[`${name} to ${receiver}`] = Math.abs(dot(image, dy) - back) / (norm(image) * norm(dy));
      }
    }
    // Each pass rounds to float32 (6e-8) some hundreds of times in a row.
    expect(Object.entries(errors).filter(([, error]) => !(error < 1e-5))).toEqual([]);
  });

  test("born leaves Taylor's second-order remainder", () => {
    const { wave, model, surveyOf, amplitudes } = setUp;
    const survey = surveyOf(amplitudes);
    const direction = relativeDirection(model, 70, 0.02);
    const { data: slope, background } = wave.born(model, direction, survey);
    const dataAt = (point: Tensors) => wave.forward(point, survey).data;
    const data = new Map(
      [0.5, -0.5, 0.25, -0.25].map((step) => [step, dataAt(moved(model, step, direction))]),
    );
    for (const key of Object.keys(slope)) {
      const remainder = (step: number) =>
        norm(combine([1, data.get(step)[key]], [-1, background[key]], [-step, slope[key]]));
      // Taken on both sides, so that the cubic term cancels.
      const [whole, half] = [0.5, 0.25].map((step) => Math.hypot(remainder(step), remainder(-step)));
      // The order would be 1 for a wrong slope. Higher terms and rounding move it by a few hundredths.
      expect(Math.abs(Math.log2(whole / half) - 2)).toBeLessThan(0.1);
    }
    // A fourth-order difference leaves rounding: some 1e-6 of the data, of which the slope is a hundredth.
    expectNear(slope, slopeOf(dataAt, model, direction), 1e-3);
  });
});
