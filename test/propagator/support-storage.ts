import { misfit, type Storage } from '../../src';
import { gradientsOf, innerProduct, relativeDirection, type problem, type Tensors } from './support';

export const MEMORY: Storage = { kind: 'memory' };
/** None of the intervals divides the 23 samples. */
export const EXACT: Storage[] = [
  { kind: 'disk' },
  { kind: 'checkpoint' },
  { kind: 'checkpoint', interval: 5 },
  { kind: 'recursive', checkpoints: 3 },
];

export type Problem = ReturnType<typeof problem>;

/** Everything that needs a stored forward run. */
export const USES: Record<string, (base: Problem, storage: Storage, wave?) => Tensors> = {
  gradient: ({ model, amplitudes, surveyWith, dy, field }, storage, wave) =>
    gradientsOf(
      ({ given, ...point }) => wave.forward(point, surveyWith(given), { storage }).data[field],
      { ...model, given: amplitudes },
      dy,
    ),
  lsrtm: ({ model, survey, dy, field }, storage, wave) =>
    gradientsOf(
      (along) => wave.born(model, along, survey, { storage }).data[field],
      relativeDirection(model, 1),
      dy,
    ),
  born: ({ model, survey, dy, field }, storage, wave) =>
    gradientsOf(
      (at) => wave.born(at, relativeDirection(model, 1), survey, { storage }).data[field],
      model,
      dy,
    ),
  hessian({ model, survey, dy, field }, storage, wave) {
    const loss = (at: Tensors) => misfit.l2(wave.forward(at, survey, { storage }).data[field], dy);
    return gradientsOf((at) => innerProduct(gradientsOf(loss, at), relativeDirection(model, 1)), model);
  },
  gaussNewton: ({ model, survey }, storage, wave) =>
    wave.gaussNewton(model, relativeDirection(model, 1), survey, { storage }),
  rtm({ model, survey, dy, field }, storage, wave) {
    const { synthetic, ...maps } = wave.rtm(model, survey, { [field]: dy }, { storage });
    return { ...maps, ...synthetic };
  },
};

/** The budget that a refusal names, raised until every pass of the call accepts it. */
export function leastBudget(call: (storage: Storage) => unknown): number {
  for (let bytes = 1, passes = 0; passes < 3; passes++) {
    try {
      call({ kind: 'auto', bytes });
      return bytes;
    } catch (error) {
      bytes = Number(/storage\.bytes: (\d+)/.exec(error.message)[1]);
    }
  }
  throw new Error('The budget that was named does not work.');
}
